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
	// The quickest fills of this period of fillMemory and the last, or 0 for none.
	quickest, quickestBefore time.Duration
	period                   time.Duration
}

func (m *fillMeter) add(size int, arrived time.Duration) {
	// The kernel charges for all the memory that a network driver gave the datagram.
	// This is as much as the most wasteful take, and twice what is usual.
	const overhead = 2048
	eighth := max(m.size/len(m.began), 1)
	for m.filled += 2*size + overhead; m.filled >= eighth; m.filled -= eighth {
		oldest := &m.began[m.count%int64(len(m.began))]
		m.count++
		if m.count > int64(len(m.began)) {
			m.note(max(arrived-*oldest, 1), arrived)
		}
		*oldest = arrived
	}
}

func (m *fillMeter) note(took, now time.Duration) {
	if now-m.period > fillMemory {
		m.quickestBefore, m.quickest = m.quickest, 0
		m.period = now
	}
	if m.quickest == 0 || took < m.quickest {
		m.quickest = took
	}
}

// limit shortens a sleep so as to leave half the buffer for a late wake-up.
func (m *fillMeter) limit(sleep time.Duration) time.Duration {
	for _, took := range [...]time.Duration{m.quickest, m.quickestBefore} {
		if took != 0 {
			sleep = min(sleep, took/2)
		}
	}
	return sleep
}
