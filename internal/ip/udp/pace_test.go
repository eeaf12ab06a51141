package udp

import (
	"testing"
	"time"
)

const (
	ms = time.Millisecond
	// Linux's default limit on a buffer, and what root gets.
	usualBuffer, largeBuffer = 2 * 212_992, 32 << 20
	// The time between datagrams at 20 Mbit/s, and in 3G SDI.
	broadcast, threeG = 526 * time.Microsecond, 3706 * time.Nanosecond
	// usualCharge is what loopback and most network drivers take for a datagram.
	usualCharge = 2304
)

func TestSleepSuitsTheBuffer(t *testing.T) {
	const longest = 160 * ms
	for name, c := range map[string]struct {
		buffer      int
		spacing     time.Duration
		burst       int // datagrams at once, after the first 1000
		after       int // datagrams after that
		least, most time.Duration
	}{
		"a large buffer":         {largeBuffer, broadcast, 0, 20_000, longest, longest},
		"the usual buffer":       {usualBuffer, broadcast, 0, 1000, 70 * ms, 73 * ms},
		"a tiny buffer":          {8192, broadcast, 0, 1000, 0, ms},
		"a fast flow":            {usualBuffer, broadcast / 4, 0, 1000, 5 * ms, 7 * ms},
		"a very fast flow":       {usualBuffer, threeG, 0, 1000, 0, ms / 5},
		"a small burst":          {usualBuffer, broadcast, 40, 1000, 42 * ms, 46 * ms},
		"a large burst":          {usualBuffer, broadcast, 150, 1000, 4 * ms, 5 * ms},
		"a burst that overflows": {usualBuffer, broadcast, 300, 7000, 0, 0},
		"the same, long ago":     {usualBuffer, broadcast, 300, 16_000, 70 * ms, 73 * ms},
	} {
		m, now := fillMeter{size: c.buffer, charge: usualCharge}, time.Duration(0)
		for i := range 1000 + c.burst + c.after {
			m.add(1316, now)
			if i < 1000 || i >= 1000+c.burst {
				now += c.spacing
			}
		}
		if got := m.limit(longest); got < c.least || got > c.most {
			t.Errorf("%s: sleeps %v, not %v to %v", name, got, c.least, c.most)
		}
	}
}

func TestTheChargeIsMeasuredOrTheWorstIsAssumed(t *testing.T) {
	const size, waiting, worst = 1316, 40, 2*1316 + 2048
	for charge, want := range map[int]int{usualCharge: usualCharge, 4352: 4352, 50_000: worst, 0: worst} {
		var m fillMeter
		m.weigh(usualBuffer, waiting*charge, waiting*broadcast)
		for i := range 2 * waiting { // half of them come while the rest are read
			m.add(size, time.Duration(i+1)*broadcast)
		}
		m.weigh(usualBuffer, 0, time.Second)
		if got := m.chargeFor(size); got != want {
			t.Errorf("at %d bytes a datagram it reckons with %d, want %d", charge, got, want)
		}
	}
}
