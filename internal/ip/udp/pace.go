package udp

import "time"

// fillMemory is how long a burst is allowed for, at least, after it came.
const fillMemory = 10 * time.Second

// fillMeter measures how quickly datagrams can fill a quarter of a socket's buffer.
// That is how long a reader may sleep, and still have room for a burst or a late wake-up.
type fillMeter struct {
	quarter int // bytes
	filled  int
	since   time.Duration
	// The quickest fills of this period of fillMemory and the last, or 0 for none.
	quickest, quickestBefore time.Duration
	period                   time.Duration
}

func (m *fillMeter) add(size int, arrived time.Duration) {
	// The kernel charges for the whole buffer that a network driver gave the datagram.
	const overhead = 2048
	if m.filled == 0 {
		m.since = arrived
	}
	if m.filled += 2*size + overhead; m.filled < m.quarter {
		return
	}
	if arrived-m.period > fillMemory {
		m.quickest, m.quickestBefore, m.period = 0, m.quickest, arrived
	}
	if took := max(arrived-m.since, 1); m.quickest == 0 || took < m.quickest {
		m.quickest = took
	}
	m.filled = 0
}

// limit shortens a sleep to what the buffer allows.
func (m *fillMeter) limit(sleep time.Duration) time.Duration {
	for _, took := range [...]time.Duration{m.quickest, m.quickestBefore} {
		if took != 0 {
			sleep = min(sleep, took)
		}
	}
	return sleep
}
