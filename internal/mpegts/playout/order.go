package playout

import (
	"math"

	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/media"
)

// probation is how many frames of a stream that may reorder are watched for stamps in coded order.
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
	stepsBack := f.PTS.Sub(c.pts) < 0
	allowsForReordering := delay != c.delay && f.Order < c.highest
	switch {
	case c.frames == 0:
		c.highest, c.second = f.Order, math.MinInt64
	case stepsBack || allowsForReordering:
		c.verdict = displayOrder
	case f.Order >= c.highest || f.Order < c.second:
		// An order count that falls further than a B picture's was reset at a picture that was lost.
		c.highest, c.second = f.Order, min(c.highest, f.Order)
	case c.verdict == unproven && f.Order > c.second:
		c.verdict = codedOrder
	}
	c.pts, c.delay = f.PTS, delay
	c.frames = min(c.frames+1, probation)
}

// shouldHold reports whether f should wait for the next frame, which may be a B picture that is
// stamped after it and shown before it. In a slide show the next frame is too far off to wait for.
func (c *stampCheck) shouldHold(f *codec.Frame, step media.Ticks) bool {
	onProbation := c.verdict == unproven && c.frames > 1 && c.frames < probation
	isMoving := step < 2*max(f.Period, UsualPeriod)
	mayBeInCodedOrder := f.Reorder > 0 && c.delay == 0
	return onProbation && isMoving && mayBeInCodedOrder
}
