package stamp

// Where AFD goes (ETSI TS 101 154 annex B): just before a picture's first slice.
//
//	MPEG-2  00 00 01 | B2 | "DTG1" ...
//	H.264   00 00 01 | 06 | 04 | size | B5 00 31 | "DTG1" ... | 80
//	HEVC    00 00 01 | 4E | temporal id | 04 | size | B5 00 31 | "DTG1" ... | 80

import (
	"bytes"
	"slices"

	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/media"
)

const (
	afdIdentifier = "DTG1"
	atscProvider  = "\xB5\x00\x31"
	seiRegistered = 4
	trailingBits  = 0x80
)

// syntax is what differs between the codecs. Units come without their prefix.
type syntax interface {
	// opensPicture returns, if unit is a picture's first slice, a function that
	// makes a unit of user data to go before it.
	opensPicture(unit []byte) func(userData []byte) []byte
	// withoutAFD reports whether unit has an AFD, and returns what else it has,
	// prefix included.
	withoutAFD(unit []byte) (rest []byte, found bool)
}

func syntaxOf(codec media.Codec) syntax {
	switch codec {
	case media.H264:
		return h264{}
	case media.HEVC:
		return hevc{}
	}
	return &mpeg2{}
}

// mpeg2 stamps only the first field of a frame: FFmpeg would take the second's
// AFD for the next frame's.
type mpeg2 struct {
	inHeaders      bool
	this, previous mpeg2Picture
}

type mpeg2Picture struct {
	number    int  // temporal_reference
	structure byte // 1 and 2 are the two fields
}

func (m *mpeg2) opensPicture(unit []byte) func([]byte) []byte {
	const picture, lastSlice, extension, pictureExtension = 0x00, 0xAF, 0xB5, 8
	switch code := unit[0]; {
	case code == picture && len(unit) > 2:
		m.previous, m.this, m.inHeaders = m.this, mpeg2Picture{number: int(unit[1])<<2 | int(unit[2]>>6)}, true
		return nil
	case code == extension && len(unit) > 3 && unit[1]>>4 == pictureExtension:
		m.this.structure = unit[3] & 3
		return nil
	case code == picture || code > lastSlice || !m.inHeaders:
		return nil
	}
	m.inHeaders = false
	if m.this.number == m.previous.number && m.this.structure*m.previous.structure == 2 {
		m.this = mpeg2Picture{}
		return nil
	}
	return func(userData []byte) []byte { return gen.AppendMPEG2UserData(nil, [][]byte{userData}) }
}

func (*mpeg2) withoutAFD(unit []byte) ([]byte, bool) {
	return nil, bytes.HasPrefix(unit, []byte("\xB2"+afdIdentifier))
}

type h264 struct{}

const h264SEI = 6

func (h264) opensPicture(unit []byte) func([]byte) []byte {
	const slice, partitionA, idr = 1, 2, 5
	kind := unit[0] & 0x9F
	if kind != slice && kind != partitionA && kind != idr || len(unit) < 2 || unit[1]&0x80 == 0 {
		return nil
	}
	return newSEI(h264SEI)
}

func (h264) withoutAFD(unit []byte) ([]byte, bool) {
	if unit[0]&0x9F != h264SEI {
		return nil, false
	}
	return filterSEI(unit[:1], unit[1:])
}

type hevc struct{}

const hevcPrefixSEI, hevcSuffixSEI = 39, 40

func (hevc) opensPicture(unit []byte) func([]byte) []byte {
	const lastPlain, firstIRAP, lastIRAP = 9, 16, 21
	kind := unit[0] >> 1
	if kind > lastPlain && kind < firstIRAP || kind > lastIRAP || len(unit) < 3 || unit[2]&0x80 == 0 {
		return nil
	}
	if baseLayer := unit[0]&1 == 0 && unit[1]>>3 == 0; !baseLayer {
		return nil
	}
	return newSEI(hevcPrefixSEI<<1, unit[1])
}

func (hevc) withoutAFD(unit []byte) ([]byte, bool) {
	if kind := unit[0] >> 1; kind != hevcPrefixSEI && kind != hevcSuffixSEI || len(unit) < 2 {
		return nil, false
	}
	return filterSEI(unit[:2], unit[2:])
}

func newSEI(header ...byte) func([]byte) []byte {
	return func(userData []byte) []byte {
		return seiUnit(header, slices.Concat([]byte{seiRegistered, byte(len(atscProvider) + len(userData))}, []byte(atscProvider), userData, []byte{trailingBits}))
	}
}

// filterSEI keeps every message but AFD, and whatever follows one that it cannot read.
func filterSEI(header, escaped []byte) (rest []byte, found bool) {
	var kept []byte
	messages := bytes.ReplaceAll(escaped, []byte{0, 0, 3}, []byte{0, 0})
	for len(messages) > 1 {
		kind, afterKind := cutNumber(messages)
		size, payload := cutNumber(afterKind)
		if size > len(payload) {
			break
		}
		if kind == seiRegistered && bytes.HasPrefix(payload[:size], []byte(atscProvider+afdIdentifier)) {
			found = true
		} else {
			kept = append(kept, messages[:len(messages)-len(payload)+size]...)
		}
		messages = payload[size:]
	}
	if !found || len(kept) == 0 && len(messages) <= 1 {
		return nil, found
	}
	return seiUnit(header, append(kept, messages...)), true
}

// cutNumber reads a sum of bytes, in which FF means 255 and more to come.
func cutNumber(b []byte) (n int, rest []byte) {
	rest = bytes.TrimLeft(b[:min(len(b), 1<<16)], "\xFF")
	count := min(len(b), 1<<16) - len(rest)
	if count == len(b) {
		return 0xFF * count, nil
	}
	return 0xFF*count + int(b[count]), b[count+1:]
}

// seiUnit escapes a payload so that nothing in it reads as a start code.
func seiUnit(header, payload []byte) []byte {
	unit, zeros := slices.Concat(startPrefix, header), 0
	for _, b := range payload {
		if zeros == 2 && b <= 3 {
			unit, zeros = append(unit, 3), 0
		}
		if unit, zeros = append(unit, b), zeros+1; b != 0 {
			zeros = 0
		}
	}
	return unit
}
