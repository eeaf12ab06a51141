package codec

import "example.com/aspectd/internal/media"

const prefixSize = len(Prefix)

// scanner finds the units and keeps only as much of each as the syntax wants.
type scanner struct {
	syntax syntax
	stamps stamps

	offset      int64 // of the next byte
	start       int64 // of the current unit, after its prefix
	zeros       int   // how many of the last two bytes before offset are trailing zeros
	opening     bool  // the next byte is a unit's first
	want        int   // 0 once the unit is dealt with
	head        []byte
	lastIgnored byte // as the syntax said at the last unit
}

func (s *scanner) scan(b []byte) {
	for from := 0; from < len(b); {
		if s.opening {
			s.open(b[from])
		}
		end := 0
		if s.zeros > 0 {
			end = s.splitPrefixEnd(b)
		}
		if end == 0 {
			end = prefixEnd(b, from)
		}
		if s.opening = end != 0; s.opening {
			s.zeros = 0
		} else {
			end, s.zeros = len(b), s.trailingZeros(b)
		}
		s.offset += int64(end - from)
		if s.want > 0 {
			s.collect(b[from:end])
		}
		from = end
	}
}

func (s *scanner) open(code byte) {
	s.start, s.head = s.offset, s.head[:0]
	s.stamps.reach(s.start - int64(prefixSize))
	s.want, s.lastIgnored = s.syntax.want(code), s.syntax.lastIgnored(code)
}

// isIdle reports whether nothing that has begun goes on with the next byte.
func (s *scanner) isIdle(next byte) bool {
	return s.want == 0 && !s.opening && (s.zeros == 0 || next > 1)
}

// prefixEnd returns the end of the first prefix in b[from:], or 0 if there is none.
func prefixEnd(b []byte, from int) int {
	if i := indexPrefix(b[from:]); i >= 0 {
		return from + i + prefixSize
	}
	return 0
}

// splitPrefixEnd returns the end of a prefix that began before b, or 0.
func (s *scanner) splitPrefixEnd(b []byte) int {
	switch {
	case s.zeros == 2 && b[0] == 1:
		return 1
	case len(b) > 1 && b[0] == 0 && b[1] == 1:
		return 2
	}
	return 0
}

// trailingZeros counts, up to two, the zeros that the stream ends in after b.
func (s *scanner) trailingZeros(b []byte) int {
	switch n := len(b); {
	case b[n-1] != 0:
		return 0
	case n == 1:
		return min(s.zeros+1, 2)
	case b[n-2] != 0:
		return 1
	}
	return 2
}

func (s *scanner) collect(b []byte) {
	s.head = append(s.head, b[:min(len(b), s.want-len(s.head))]...)
	// Trailing zeros may turn out to belong to the next prefix.
	size := s.offset - s.start - int64(s.zeros)
	if s.opening {
		size -= int64(prefixSize)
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
	current, next media.Stamp
	nextFrom      int64
}

func (s *stamps) put(stamp media.Stamp, offset int64) {
	if stamp.HasPTS {
		s.next, s.nextFrom = stamp, offset
	}
}

// reach is told where each unit starts.
func (s *stamps) reach(offset int64) {
	if s.next.HasPTS && offset >= s.nextFrom {
		s.current, s.next = s.next, media.Stamp{}
	}
}

func (s *stamps) take() media.Stamp {
	stamp := s.current
	s.current = media.Stamp{}
	return stamp
}
