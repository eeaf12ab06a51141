package codec

import (
	"encoding/binary"
	"unsafe"
)

// indexPrefix finds the next start code prefix, and is the only code that most bytes of a stream
// pass through. This file has the Go version. MIPS uses it, and the assembly is tested against it.
//
// Coded pictures are too full of 00 and 01 for bytes.IndexByte to help. But however
// a prefix falls on a grid of byte pairs, one pair is 00 00 or 00 01. Those are
// rare, and three operations test a whole word for them. The words are read in
// place because encoding/binary reads them a byte at a time on ARMv7 and MIPS.
const (
	wordSize  = int(unsafe.Sizeof(uint(0)))
	everyPair = ^uint(0) / 0xFFFF
)

// These are variables so that they stay in registers, and suit either byte order.
var (
	// pairMask leaves out of each pair the bit that tells 00 00 from 00 01, and the
	// top bit. Two more pairs are thus suspected, which costs less than ruling them out.
	pairMask = everyPair * uint(binary.NativeEndian.Uint16([]byte{0xFF, 0xFE})&0x7FFF)
	// pairCarry, added to that, carries any bit into the top one.
	pairCarry = everyPair * 0x7FFF
)

// indexPrefixByWords returns where the first prefix in b starts, or -1.
func indexPrefixByWords(b []byte) int {
	address := uintptr(unsafe.Pointer(unsafe.SliceData(b)))
	head := int(-address % uintptr(wordSize)) // bytes before the first aligned word
	if len(b) < head+wordSize {
		return indexPrefixBetween(b, 0, len(b))
	}
	if head > 0 {
		if i := indexPrefixBetween(b, 0, head); i >= 0 {
			return i
		}
	}
	count := uint(len(b)-head) / uint(wordSize)
	words := unsafe.Slice((*uint)(unsafe.Pointer(&b[head])), count)
	for n := 0; ; n++ {
		n += countClear(words[n:])
		if n == len(words) {
			return indexPrefixBetween(b, head+n*wordSize-1, len(b))
		}
		for words[n] == 0 && n+1 < len(words) && words[n+1] == 0 { // pass quickly over stuffing
			n++
		}
		at := head + n*wordSize
		if i := indexPrefixBetween(b, max(at-1, 0), at+wordSize-1); i >= 0 {
			return i
		}
	}
}

// countClear counts the words before the first that has a pair which may be 00 00 or 00 01.
func countClear(words []uint) (n int) {
	mask, carry := pairMask, pairCarry
	for ; n < len(words)-7; n += 8 {
		w := (*[8]uint)(unsafe.Pointer(&words[n]))
		cleared := (w[0]&mask + carry) & (w[1]&mask + carry) & (w[2]&mask + carry) & (w[3]&mask + carry)
		if cleared|carry != ^uint(0) {
			break
		}
		cleared = (w[4]&mask + carry) & (w[5]&mask + carry) & (w[6]&mask + carry) & (w[7]&mask + carry)
		if cleared|carry != ^uint(0) {
			n += 4
			break
		}
	}
	for uint(n) < uint(len(words)) && (words[n]&mask+carry)|carry == ^uint(0) {
		n++
	}
	return n
}

// indexPrefixBetween is the plain search, for a prefix that starts in b[from:to].
func indexPrefixBetween(b []byte, from, to int) int {
	for i := from; i < min(to, len(b)-2); i++ {
		if b[i+2] == 1 && b[i+1] == 0 && b[i] == 0 {
			return i
		}
	}
	return -1
}
