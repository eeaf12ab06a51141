// Package anc reads and writes ancillary data packets (SMPTE ST 291-1), and the
// AFD and bar data that they carry (ST 2016-3). A packet is 10-bit words:
//
//	| 000 3FF 3FF | DID | SDID | count | data … | checksum |
//
// In DID, SDID and count, b8 is the even parity of the low byte. The checksum
// is the 9-bit sum from DID on. In all of them b9 is the inverse of b8.
package anc

import (
	"errors"
	"iter"
	"math/bits"
)

// The ways in which a packet is damaged.
var (
	// ErrHeader means that not even the packet's type can be trusted.
	ErrHeader   = errors.New("ancillary packet with a damaged header")
	ErrChecksum = errors.New("ancillary packet with a bad checksum")
)

// Type says what a packet holds: DID in the high byte and SDID in the low.
type Type uint16

// Sizes, in words.
const (
	HeaderWords = 3 // DID, SDID and count
	MaxWords    = HeaderWords + 255 + 1
)

// Flag is the ancillary data flag, which precedes a packet in a raster. RFC 8331 leaves it out.
var Flag = [...]uint16{0x000, 0x3FF, 0x3FF}

// Packet is the words from DID to checksum.
type Packet []uint16

// Append adds a packet of up to 255 bytes to words.
func Append(words []uint16, t Type, data []byte) []uint16 {
	start := len(words)
	words = append(words, withParity(byte(t>>8)), withParity(byte(t)), withParity(byte(len(data))))
	for _, b := range data {
		words = append(words, withParity(b))
	}
	return append(words, checksum(words[start:]))
}

// Length returns the words in a packet whose third word is count.
func Length(count uint16) int { return HeaderWords + int(count&0xFF) + 1 }

// Parse returns the packet at the start of words. It returns the packet even with
// ErrChecksum, because its type and length are still good then.
func Parse(words []uint16) (Packet, error) {
	if len(words) < HeaderWords || !goodParity(words[:HeaderWords]) || len(words) < Length(words[2]) {
		return nil, ErrHeader
	}
	p := Packet(words[:Length(words[2])])
	if last := len(p) - 1; p[last] != checksum(p[:last]) {
		return p, ErrChecksum
	}
	return p, nil
}

// Type returns what p holds.
func (p Packet) Type() Type { return Type(p[0]&0xFF<<8 | p[1]&0xFF) }

// Data returns the user data words.
func (p Packet) Data() []uint16 { return p[HeaderWords : len(p)-1] }

// Scan yields each packet in a run of blanking, as Parse returns it. The words 000 and
// 3FF may occur only in a flag, so a stray one yields ErrHeader.
func Scan(words []uint16) iter.Seq2[Packet, error] {
	return func(yield func(Packet, error) bool) {
		for i := 0; i < len(words); i++ {
			if words[i] != 0x000 && words[i] != 0x3FF {
				continue
			}
			p, err := Packet(nil), ErrHeader
			if rest := words[i:]; len(rest) >= len(Flag) && isFlag(rest) {
				p, err = Parse(rest[len(Flag):])
			}
			if !yield(p, err) {
				return
			}
			i += len(Flag) + len(p) - 1
		}
	}
}

// isFlag ignores the two low bits, which 8-bit equipment does not keep.
func isFlag(w []uint16) bool { return w[0]>>2 == 0 && w[1]>>2 == 0xFF && w[2]>>2 == 0xFF }

// Guard sets b9 of a 9-bit value to the inverse of b8, which keeps it clear of
// the words that are reserved for flags.
func Guard(v uint16) uint16 { return v&0x1FF | ^v&0x100<<1 }

func withParity(b byte) uint16 { return Guard(uint16(b) | uint16(bits.OnesCount8(b)&1)<<8) }

func goodParity(words []uint16) bool {
	for _, w := range words {
		if w != withParity(byte(w)) {
			return false
		}
	}
	return true
}

func checksum(words []uint16) uint16 {
	var sum uint16
	for _, w := range words {
		sum += w
	}
	return Guard(sum)
}
