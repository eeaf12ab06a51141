package kodi

import (
	"math"
	"slices"
	"time"
)

const (
	// stepPeriod is how often Kodi updates the time that it gives. An update is often some milliseconds late.
	stepPeriod = 200 * time.Millisecond
	// remembered is how many readings, 3 s of them, steady the clock.
	remembered = 15
	// stallAfter is how long the time may stay the same before Kodi counts as waiting for data.
	stallAfter = 700 * time.Millisecond
	// slip is how far a reading may be from the clock before the earlier ones are dropped.
	slip = 150 * time.Millisecond
	// maxDrift is how far the clock may move before the demux is told. It is small because
	// Kodi draws each frame again at every refresh, so a placement must hit one refresh.
	maxDrift = 250 * time.Microsecond
	// seekTime is how long Kodi may go on giving the time from before a seek.
	seekTime = time.Second
)

// reading is a position, and when it was first heard of.
type reading struct {
	position time.Duration
	at       time.Time
}

// clock follows Kodi's time, which moves in steps of 0.2 s. Each step is heard of
// a little late, so the reading that is furthest ahead is nearest to the truth.
type clock struct {
	speed  float64
	anchor reading   // the best guess; zero if there is none
	last   reading   // what Kodi said last
	recent []reading // since the last jump

	seeking bool // the anchor is a seek's target, which Kodi has yet to reach
}

// read takes the time that Kodi gives at now.
func (c *clock) read(position time.Duration, now time.Time) {
	repeated := position == c.last.position && !c.last.at.IsZero()
	if c.isStale(position, now) || (repeated && !c.seeking) {
		return
	}
	latest := reading{position, now}
	if c.speed == 0 || (c.project(latest, now)-c.project(c.anchor, now)).Abs() > c.played(slip).Abs() {
		c.recent = nil
	}
	c.last, c.seeking = latest, false
	c.recent = append(c.recent[max(len(c.recent)-remembered+1, 0):], latest)
	c.anchor = slices.MaxFunc(c.recent, func(a, b reading) int {
		ahead := (c.project(a, now) - c.project(b, now)).Microseconds()
		return int(math.Copysign(1, float64(ahead)*c.speed))
	})
}

func (c *clock) isStale(position time.Duration, now time.Time) bool {
	return c.seeking && now.Sub(c.anchor.at) < seekTime && (position-c.last.position).Abs() < seekTime/2
}

// seek stands the clock at a target, unless Kodi's time is near it already.
func (c *clock) seek(target time.Duration, now time.Time) {
	c.recent = nil
	if (target - c.last.position).Abs() > seekTime {
		c.anchor, c.seeking = reading{target, now}, true
	}
}

// setSpeed runs on from where the clock has come to, until the next reading.
func (c *clock) setSpeed(speed float64, now time.Time) {
	if speed == c.speed {
		return
	}
	if !c.anchor.at.IsZero() {
		c.anchor, c.last.at = reading{c.position(now), now}, now
	}
	c.speed, c.recent = speed, nil
}

func (c *clock) isRunning(now time.Time) bool {
	return c.speed != 0 && !c.seeking && now.Sub(c.last.at) < stallAfter
}

// untilStep returns how long it is until Kodi's next update of its time, which is
// negative if that is overdue. The clock must be running.
func (c *clock) untilStep(now time.Time) time.Duration {
	sinceStep := float64(c.project(c.anchor, now)-c.last.position) / c.speed
	return stepPeriod - time.Duration(sinceStep)
}

// position returns Kodi's time at now.
func (c *clock) position(now time.Time) time.Duration {
	switch {
	case c.isRunning(now):
		return c.project(c.anchor, now)
	case c.speed != 0 && !c.seeking:
		return c.last.position
	}
	return c.anchor.position
}

func (c *clock) project(r reading, now time.Time) time.Duration {
	return r.position + c.played(min(now.Sub(r.at), time.Hour))
}

// played returns how much is played in so long.
func (c *clock) played(d time.Duration) time.Duration { return time.Duration(float64(d) * c.speed) }
