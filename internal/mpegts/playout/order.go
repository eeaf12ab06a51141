package playout

import (
	"math"

	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/media"
)

// probation is for how many frames a stream that may reorder is watched for stamps in coded order.
const probation = 2 * codec.MaxReorder

// stampOrder is what is known of the order in which a sender stamps its pictures.
type stampOrder uint8

const (
	unproven     stampOrder = iota // no picture has been out of order yet
	displayOrder                   // as the standard asks
	codedOrder                     // the PTS just counts up, B pictures and all
)

// stampCheck compares the time stamps with the order that the headers give.
type stampCheck struct {
	verdict stampOrder
	frames  int // up to probation

	pts, delay      media.Ticks // of the last stamped frame
	highest, second int64       // the two highest values of Order so far
}

// take is given each frame in coded order, with the PTS that was sent, if any.
func (c *stampCheck) take(f *codec.Frame) {
	if !f.HasPTS {
		return
	}
	delay := f.PTS.Sub(f.DTS)
	switch {
	case c.frames == 0:
		c.highest, c.second = f.Order, math.MinInt64
	case f.PTS.Sub(c.pts) < 0 || delay != c.delay && f.Order < c.highest:
		c.verdict = displayOrder
	case f.Order >= c.highest || f.Order < c.second:
		// An order count that falls further than a B picture's has started again unseen.
		c.highest, c.second = f.Order, min(c.highest, f.Order)
	case c.verdict == unproven && f.Order > c.second:
		c.verdict = codedOrder
	}
	c.pts, c.delay = f.PTS, delay
	c.frames = min(c.frames+1, probation)
}

// doubts reports whether f should wait for the next frame, which may be a B picture
// that is stamped after it and shown before it. A slide must not wait for the next slide.
func (c *stampCheck) doubts(f *codec.Frame, step media.Ticks) bool {
	onProbation := c.verdict == unproven && c.frames > 1 && c.frames < probation
	moving := step < 2*max(f.Period, UsualPeriod)
	return onProbation && moving && f.Reorder > 0 && c.delay == 0
}
