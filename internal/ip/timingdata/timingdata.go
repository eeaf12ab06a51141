// Package timingdata reads and writes the timing data that follows the transport packets in
// an ST 2022-4 datagram. The layout comes from a third party's TSDuck plug-in, not from the
// standard's text. The words are assumed to be big-endian, like everything else in RTP.
//
//	| 1 0 | descriptor (3) | count (3) | count words of 32 bits, one for each packet |
package timingdata

import (
	"encoding/binary"
	"slices"
)

const (
	marker   = 0b10
	wordSize = 4

	// packetNumbers is the descriptor of words that number the packets of the original stream.
	packetNumbers = 1
)

// MaxGap is the most packets that may be left out in a row: 100 ms at 120 Mbit/s. A longer
// step is taken as the start of a new count, so that one bad word cannot ask for gigabytes.
const MaxGap = 8192

func count(b []byte) int { return int(b[0] & 0b111) }

// Is reports whether b is timing data, with any descriptor.
func Is(b []byte) bool { return len(b) > 0 && b[0]>>6 == marker && len(b) == 1+wordSize*count(b) }

// Append appends timing data that gives the numbers of up to 7 packets.
func Append(dst []byte, numbers []uint32) []byte {
	dst = append(dst, marker<<6|packetNumbers<<3|byte(len(numbers)))
	for _, n := range numbers {
		dst = binary.BigEndian.AppendUint32(dst, n)
	}
	return dst
}

// AppendNumbers appends the packet numbers in b to dst. It appends nothing if b holds anything else.
func AppendNumbers(dst []uint32, b []byte) []uint32 {
	if !Is(b) || b[0]>>3&0b111 != packetNumbers {
		return dst
	}
	for word := range slices.Chunk(b[1:], wordSize) {
		dst = append(dst, binary.BigEndian.Uint32(word))
	}
	return dst
}
