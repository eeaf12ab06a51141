package mpv

import (
	"cmp"
	"slices"
	"time"
)

const (
	// remembered is how many frames steady the clock against a report that comes late.
	remembered = 7
	// stallAfter is how long mpv may report no frame before it counts as standing still.
	stallAfter = 250 * time.Millisecond
	// maxDrift is how far the clock may move before the demux is told.
	maxDrift = 3 * time.Millisecond
	// maxLead keeps a placement from being drawn on a frame that stays up for long.
	maxLead = 25 * time.Millisecond
)

// clock follows time-pos, which mpv reports as it starts to draw each frame.
type clock struct {
	speed    float64 // 0 if not known
	position time.Duration
	heardAt  time.Time // zero if there is no position

	// recent holds the frames since the last jump, oldest first.
	recent []report
}

type report struct {
	position time.Duration
	at       time.Time
}

func (c *clock) tick(position time.Duration, now time.Time) {
	if step := c.real(position - c.position); step <= 0 || step > stallAfter || now.Sub(c.heardAt) > stallAfter {
		c.restart()
	}
	c.position, c.heardAt = position, now
	c.recent = append(c.recent[max(len(c.recent)-remembered+1, 0):], report{position, now})
}

// restart forgets the pace, but not the position.
func (c *clock) restart() { c.recent = nil }

// real returns how long it takes to play so much.
func (c *clock) real(played time.Duration) time.Duration {
	return time.Duration(float64(played) / cmp.Or(c.speed, 1))
}

func (c *clock) isRunning(now time.Time) bool {
	return len(c.recent) > 1 && now.Sub(c.heardAt) < stallAfter
}

// deadline returns the best moment to have placed the frame at position: halfway
// between mpv's drawing of the frame before and of that one. The clock must be running.
func (c *clock) deadline() time.Time {
	var drawn []time.Time
	lead := maxLead
	for i, r := range c.recent {
		drawn = append(drawn, r.at.Add(c.real(c.position-r.position)))
		if i > 0 {
			lead = min(lead, c.real(r.position-c.recent[i-1].position)/2)
		}
	}
	slices.SortFunc(drawn, time.Time.Compare)
	return drawn[len(drawn)/2].Add(-lead)
}
