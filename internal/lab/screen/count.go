package screen

import (
	"time"

	"example.com/aspectd/internal/lab/gen/testcard"
)

// Stall is a stretch of a step in which the count does not run.
type Stall struct {
	Start, Length time.Duration
	// Progress is where it stopped.
	testcard.Progress
	// Opening is set if the count had not yet run, and Closing if it never ran again.
	Opening, Closing bool
}

// maxStalls is how many stalls a step keeps. With three, at least one is neither Opening nor Closing.
const maxStalls = 3

// counter follows the count through a step.
type counter struct {
	// freeze is the length from which a stall is noted.
	freeze time.Duration
	// last is the count that was last read, at the time lastAt. It is -1 if none was.
	last   int
	lastAt time.Duration
	// stall is the wait for the count to rise again.
	stall Stall
}

// add takes a count that was read. One that falls a little, as when a few frames
// go round and round, has not run. One that falls further was misread before, or has wrapped.
func (c *counter) add(s *SeenStep, clock testcard.Progress, at time.Duration) {
	count := clock.Count
	loop := int(c.freeze.Seconds() * float64(s.Hertz) / 2)
	switch {
	case c.last < 0:
		c.stall = Stall{Start: at, Progress: clock, Opening: true}
	case count > c.stall.Count || count < c.stall.Count-loop:
		c.note(s)
		s.Stride = max(s.Stride, count-c.last)
		c.stall = Stall{Start: at, Progress: clock}
	default:
		c.stall.Length = at - c.stall.Start
	}
	c.last, c.lastAt = count, at
}

// end notes the stall that the step ends in, if it does.
func (c *counter) end(s *SeenStep) {
	c.stall.Closing = true
	c.note(s)
}

func (c *counter) note(s *SeenStep) {
	if c.stall.Length > 0 && c.stall.Length >= c.freeze && len(s.Stalls) < maxStalls {
		s.Stalls = append(s.Stalls, c.stall)
	}
}
