package video

import (
	"bytes"
	"encoding/binary"
	"math/bits"
)

// All three codecs split their stream into units that open with this prefix.
const (
	prefix     = "\x00\x00\x01"
	prefixSize = len(prefix)
)

// The search for it is the one loop that sees every byte of the video. Coded
// pictures are too full of 00 and 01 for bytes.IndexByte to be quick. But however
// a prefix falls on a grid of byte pairs, one pair is 00 00 or 00 01, and those
// are rare and can be tested for four at a time.
const (
	blockSize = 64

	pairMask = 0xFEFF_FEFF_FEFF_FEFF // makes both of those pairs zero
	pairOnes = 0x0001_0001_0001_0001
	pairTops = 0x8000_8000_8000_8000
)

// prefixEnd returns the end of the first prefix in b[from:], or 0 if there is none.
func prefixEnd(b []byte, from int) int {
	if len(b) < blockSize {
		return prefixEndByOnes(b, from)
	}
	for at := from; at < len(b); at += blockSize {
		at = min(at, len(b)-blockSize)
		k := (*[blockSize]byte)(b[at:])
		if binary.LittleEndian.Uint64(k[blockSize-8:]) == 0 { // stuffing, where every pair is a suspect
			return prefixEndByOnes(b, max(from, at-1))
		}
		found := suspects(k[0:])>>7 | suspects(k[8:])>>6 | suspects(k[16:])>>5 | suspects(k[24:])>>4 |
			suspects(k[32:])>>3 | suspects(k[40:])>>2 | suspects(k[48:])>>1 | suspects(k[56:])
		if found == 0 {
			continue
		}
		if end := firstPrefix(b, from, at, found); end != 0 {
			return end
		}
	}
	return 0
}

func prefixEndByOnes(b []byte, from int) int {
	for i := from + 2; i < len(b); i++ {
		n := bytes.IndexByte(b[i:], 1)
		if n < 0 {
			break
		}
		if i += n; b[i-1] == 0 && b[i-2] == 0 {
			return i + 1
		}
	}
	return 0
}

// suspects looks at four pairs, and sets the top bit of each that may be part of a prefix.
func suspects(b []byte) uint64 {
	w := binary.LittleEndian.Uint64(b) & pairMask
	return (w - pairOnes) &^ w & pairTops
}

// firstPrefix checks the suspects of the block at b[at:]. Bit 16p+8+w of found
// stands for pair p of word w.
func firstPrefix(b []byte, from, at int, found uint64) (end int) {
	for ; found != 0; found &= found - 1 {
		bit := bits.TrailingZeros64(found)
		pair := at + bit&7*8 + bit>>4*2
		i := pair - int(b[pair+1]&1) // 00 01 is the end of a prefix, and 00 00 the start
		if i >= from && i+prefixSize <= len(b) && string(b[i:i+prefixSize]) == prefix && (end == 0 || i < end) {
			end = i + prefixSize
		}
	}
	return end
}
