package udp

import "time"

// A jump of the wall clock by clockStep or more means that somebody has set it.
const clockStep = time.Millisecond

// stampClock relates the kernel's stamps, which are by the wall clock, to the time since start.
type stampClock struct {
	start time.Time
	set   time.Duration // how far the wall clock has been set since then
}

// read returns the time by both clocks. time.Now reads one after the other, with a
// gap that varies. If that got into the stamps, it would shuffle two sockets' datagrams.
func (c *stampClock) read() (wall time.Time, elapsed time.Duration) {
	elapsed, set := c.sample()
	if c.differs(set) {
		// This thread may only have been interrupted between the two.
		elapsed, set = c.sample()
		if c.differs(set) {
			c.set = set
		}
	}
	return c.start.Round(0).Add(elapsed + c.set), elapsed
}

// sample returns the time since start, and how far the wall clock seems to have been set.
func (c *stampClock) sample() (elapsed, set time.Duration) {
	now := time.Now()
	elapsed = now.Sub(c.start)
	return elapsed, now.Round(0).Sub(c.start.Round(0)) - elapsed
}

func (c *stampClock) differs(set time.Duration) bool { return (set - c.set).Abs() >= clockStep }
