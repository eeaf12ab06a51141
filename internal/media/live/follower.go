// Package live ties a stream's clock to the wall clock, so that each picture
// falls due when the decoder shows it.
package live

import (
	"context"
	"sync"
	"time"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/media/timeline"
	"example.com/aspectd/internal/wait"
)

// Pacing says who sets the pace of an input.
type Pacing = timeline.Pacing

// The pacings.
const (
	Sender = timeline.Sender
	File   = timeline.File
	Pipe   = timeline.Pipe
)

const (
	// Delay only ever makes a packet late, so the earliest arrival in each window
	// is the best reading of the sender's clock.
	window = time.Second
	// resyncAfter is a delay too long to be jitter: the signal was away.
	resyncAfter = 500 * time.Millisecond
	// pipeGain is one part in 2000, well above the 30 ppm that a PCR may be off.
	pipeGain = 2000
	// lostAfter is how long without a picture counts as no signal.
	lostAfter = 2 * time.Second
)

// Follower is a media.Sink that fills a timeline in real time.
type Follower struct {
	ctx      context.Context
	timeline *timeline.Timeline
	pacing   Pacing
	delay    time.Duration

	zero      time.Time // when the stream's clock read 0; unset before the first reading
	clock     time.Duration
	windowEnd time.Time
	leastLate time.Duration

	mu      sync.Mutex
	lastDue time.Time
}

// Follow returns a sink for one run of a source. Pictures reach the screen
// delay after their presentation time. It stops holding an input back when ctx is done.
func Follow(ctx context.Context, t *timeline.Timeline, pacing Pacing, delay time.Duration) *Follower {
	return &Follower{ctx: ctx, timeline: t, pacing: pacing, delay: delay}
}

// Clock implements media.Sink.
func (f *Follower) Clock(clock time.Duration) {
	now := time.Now()
	late := now.Sub(f.zero.Add(clock))
	elapsed := clock - f.clock
	f.clock = clock
	if f.zero.IsZero() || late > resyncAfter || late < 0 && f.pacing == Sender {
		f.setZero(now.Add(-clock), now)
		return
	}
	f.leastLate = min(f.leastLate, max(late, 0))
	if now.After(f.windowEnd) && f.pacing != File {
		f.setZero(f.zero.Add(f.leastLate), now)
	}
	if late >= 0 {
		return
	}
	if f.pacing == Pipe {
		f.zero = f.zero.Add(-elapsed / pipeGain)
	}
	wait.For(f.ctx, time.Until(now.Add(-late)))
}

func (f *Follower) setZero(zero, now time.Time) {
	f.zero, f.windowEnd, f.leastLate = zero, now.Add(window), resyncAfter
	f.timeline.SetOrigin(zero.Add(f.delay))
}

// Picture implements media.Sink.
func (f *Follower) Picture(p media.Picture) {
	zero := f.zero
	if zero.IsZero() { // no clock yet, so the best guess is now
		zero = time.Now().Add(-p.Due)
		f.timeline.SetOrigin(zero.Add(f.delay))
	}
	f.timeline.Add(p)
	f.mu.Lock()
	defer f.mu.Unlock()
	f.lastDue = zero.Add(f.delay + p.Due + p.Duration)
}

// Retuned implements media.Sink.
func (f *Follower) Retuned() {
	f.timeline.Retune()
	f.zero = time.Time{}
}

// Signal reports whether pictures are arriving. It is safe to call at any time.
func (f *Follower) Signal() bool { return time.Since(f.end()) < lostAfter }

// Drain waits until the last picture has been shown.
func (f *Follower) Drain() { wait.For(f.ctx, time.Until(f.end())) }

func (f *Follower) end() time.Time {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.lastDue
}
