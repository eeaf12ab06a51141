package video

import (
	"bytes"

	"example.com/aspectd/internal/ts"
)

// All three codecs split their stream into units that open with 00 00 01.
const prefixSize = 3

// scanner finds the units and keeps only as much of each as the syntax wants.
type scanner struct {
	syntax syntax
	stamps stamps

	offset  int64 // of the next byte
	start   int64 // of the current unit, after its prefix
	zeros   int   // how many of the last two bytes before offset are trailing zeros
	opening bool  // the next byte is a unit's first
	want    int   // 0 once the unit is dealt with
	head    []byte
}

func (s *scanner) scan(b []byte) {
	for len(b) > 0 {
		if s.opening {
			s.opening, s.start, s.head = false, s.offset, s.head[:0]
			s.stamps.reach(s.start - prefixSize)
			s.want = s.syntax.want(b[0])
		}
		n := s.findPrefix(b)
		s.offset += int64(n)
		if s.want > 0 {
			s.collect(b[:n])
		}
		b = b[n:]
	}
}

// findPrefix returns the length of b up to the end of the next prefix, if it has
// one. This is the one loop that sees every byte of the video.
func (s *scanner) findPrefix(b []byte) int {
	for i := 0; ; i++ {
		n := bytes.IndexByte(b[i:], 1)
		if n < 0 {
			s.zeros = s.zerosBefore(b, len(b))
			return len(b)
		}
		if i += n; s.zerosBefore(b, i) == 2 {
			s.zeros, s.opening = 0, true
			return i + 1
		}
	}
}

// zerosBefore counts, up to two, the zeros just before b[i].
func (s *scanner) zerosBefore(b []byte, i int) int {
	switch {
	case i == 0:
		return s.zeros
	case b[i-1] != 0:
		return 0
	case i == 1:
		return min(s.zeros+1, 2)
	case b[i-2] != 0:
		return 1
	}
	return 2
}

func (s *scanner) collect(b []byte) {
	s.head = append(s.head, b[:min(len(b), s.want-len(s.head))]...)
	// Trailing zeros may turn out to belong to the next prefix.
	size := s.offset - s.start - int64(s.zeros)
	if s.opening {
		size -= prefixSize
	}
	more := !s.opening && size < int64(s.want)
	head := s.head[:max(min(size, int64(len(s.head))), 1)]
	if s.syntax.unit(head, more) || !more {
		s.want = 0
	}
}

func (s *scanner) gap() {
	s.zeros, s.opening, s.want, s.stamps = 0, false, 0, stamps{}
	s.syntax.gap()
}

// stamps gives a PES packet's times to the first picture that starts inside it.
type stamps struct {
	current, next ts.Stamp
	nextFrom      int64
}

func (s *stamps) put(stamp ts.Stamp, offset int64) {
	if stamp.HasPTS {
		s.next, s.nextFrom = stamp, offset
	}
}

// reach is told where each unit starts.
func (s *stamps) reach(offset int64) {
	if s.next.HasPTS && offset >= s.nextFrom {
		s.current, s.next = s.next, ts.Stamp{}
	}
}

func (s *stamps) take() ts.Stamp {
	stamp := s.current
	s.current = ts.Stamp{}
	return stamp
}
