package timeline

import (
	"slices"
	"sort"
	"time"
)

// markInterval is the least stream time between two marks.
const markInterval = time.Second

// offsetMark is a reading of the sender's clock, and how many bytes into the recording it was made.
type offsetMark struct {
	offset int64
	clock  StreamTime
}

// offsetMarks relate a recording's bytes to stream time. Bytes are all that the
// programmes of a multiplex share, as each has a clock of its own.
type offsetMarks struct {
	list []offsetMark
	// pass is where the latest pass begins in list. A repeat starts the offsets again.
	pass     int
	repeated bool
	// latest is not yet in list. Pictures that had to wait bring several readings at
	// one offset, of which only the last is true.
	latest offsetMark
}

// read takes a reading of the clock. If it is at a new offset, the previous reading is final, and read returns that one.
func (m *offsetMarks) read(reading offsetMark) (final offsetMark, ok bool) {
	final = m.latest
	m.latest = reading
	if final.offset == 0 || final.offset == reading.offset {
		return offsetMark{}, false
	}
	if len(m.list) == m.pass || final.clock.Sub(m.list[len(m.list)-1].clock) >= markInterval {
		m.list = append(m.list, final)
	}
	if len(m.list) > int(MaxAge/markInterval) {
		m.list, m.pass = m.list[1:], max(m.pass-1, 0)
	}
	return final, true
}

// repeat begins another pass.
func (m *offsetMarks) repeat() { *m = offsetMarks{list: m.list, pass: len(m.list), repeated: true} }

// timeAt returns about what the clock read at an offset, if this pass has come that far.
func (m *offsetMarks) timeAt(offset int64) (StreamTime, bool) {
	pass := m.list[m.pass:]
	if len(pass) == 0 || offset > m.latest.offset {
		return m.latest.clock, false
	}
	i := sort.Search(len(pass), func(i int) bool { return pass[i].offset >= offset })
	if i == 0 {
		return pass[0].clock, true
	}
	from, to := pass[i-1], m.latest
	if i < len(pass) {
		to = pass[i]
	}
	share := float64(offset-from.offset) / float64(to.offset-from.offset)
	return from.clock.Add(time.Duration(share * float64(to.clock.Sub(from.clock)))), true
}

// before returns the last mark at or before a time, or else the first. There must be one.
func (m *offsetMarks) before(at StreamTime) offsetMark {
	i := slices.IndexFunc(m.list, func(k offsetMark) bool { return k.clock > at })
	if i < 0 {
		i = len(m.list)
	}
	return m.list[max(i-1, 0)]
}
