package kodi

import (
	"math"
	"slices"
	"time"
)

const (
	// stepPeriod is how often Kodi updates the time that it gives. An update is often some milliseconds late.
	stepPeriod = 200 * time.Millisecond
	// maxReports is how many reports, 3 s of them, the clock is estimated from.
	maxReports = 15
	// stallAfter is how long the time may stay the same before Kodi counts as waiting for data.
	stallAfter = 700 * time.Millisecond
	// maxSlip is how far a report may be from the clock before it counts as a jump.
	maxSlip = 150 * time.Millisecond
	// maxDrift is how far the clock may move before the demux is told. It is small because
	// Kodi draws each frame again at every refresh, so a placement must hit one refresh.
	maxDrift = 250 * time.Microsecond
	// seekTime is how long Kodi may go on giving the time from before a seek.
	seekTime = time.Second
)

// timeReport is a position that Kodi gave, and when it first did.
type timeReport struct {
	position time.Duration
	at       time.Time
}

// steppedClock estimates Kodi's position from the time that it gives, which moves in steps.
// Each step is seen a little late, so the report that is furthest ahead is the most exact.
type steppedClock struct {
	speed  float64
	anchor timeReport   // the most exact report, which the position is reckoned from; or zero
	last   timeReport   // what Kodi said last
	recent []timeReport // since the last jump

	seeking bool // the anchor is a seek's target, which Kodi has yet to reach
}

// read takes a position that Kodi has just given.
func (c *steppedClock) read(position time.Duration, now time.Time) {
	repeated := position == c.last.position && !c.last.at.IsZero()
	if c.isStale(position, now) || (repeated && !c.seeking) {
		return
	}
	latest := timeReport{position, now}
	slip := position - c.project(c.anchor, now)
	hasJumped := slip.Abs() > c.played(maxSlip).Abs()
	if c.speed == 0 || hasJumped {
		c.recent = nil
	}
	c.last, c.seeking = latest, false
	c.recent = append(c.recent[max(len(c.recent)-maxReports+1, 0):], latest)
	c.anchor = slices.MaxFunc(c.recent, func(a, b timeReport) int {
		ahead := (c.project(a, now) - c.project(b, now)).Microseconds()
		return int(math.Copysign(1, float64(ahead)*c.speed))
	})
}

// isStale reports whether Kodi is still giving the position from before a seek.
func (c *steppedClock) isStale(position time.Duration, now time.Time) bool {
	justSought := c.seeking && now.Sub(c.anchor.at) < seekTime
	hasNotMoved := (position - c.last.position).Abs() < seekTime/2
	return justSought && hasNotMoved
}

// seek stops the clock at the target, unless Kodi's time is near it already.
func (c *steppedClock) seek(target time.Duration, now time.Time) {
	c.recent = nil
	if (target - c.last.position).Abs() > seekTime {
		c.anchor, c.seeking = timeReport{target, now}, true
	}
}

// setSpeed has the clock run on at a new speed from where it is, until the next report.
func (c *steppedClock) setSpeed(speed float64, now time.Time) {
	if speed == c.speed {
		return
	}
	if !c.anchor.at.IsZero() {
		c.anchor, c.last.at = timeReport{c.position(now), now}, now
	}
	c.speed, c.recent = speed, nil
}

func (c *steppedClock) isRunning(now time.Time) bool {
	return c.speed != 0 && !c.seeking && now.Sub(c.last.at) < stallAfter
}

// untilStep returns how long it is until Kodi's next update of its time, which is
// negative if that is overdue. The clock must be running.
func (c *steppedClock) untilStep(now time.Time) time.Duration {
	sinceStep := float64(c.project(c.anchor, now)-c.last.position) / c.speed
	return stepPeriod - time.Duration(sinceStep)
}

// position returns the best estimate of Kodi's position.
func (c *steppedClock) position(now time.Time) time.Duration {
	switch {
	case c.isRunning(now):
		return c.project(c.anchor, now)
	case c.speed != 0 && !c.seeking: // Kodi is waiting for data
		return c.last.position
	}
	return c.anchor.position
}

// project returns the position now, if Kodi has played on steadily since the report.
func (c *steppedClock) project(r timeReport, now time.Time) time.Duration {
	return r.position + c.played(min(now.Sub(r.at), time.Hour))
}

// played returns how far the position moves in the wall time d.
func (c *steppedClock) played(d time.Duration) time.Duration {
	return time.Duration(float64(d) * c.speed)
}
