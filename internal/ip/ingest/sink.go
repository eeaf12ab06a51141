package ingest

import (
	"sync"
	"time"

	"example.com/aspectd/internal/media"
)

// continuous is the sink as a receiver sees it. It lets go of the Source's lock
// for each call, and keeps the clock and the frame count running on when a live
// sender of another kind takes over.
type continuous struct {
	sink media.Sink
	mu   *sync.Mutex

	// Where the present receiver began, and how far it has come.
	origin, reached position
	frames          int64 // from the present receiver
}

type position struct {
	clock, time time.Duration
	frame       int64
}

func (c *continuous) takeOver() {
	c.origin, c.frames = c.reached, 0
	c.Retuned()
}

func (c *continuous) Picture(p media.Picture) {
	p.Frame, p.Time, p.Due = p.Frame+c.origin.frame, p.Time+c.origin.time, p.Due+c.origin.clock
	c.reached.frame, c.reached.time = p.Frame+1, p.Time+p.Duration
	c.frames++
	defer unlocked(c.mu).Lock()
	c.sink.Picture(p)
}

func (c *continuous) Clock(now time.Duration) {
	now += c.origin.clock
	c.reached.clock = now
	defer unlocked(c.mu).Lock()
	c.sink.Clock(now)
}

func (c *continuous) Retuned() {
	defer unlocked(c.mu).Lock()
	c.sink.Retuned()
}
