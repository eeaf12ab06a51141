package wss

// A 525-line picture has no line 23. Lines 20 and 283 carry 20 bits instead (IEC 61880):
//
//	| shape: 1, 2 | what follows: 3 to 6 | copy control: 7 to 14 | CRC: 15 to 20 |

import (
	"errors"
	"fmt"
	"strings"
)

// ErrCRC reports a VideoID whose last six bits do not check the others.
var ErrCRC = errors.New("bad CRC: bits 15 to 20 do not match bits 1 to 14")

// VideoID is the word on line 20, with bit 1 as the least significant. It has
// three shapes: Full4x3, Full16x9 and Box16x9.
type VideoID uint32

// NoVideoID is the absence of a signal. It has a bad CRC, so it is no real word.
const NoVideoID VideoID = 0

const (
	idDataBits = 14
	idCRCBits  = 6
	idBits     = idDataBits + idCRCBits
	idDataMask = 1<<idDataBits - 1

	idAnamorphic VideoID = 1 << 0
	idLetterbox  VideoID = 1 << 1
	idCopyNever  VideoID = 3 << 6 // CGMS-A, in bits 7 and 8
)

// Is525 reports whether a picture with that many lines belongs to a 525-line signal.
func Is525(lines int) bool { return lines >= 480 && lines <= 488 }

// NewVideoID adds the CRC to bits 1 to 14. The CRC is x⁶+x+1, preset to ones and
// sent highest term first.
func NewVideoID(data uint16) VideoID {
	// The highest term is sent first, so it is the lowest bit of crc.
	const preset, taps = 0b111111, 0b110000
	id := VideoID(data & idDataMask)
	crc := VideoID(preset)
	for b := range idDataBits {
		feedback := (crc ^ id>>b) & 1
		crc = crc>>1 ^ feedback*taps
	}
	return id | crc<<idDataBits
}

// On525 returns the nearest mode that line 20 has. A 14:9 or a top letterbox
// becomes Full4x3, on which a set crops nothing.
func (m Mode) On525() Mode {
	switch m {
	case Box16x9, BoxWider:
		return Box16x9
	case Box14x9, Box14x9Top, Box16x9Top, Full4x3Protect:
		return Full4x3
	}
	return m
}

// VideoID returns what line 20 can say of w. Of the flags only CopyRestricted is
// kept, as "no copying".
func (w Word) VideoID() VideoID {
	if w == Off {
		return NoVideoID
	}
	var data VideoID
	switch w.Mode().On525() {
	case Full16x9:
		data = idAnamorphic
	case Box16x9:
		data = idLetterbox
	}
	if w&CopyRestricted != 0 {
		data |= idCopyNever
	}
	return NewVideoID(data.Data())
}

// Data returns bits 1 to 14, for a chip that adds the CRC itself.
func (id VideoID) Data() uint16 { return uint16(id & idDataMask) }

// Valid reports whether id is 20 bits with a good CRC.
func (id VideoID) Valid() bool { return id == NewVideoID(id.Data()) }

// Mode returns the shape that id signals. It is not valid if the CRC is bad, or if
// bits 1 and 2 are both set, which has no meaning.
func (id VideoID) Mode() Mode {
	if !id.Valid() {
		return Off.Mode()
	}
	switch id & (idAnamorphic | idLetterbox) {
	case 0:
		return Full4x3
	case idAnamorphic:
		return Full16x9
	case idLetterbox:
		return Box16x9
	}
	return Off.Mode()
}

func (id VideoID) String() string {
	var text [idBits]byte
	for b := range text {
		text[b] = '0' + byte(id>>b&1)
	}
	return string(text[:])
}

// MarshalText writes the 20 bits, bit 1 first.
func (id VideoID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

var idShapes = map[string]Mode{"4:3": Full4x3, "16:9": Full16x9, "letterbox": Box16x9}

// UnmarshalText reads "4:3", "16:9" or "letterbox"; or 14 bits, bit 1 first, to
// which it adds the CRC; or all 20, whose CRC it checks.
func (id *VideoID) UnmarshalText(text []byte) error {
	if mode, ok := idShapes[strings.ToLower(strings.TrimSpace(string(text)))]; ok {
		*id = Word(mode).VideoID()
		return nil
	}
	bits, count := parseBits[VideoID](string(text))
	switch {
	case count == idDataBits:
		bits = NewVideoID(bits.Data())
	case count != idBits:
		return fmt.Errorf("%q is not 4:3, 16:9 or letterbox, nor 14 or 20 bits of line 20", text)
	case !bits.Valid():
		return fmt.Errorf("%q: %w", text, ErrCRC)
	}
	*id = bits
	return nil
}
