// Package wss implements wide-screen signalling (WSS), by which an analogue picture
// tells a television its shape.
//
// A 625-line picture carries a 14-bit [Word] on line 23 (ETSI EN 300 294). Its first
// four bits are the [Mode], which gives the shape, and the rest are [Flags]. [Encode]
// draws a word as the samples of a [Line], and [Decode] reads it back.
//
// A 525-line picture carries a [VideoID] on line 20 instead (IEC 61880). For that,
// use [EncodeLine20] and [DecodeLine20].
//
// The standard writes bits with b0 first, and so does this package's text form:
// "0001" is the nibble 0x8.
package wss
