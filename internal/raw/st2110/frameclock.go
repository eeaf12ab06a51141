package st2110

import (
	"time"

	"example.com/aspectd/internal/raw/frame"
)

// A longer step of the timestamp than these is taken for a splice, not for time that has passed.
const (
	longestPause  = 2 * ClockRate  // with no packet lost
	longestOutage = 60 * ClockRate // with packets lost
)

// frameClock turns the RTP timestamps of frames into a time that never jumps or wraps.
type frameClock struct {
	rate     frame.Rate
	declared bool // the SDP gave the rate; otherwise it is learnt from the timestamps

	running bool
	last    uint32 // the timestamp of the last frame
	ticks   int64  // from the first frame to the last
	lossy   bool   // packets were lost since the last frame
}

// since returns the ticks from one timestamp to another, across a wrap.
func since(from, to uint32) int64 { return int64(int32(to - from)) }

// period returns the ticks in a frame, or 0 if that is not known.
func (c *frameClock) period() int64 { return c.rate.Ticks(1, ClockRate) }

// window returns the range of timestamps that belong to a frame, in ticks before and after its own.
func (c *frameClock) window(interlaced bool) (before, after int64) {
	switch period := c.period(); {
	case period > 0:
		return period / 4, period * 3 / 4
	case interlaced: // more than a field at 24 Hz, and less than a frame at 30
		return ClockRate / 1000, ClockRate / 36
	}
	return ClockRate / 1000, ClockRate / 1000
}

// advance moves to the next frame. It returns the time since the last one, which is 0 across
// a splice, and the new frame's duration.
func (c *frameClock) advance(timestamp uint32) (elapsed, duration time.Duration) {
	step, limit := since(c.last, timestamp), int64(longestPause)
	if c.lossy {
		limit = longestOutage
	}
	if c.running && step > 0 && step <= limit {
		// Loss can only lengthen a step, so a short one shows the rate even after loss.
		period := c.period()
		showsRate := !c.lossy || period == 0 || step < period*3/4
		if showsRate && !c.declared {
			c.rate = rateOf(step)
		}
		tick := frame.Whole(ClockRate)
		elapsed = tick.Time(c.ticks+step) - tick.Time(c.ticks)
		c.ticks += step
	}
	c.running, c.lossy = true, false
	c.last = timestamp
	return elapsed, c.rate.Time(1)
}

// rateOf returns the rate of frames that lie step ticks apart.
func rateOf(step int64) frame.Rate {
	if rate, near := frame.Nearest(ClockRate / float64(step)); near || rate == (frame.Rate{}) {
		return rate
	}
	return frame.NewRate(ClockRate, int(step))
}
