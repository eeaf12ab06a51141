package udp

import "time"

// clockStep is the least change of the wall clock that is taken for its being set.
const clockStep = time.Millisecond

// clock relates the kernel's stamps, which are by the wall clock, to the time since start.
type clock struct {
	start time.Time
	set   time.Duration // how far the wall clock has been set since then
}

// read returns the time by both clocks. time.Now reads one after the other, with a
// gap that varies. If that got into the stamps, it would shuffle two sockets' datagrams.
func (c *clock) read() (wall time.Time, elapsed time.Duration) {
	began := c.start.Round(0)
	for try := 0; ; try++ {
		now := time.Now()
		elapsed = now.Sub(c.start)
		set := now.Round(0).Sub(began) - elapsed
		if (set - c.set).Abs() >= clockStep {
			if try == 0 {
				continue // or this thread was interrupted between the two
			}
			c.set = set
		}
		return began.Add(elapsed + c.set), elapsed
	}
}
