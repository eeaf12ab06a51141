package codec

import "example.com/aspectd/internal/media"

const prefixSize = len(Prefix)

// unitScanner finds the units and keeps only as much of each as the codec's headerReader wants.
type unitScanner struct {
	headers headerReader
	stamps  pendingStamps

	offset      int64  // where the next byte is in the stream
	start       int64  // where the current unit starts, after its prefix
	zeros       int    // how many zeros, up to two, come just before offset
	opening     bool   // the next byte is a unit's first
	want        int    // how many bytes of the unit are needed; 0 once it has been read
	head        []byte // those that have come so far
	lastIgnored byte   // what headers.lastIgnored said at the last unit
}

func (s *unitScanner) scan(b []byte) {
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
		s.opening = end != 0
		if s.opening {
			s.zeros = 0
		} else {
			end = len(b)
			s.zeros = s.trailingZeros(b)
		}
		s.offset += int64(end - from)
		if s.want > 0 {
			s.collect(b[from:end])
		}
		from = end
	}
}

func (s *unitScanner) open(code byte) {
	s.start = s.offset
	s.head = s.head[:0]
	s.stamps.reach(s.start - int64(prefixSize))
	s.want = s.headers.want(code)
	s.lastIgnored = s.headers.lastIgnored(code)
}

// isIdle reports whether the next byte belongs to neither a header nor a prefix that has already begun.
func (s *unitScanner) isIdle(next byte) bool {
	if s.want != 0 || s.opening {
		return false
	}
	return s.zeros == 0 || next > 1
}

// prefixEnd returns the end of the first prefix in b[from:], or 0 if there is none.
func prefixEnd(b []byte, from int) int {
	if i := indexPrefix(b[from:]); i >= 0 {
		return from + i + prefixSize
	}
	return 0
}

// splitPrefixEnd returns the end of a prefix that began before b, or 0.
func (s *unitScanner) splitPrefixEnd(b []byte) int {
	switch {
	case s.zeros == 2 && b[0] == 1:
		return 1
	case len(b) > 1 && b[0] == 0 && b[1] == 1:
		return 2
	}
	return 0
}

// trailingZeros counts, up to two, the zeros that the stream ends in after b.
func (s *unitScanner) trailingZeros(b []byte) int {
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

// collect adds b to the start of the current unit, and offers that to the headerReader.
func (s *unitScanner) collect(b []byte) {
	s.head = append(s.head, b[:min(len(b), s.want-len(s.head))]...)
	// Trailing zeros may turn out to belong to the next prefix.
	size := s.offset - s.start - int64(s.zeros)
	if s.opening {
		size -= int64(prefixSize)
	}
	more := !s.opening && size < int64(s.want)
	head := s.head[:max(min(size, int64(len(s.head))), 1)]
	done := s.headers.readUnit(head, more)
	if done || !more {
		s.want = 0
	}
}

func (s *unitScanner) gap() {
	s.zeros = 0
	s.opening = false
	s.want = 0
	s.stamps = pendingStamps{}
	s.headers.gap()
}

// pendingStamps gives a PES packet's times to the first picture that starts inside it.
type pendingStamps struct {
	current, next media.Stamp
	nextFrom      int64
}

func (s *pendingStamps) put(stamp media.Stamp, offset int64) {
	if stamp.HasPTS {
		s.next, s.nextFrom = stamp, offset
	}
}

// reach is told where each unit starts. The next stamp becomes current at the first unit in its PES packet.
func (s *pendingStamps) reach(offset int64) {
	if s.next.HasPTS && offset >= s.nextFrom {
		s.current, s.next = s.next, media.Stamp{}
	}
}

func (s *pendingStamps) take() media.Stamp {
	stamp := s.current
	s.current = media.Stamp{}
	return stamp
}
