package udp

import "time"

// fillMemory is the least time for which a burst of datagrams is remembered. It is longer
// than a group of pictures, because each group may open with a burst.
const fillMemory = 4 * time.Second

// fillMeter measures how quickly datagrams can fill a socket's buffer.
type fillMeter struct {
	size int // of the buffer, in bytes
	// The buffer is reckoned in eighths. filled is the bytes in the present one, began
	// has when each of the last eight began to fill, and count is how many have filled.
	filled int
	began  [8]time.Duration
	count  int64
	// recent is for the period of fillMemory that began at periodStart, and earlier for the one before.
	recent, earlier fillTimes
	periodStart     time.Duration

	// charge is what the kernel was last seen to count for a datagram, or 0.
	charge  int
	backlog backlog
}

// fillTimes is the range of times in which the buffer could have filled. It is zero if none is known.
type fillTimes struct{ quickest, slowest time.Duration }

func (f fillTimes) with(other fillTimes) fillTimes {
	if f.quickest == 0 {
		return other
	}
	return fillTimes{min(f.quickest, other.quickest), max(f.slowest, other.slowest)}
}

// backlog is what was waiting in the kernel at one moment.
type backlog struct {
	at        time.Duration
	bytes     int // as the kernel counts them
	datagrams int // counted as they are read
}

// weigh is given the buffer's size, and how much of it is in use, after a sleep.
func (m *fillMeter) weigh(size, used int, now time.Duration) {
	if m.backlog.datagrams > 0 {
		m.charge = m.backlog.bytes / m.backlog.datagrams
	}
	m.size, m.backlog = size, backlog{at: now, bytes: used}
}

// chargeFor returns how much of the buffer a datagram takes. The kernel counts all the memory
// that a network driver gave it. Until that is measured, the most wasteful driver is assumed.
func (m *fillMeter) chargeFor(size int) int {
	const overhead = 2048
	worst := 2*size + overhead
	if m.charge <= size {
		return worst
	}
	return min(m.charge, worst)
}

func (m *fillMeter) add(size int, arrived time.Duration) {
	if arrived <= m.backlog.at {
		m.backlog.datagrams++
	}
	eighth := max(m.size/len(m.began), 1)
	for m.filled += m.chargeFor(size); m.filled >= eighth; m.filled -= eighth {
		oldest := &m.began[m.count%int64(len(m.began))]
		m.count++
		if m.count > int64(len(m.began)) {
			m.note(max(arrived-*oldest, 1), arrived)
		}
		*oldest = arrived
	}
}

func (m *fillMeter) note(took, now time.Duration) {
	if now-m.periodStart > fillMemory {
		m.earlier, m.recent = m.recent, fillTimes{}
		m.periodStart = now
	}
	m.recent = m.recent.with(fillTimes{took, took})
}

// limit shortens a sleep so that the buffer does not overflow. A steady flow may fill three
// quarters of it. The more a flow's rate has varied, the less it may fill, down to a quarter.
func (m *fillMeter) limit(sleep time.Duration) time.Duration {
	const lateWakeUp = 20 * time.Millisecond
	times := m.earlier.with(m.recent)
	if times.quickest == 0 {
		return sleep
	}
	quarter := times.quickest / 4
	steadyPercent := 100 * times.quickest / times.slowest
	safe := min(3*quarter*steadyPercent/100, times.quickest-lateWakeUp)
	return min(sleep, max(safe, quarter))
}
