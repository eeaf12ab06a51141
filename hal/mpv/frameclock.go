package mpv

import (
	"cmp"
	"slices"
	"time"
)

const (
	// maxReports is how many frames the clock takes a median of, so that one late report does not move it.
	maxReports = 7
	// stallAfter is how long mpv may report no frame before it counts as standing still.
	stallAfter = 250 * time.Millisecond
	// maxDrift is how far the clock may move before the demux is told.
	maxDrift = 3 * time.Millisecond
	// maxLead keeps a placement from being drawn on a frame that stays up for long.
	maxLead = 25 * time.Millisecond
)

// frameClock follows the property time-pos, which mpv reports as it starts to draw each frame.
type frameClock struct {
	speed    float64 // 0 if not known
	position time.Duration
	heardAt  time.Time // zero if there is no position

	// recent holds the frames since the last jump, oldest first.
	recent []frameReport
}

// frameReport is the position of one frame, and when mpv reported it.
type frameReport struct {
	position time.Duration
	at       time.Time
}

func (c *frameClock) tick(position time.Duration, now time.Time) {
	step := c.wallTime(position - c.position)
	hasJumped := step <= 0 || step > stallAfter
	if hasJumped || now.Sub(c.heardAt) > stallAfter {
		c.restart()
	}
	c.position, c.heardAt = position, now
	c.recent = append(c.recent[max(len(c.recent)-maxReports+1, 0):], frameReport{position, now})
}

// restart forgets the recent frames, but not the position.
func (c *frameClock) restart() { c.recent = nil }

// wallTime returns how long it takes to play that much at the current speed.
func (c *frameClock) wallTime(played time.Duration) time.Duration {
	return time.Duration(float64(played) / cmp.Or(c.speed, 1))
}

func (c *frameClock) isRunning(now time.Time) bool {
	return len(c.recent) > 1 && now.Sub(c.heardAt) < stallAfter
}

// deadline returns the best moment for the current frame's placement: halfway between
// mpv's drawing of the frame before and of this one. The clock must be running.
func (c *frameClock) deadline() time.Time {
	var drawn []time.Time
	lead := maxLead
	for i, r := range c.recent {
		drawn = append(drawn, r.at.Add(c.wallTime(c.position-r.position)))
		if i > 0 {
			lead = min(lead, c.wallTime(r.position-c.recent[i-1].position)/2)
		}
	}
	slices.SortFunc(drawn, time.Time.Compare)
	return drawn[len(drawn)/2].Add(-lead)
}
