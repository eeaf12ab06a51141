package sdi

// A timing reference (EAV or SAV) is 3FF 000 000 XYZ, where XYZ is
//
//	| 1 | F | V | H | V^H | F^H | F^V | F^V^H | 0 | 0 |

import (
	"encoding/binary"

	"example.com/aspectd/internal/raw/anc"
	"example.com/aspectd/internal/raw/pgroup"
)

// The levels of blanking.
const (
	blankChroma = 0x200
	blankLuma   = 0x040
)

// The head of an HD line is its EAV and line number, which take numberedBytes, and then the CRC.
const (
	numberedBytes = 15
	headBytes     = 20
)

func xyz(second, blank, eav bool) uint16 {
	word := uint16(0x200)
	if second {
		word ^= 0x11C
	}
	if blank {
		word ^= 0x0AC
	}
	if eav {
		word ^= 0x074
	}
	return word
}

// reference returns the EAV of a line, with its number in HD, or the SAV.
func (r Raster) reference(l rasterLine, eav bool) []byte {
	items := []uint16{0x3FF, 0, 0, xyz(l.second, l.blank, eav)}
	if eav && r.hd() {
		items = append(items, anc.Guard(uint16(l.number&0x7F<<2)), anc.Guard(uint16(l.number>>7<<2)))
	}
	var words []uint16
	for _, item := range items {
		for range r.streams() {
			words = append(words, item)
		}
	}
	return packed(words)
}

// readEAV reads the start of a line. The number is 0 in SD, which has none.
func (r Raster) readEAV(head []byte) (l rasterLine, ok bool) {
	var w [12]uint16
	pgroup.UnpackWords(w[:], head, wordBits)
	if r.hd() {
		for i := range len(w) / 2 {
			if w[2*i] != w[2*i+1] {
				return l, false
			}
			w[i] = w[2*i]
		}
		l.number = int(w[4]>>2&0x7F | w[5]>>2&0xF<<7)
		if l.number < 1 || l.number > r.Lines {
			return l, false
		}
	}
	l.second, l.blank = w[3]&0x100 != 0, w[3]&0x080 != 0
	// The low two bits are ignored, because 8-bit equipment does not keep them.
	hasPreamble := w[0]>>2 == 0xFF && (w[1]|w[2])>>2 == 0
	return l, hasPreamble && w[3]&^3 == xyz(l.second, l.blank, true)
}

// blanking returns the given number of words of black.
func blanking(words int) []uint16 {
	black := make([]uint16, words)
	for i := 0; i < words; i += 2 {
		black[i], black[i+1] = blankChroma, blankLuma
	}
	return black
}

func packed(words []uint16) []byte {
	data := make([]byte, bytesOf(len(words)))
	pgroup.PackWords(data, words, wordBits)
	return data
}

// crc is the CRC of an HD line, x¹⁸ + x⁵ + x⁴ + 1: chroma in the upper half and
// luma in the lower. It covers the active words before an EAV, the EAV and the line number.
type crc uint64

// add takes in whole groups of four words.
func (c crc) add(data []byte) crc {
	const words, rest = 0x3FF<<32 | 0x3FF, 0xFF<<32 | 0xFF
	// The feedback cannot reach the input within ten bits, so a whole word is done at once without a table.
	step := func(c, pair crc) crc {
		x := (c ^ pair) & words
		return c>>wordBits&rest ^ x<<8 ^ x<<4 ^ x<<3
	}
	for ; len(data) >= 5; data = data[5:] {
		g := crc(data[0])<<32 | crc(binary.BigEndian.Uint32(data[1:]))
		c = step(c, g<<2&(0x3FF<<32)|g>>20&0x3FF) // Cb and the first Y
		c = step(c, g<<22&(0x3FF<<32)|g&0x3FF)    // Cr and the second Y
	}
	return c
}

// bytes returns the four words that carry c.
func (c crc) bytes() (data [headBytes - numberedBytes]byte) {
	words := [...]uint16{anc.Guard(uint16(c >> 32)), anc.Guard(uint16(c)), anc.Guard(uint16(c >> 41)), anc.Guard(uint16(c >> 9))}
	pgroup.PackWords(data[:], words[:], wordBits)
	return data
}
