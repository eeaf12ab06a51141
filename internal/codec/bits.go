package codec

// bitReader reads fields from the top bit down. A read past the end, or of a
// value out of range, gives 0 and sets failed: check that once, afterwards.
type bitReader struct {
	data   []byte
	at     int
	failed bool
}

func (r *bitReader) skip(n int) {
	r.at += n
	if r.at > 8*len(r.data) {
		r.at, r.failed = 8*len(r.data), true
	}
}

func (r *bitReader) uint32(n int) (v uint32) {
	from := r.at
	r.skip(n)
	if r.failed {
		return 0
	}
	for i := from; i < r.at; i++ {
		v = v<<1 | uint32(r.data[i>>3]>>(7-i&7)&1)
	}
	return v
}

// bits reads up to 31 bits.
func (r *bitReader) bits(n int) int { return int(r.uint32(n)) }

func (r *bitReader) flag() bool { return r.uint32(1) != 0 }

// skipIf reads a flag and, if it is set, passes over n bits.
func (r *bitReader) skipIf(n int) {
	if r.flag() {
		r.skip(n)
	}
}

// golomb reads an Exp-Golomb code.
func (r *bitReader) golomb() uint32 {
	zeros := 0
	for !r.flag() {
		zeros++
		if r.failed || zeros == 32 {
			r.failed = true
			return 0
		}
	}
	return 1<<zeros - 1 + r.uint32(zeros)
}

// upTo reads an unsigned Exp-Golomb code that may not exceed limit.
func (r *bitReader) upTo(limit int) int {
	v := r.golomb()
	if r.failed || v > uint32(limit) {
		r.failed = true
		return 0
	}
	return int(v)
}

// signed reads a signed Exp-Golomb code.
func (r *bitReader) signed() int32 {
	v := r.golomb()
	if v&1 == 0 {
		return -int32(v / 2)
	}
	return int32(v/2) + 1
}

// skipGolombs passes over n Exp-Golomb codes, signed or not.
func (r *bitReader) skipGolombs(n int) {
	for range n {
		r.golomb()
	}
}
