package codec

import (
	"encoding/binary"
	"math/bits"
)

// Most packets hold 184 bytes from the middle of a picture, and nothing to act on.
// Showing that with almost no branches is what makes the demux quick.
//
// Coded pictures are too full of 00 and 01 for bytes.IndexByte to help. But however
// a prefix falls on a grid of byte pairs, one pair is 00 00 or 00 01. Those are
// rare, and one word tests for four of them.
const (
	fullPayload = 184
	groupSize   = 32
	lastGroup   = fullPayload - groupSize // overlaps the one before

	pairMask  = 0x7EFF_7EFF_7EFF_7EFF // all but the top bit, and the one that tells 00 00 from 00 01
	pairCarry = 0x7FFF_7FFF_7FFF_7FFF // added to that, carries any bit into the top one
	pairTops  = 0x8000_8000_8000_8000

	// maxSuspects is how many in one group show it to be stuffing, which IndexByte is quick on.
	maxSuspects = 4
)

// isDull reports whether every prefix in b opens a unit with a code
// from 1 to last. It may say no when in doubt.
func isDull(b *[fullPayload]byte, last byte) bool {
	groups := suspect(clears(b[0:])&clears(b[8:])&clears(b[16:])&clears(b[24:])) |
		suspect(clears(b[32:])&clears(b[40:])&clears(b[48:])&clears(b[56:]))<<1 |
		suspect(clears(b[64:])&clears(b[72:])&clears(b[80:])&clears(b[88:]))<<2 |
		suspect(clears(b[96:])&clears(b[104:])&clears(b[112:])&clears(b[120:]))<<3 |
		suspect(clears(b[128:])&clears(b[136:])&clears(b[144:])&clears(b[152:]))<<4 |
		suspect(clears(b[160:])&clears(b[168:])&clears(b[176:]))<<5
	for ; groups != 0; groups &= groups - 1 {
		at := min(bits.TrailingZeros(groups)*groupSize, lastGroup)
		g := (*[groupSize]byte)(b[at:])
		// Bit 16p+12+w stands for pair p of word w.
		found := pairTops&^clears(g[0:])>>3 | pairTops&^clears(g[8:])>>2 | pairTops&^clears(g[16:])>>1 | pairTops&^clears(g[24:])
		if bits.OnesCount64(found) > maxSuspects {
			return false
		}
		for ; found != 0; found &= found - 1 {
			bit := bits.TrailingZeros64(found)
			pair := at + bit&3*8 + bit>>4*2
			i := pair - int(b[pair+1]&1) // 00 01 is the end of a prefix, and 00 00 the start
			if i < 0 || i+prefixSize >= fullPayload || string(b[i:i+prefixSize]) == Prefix && b[i+prefixSize]-1 >= last {
				return false
			}
		}
	}
	return true
}

// clears looks at four pairs, and sets the top bit of each that is no part of a prefix.
// It leaves 00 80 and 00 81 in doubt too, which costs less than ruling them out.
func clears(b []byte) uint64 { return binary.LittleEndian.Uint64(b)&pairMask + pairCarry }

// suspect returns 1 unless all four pairs are clear.
func suspect(cleared uint64) uint {
	if cleared&pairTops != pairTops {
		return 1
	}
	return 0
}
