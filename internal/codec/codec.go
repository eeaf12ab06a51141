// Package codec knows the syntax of MPEG-2, H.264 and HEVC video, as far as the
// headers go: it decodes no picture. The demux, the stamper and the stills all
// use it, and none of them tells the codecs apart.
//
// Every codec splits its stream into units that open with [Prefix]. Here a unit
// is the bytes after the prefix. To add a codec, write a file that registers one.
package codec

import (
	"bytes"
	"slices"

	"example.com/aspectd/internal/media"
)

// Prefix is the start code prefix, which comes before every unit.
const Prefix = "\x00\x00\x01"

// UnitKind is what a unit is for, whatever its codec calls it.
type UnitKind uint8

// The kinds of unit.
const (
	Other          UnitKind = iota
	Delimiter               // opens an access unit
	SequenceHeader          // or an SPS
	ParameterSet            // any other than an SPS
	Extension               // belongs with the unit before it
	PictureHeader
	UserData // or SEI
	Slice
)

// Access says whether a decoder can start at a picture.
type Access uint8

// A picture gives one of these degrees of random access.
const (
	Predicted Access = iota // a decoder cannot start here, or the unit does not say
	Intra                   // a decoder can start here if a sequence header comes with the picture
	Refresh                 // a decoder can start here
)

// Codec is the syntax of one kind of video.
type Codec struct {
	Name media.Codec
	// StreamTypes are those by which a PMT announces it. The first is the usual one.
	StreamTypes []uint8
	// SequenceHeaderName is what messages call the codec's sequence header.
	SequenceHeaderName string

	// UnitKind classifies a unit by its first byte.
	Kind func(first byte) UnitKind
	// Access classifies the picture that a unit of at least 3 bytes opens.
	Access func(unit []byte) Access
	// WrapUserData returns a unit, with its prefix, that carries data for the
	// picture whose first slice is given.
	WrapUserData func(slice, data []byte) []byte
	// WithoutAFD reports whether a unit has an AFD. If the unit holds anything else too,
	// it returns that as a new unit, with its prefix.
	WithoutAFD func(unit []byte) (rest []byte, found bool)

	// recognise reports whether b, of at least signatureSize bytes, starts with
	// units that no other codec could have written. With leading set, they are
	// the first of a PES packet.
	recognise       func(b []byte, leading bool) bool
	newHeaderReader func(*frameAssembler, *pendingStamps) headerReader
}

var codecs []*Codec

func register(c *Codec) *Codec {
	codecs = append(codecs, c)
	return c
}

func find(match func(*Codec) bool) *Codec {
	if i := slices.IndexFunc(codecs, match); i >= 0 {
		return codecs[i]
	}
	return nil
}

// Named returns the codec of that name, or nil.
func Named(name media.Codec) *Codec { return find(func(c *Codec) bool { return c.Name == name }) }

// ForStreamType returns the codec that a PMT announces with that type, or nil.
func ForStreamType(streamType uint8) *Codec {
	return find(func(c *Codec) bool { return slices.Contains(c.StreamTypes, streamType) })
}

// StartsUnit reports whether b opens with a prefix, perhaps after one more zero, and a unit's first byte.
func StartsUnit(b []byte) bool {
	if len(b) > prefixSize && b[0] == 0 && b[2] == 0 {
		b = b[1:]
	}
	return len(b) > prefixSize && string(b[:prefixSize]) == Prefix
}

// signatureSize is how many bytes of a unit it takes to recognise its codec.
const signatureSize = 6

// Sniff tells the codec from a piece of video, or returns nil if the piece holds
// no header that proves it. With opening set, b is the start of a PES packet's data.
func Sniff(b []byte, opening bool) *Codec {
	for isFirst := opening; ; isFirst = false {
		before, unit, _ := bytes.Cut(b, []byte(Prefix))
		if len(unit) < signatureSize {
			return nil
		}
		leading := isFirst && len(before) <= 1
		if c := find(func(c *Codec) bool { return c.recognise(unit, leading) }); c != nil {
			return c
		}
		b = unit
	}
}
