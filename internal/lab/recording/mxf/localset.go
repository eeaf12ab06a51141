package mxf

// The header metadata and the index are made of local sets, whose value is a run of
//
//	tag (16) | length (16) | value

import (
	"encoding/binary"
	"iter"
)

type tag uint16

type localSet map[tag][]byte

func parseLocalSet(b []byte) localSet {
	set := localSet{}
	for len(b) >= 4 {
		name, length := tag(binary.BigEndian.Uint16(b)), uint64(binary.BigEndian.Uint16(b[2:]))
		b = b[4:]
		if name == indexEntryArray && len(b) >= arrayHeaderSize { // it may be too long for its 16 bits
			count, size := arrayShape(b)
			length = max(length, arrayHeaderSize+count*size)
		}
		end := min(length, uint64(len(b)))
		set[name], b = b[:end], b[end:]
	}
	return set
}

// integer returns a signed value of 32 or 64 bits, or a shorter unsigned one. It
// returns 0 for a tag that is absent.
func (s localSet) integer(t tag) int64 {
	var n int64
	for _, b := range s[t] {
		n = n<<8 | int64(b)
	}
	if len(s[t]) == 4 {
		n = int64(int32(n))
	}
	const largest = 1 << 32 // so that sums and products fit
	return min(max(n, -largest), largest)
}

// number is integer for a small value, such as a width.
func (s localSet) number(t tag) int {
	const largest = 1 << 20 // so that sums fit
	return int(min(max(s.integer(t), -largest), largest))
}

func (s localSet) rational(t tag) (numerator, denominator int64) {
	if b := s[t]; len(b) == 8 {
		return int64(binary.BigEndian.Uint32(b)), int64(binary.BigEndian.Uint32(b[4:]))
	}
	return 0, 0
}

// An array starts with the number of its items and the size of each, in 32 bits.
const arrayHeaderSize = 8

func arrayShape(array []byte) (count, size uint64) {
	return uint64(binary.BigEndian.Uint32(array)), uint64(binary.BigEndian.Uint32(array[4:]))
}

func arrayItems(array []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		if len(array) < arrayHeaderSize {
			return
		}
		count, size := arrayShape(array)
		items := array[arrayHeaderSize:]
		for i := range min(count, uint64(len(items))/max(size, 1)) {
			if !yield(items[i*size:][:size]) {
				return
			}
		}
	}
}
