package anc

// SMPTE ST 2016-3, eight data words:
//
//	  word 1              2, 3   4                           5, 6      7, 8
//	| 0 code(4) AR 0 0 |  0   | top bottom left right 0000 | 11 bar 1 | 11 bar 2 |

import (
	"encoding/binary"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media/bardata"
)

// TypeAFD is the type of a packet of AFD and bar data.
const TypeAFD Type = 0x4105

const (
	afdWords  = 8
	wideFrame = 0x04
	barMarker = 0xC000
)

// AFD is what a sender says of the shape of its picture.
type AFD struct {
	Code   afd.Code
	Aspect afd.Aspect
	Bars   bardata.Data
}

// Describe returns the AFD to send for f, and reports whether there is anything to send.
// Bar data without a code is sent with afd.Unknown, which means the same as no code.
func Describe(f afd.Format, interlaced bool) (AFD, bool) {
	a := AFD{f.AFD, f.Aspect, bardata.From(f.Bars, f.Width, f.Height, interlaced)}
	if f.AFD >= afd.None {
		a.Code = afd.Unknown
	}
	return a, f.AFD < afd.None || a.Bars != bardata.Data{}
}

// Format returns what a says of a picture of the given size.
func (a AFD) Format(width, height int, interlaced bool) afd.Format {
	return afd.Format{Width: width, Height: height, Aspect: a.Aspect, AFD: a.Code, Bars: a.Bars.Bars(width, height, interlaced)}
}

// Append adds a to words as a packet.
func (a AFD) Append(words []uint16) []uint16 {
	data := [afdWords]byte{0: byte(a.Code&0xF) << 3, 3: byte(a.Bars.Flags)}
	if a.Aspect == afd.Aspect16x9 {
		data[0] |= wideFrame
	}
	if a.Bars.Flags != 0 {
		binary.BigEndian.PutUint16(data[4:], a.Bars.First|barMarker)
		binary.BigEndian.PutUint16(data[6:], a.Bars.Second|barMarker)
	}
	return Append(words, TypeAFD, data[:])
}

// Presence is the outcome of looking for AFD. When two are merged, the greater one wins.
type Presence uint8

// The outcomes.
const (
	Absent   Presence = iota // there is none
	Doubtful                 // there may have been one in what was lost or damaged
	Found
)

// Reading is the result of a search for AFD. The zero value is Absent.
type Reading struct {
	Presence Presence
	AFD      AFD
}

// Merge adds the result from another part of the same frame. The first AFD found is kept.
func (r *Reading) Merge(other Reading) {
	if other.Presence > r.Presence {
		*r = other
	}
}

// Read looks for AFD in a packet, given as Parse or Scan returned it.
func Read(p Packet, err error) Reading {
	switch {
	case p != nil && p.Type() != TypeAFD:
		return Reading{}
	case err != nil || len(p.Data()) != afdWords || !goodParity(p.Data()):
		return Reading{Presence: Doubtful}
	}
	data := p.Data()
	a := AFD{Code: afd.Code(data[0] >> 3 & 0xF), Aspect: afd.Aspect4x3}
	if data[0]&wideFrame != 0 {
		a.Aspect = afd.Aspect16x9
	}
	if flags := bardata.Flags(data[3] & 0xF0); flags != 0 {
		value := func(w []uint16) uint16 { return (w[0]<<8 | w[1]&0xFF) &^ barMarker }
		a.Bars = bardata.Data{Flags: flags, First: value(data[4:]), Second: value(data[6:])}
	}
	return Reading{Found, a}
}
