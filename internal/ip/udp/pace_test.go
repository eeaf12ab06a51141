package udp

import (
	"testing"
	"time"
)

func TestSleepSuitsTheBuffer(t *testing.T) {
	const (
		ms, longest  = time.Millisecond, 80 * time.Millisecond
		usual, large = 2 * 212_992, 32 << 20 // Linux's default limit, and what root gets
		slow, threeG = 526 * time.Microsecond, 3706 * time.Nanosecond
	)
	for name, c := range map[string]struct {
		buffer      int
		spacing     time.Duration
		burst       int // datagrams at once, after the first 1000
		after       int // datagrams after that
		least, most time.Duration
	}{
		"a large buffer":        {large, slow, 0, 9000, longest, longest},
		"the usual buffer":      {usual, slow, 0, 1000, 23 * ms, 25 * ms},
		"a tiny buffer":         {8192, slow, 0, 1000, 0, ms},
		"a fast flow":           {usual, threeG, 0, 1000, 0, ms / 5},
		"a burst that fits":     {usual, slow, 40, 1000, 12 * ms, 15 * ms},
		"a burst that does not": {usual, slow, 150, 7000, 0, 0},
		"the same, long ago":    {usual, slow, 150, 16_000, 23 * ms, 25 * ms},
	} {
		m, now := fillMeter{size: c.buffer}, time.Duration(0)
		for i := range 1000 + c.burst + c.after {
			if m.add(1316, now); i < 1000 || i >= 1000+c.burst {
				now += c.spacing
			}
		}
		if got := m.limit(longest); got < c.least || got > c.most {
			t.Errorf("%s: sleeps %v, not %v to %v", name, got, c.least, c.most)
		}
	}
}
