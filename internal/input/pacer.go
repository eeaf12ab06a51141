package input

import (
	"context"
	"math/rand/v2"
	"time"

	"example.com/aspectd/internal/wait"
)

// A nap stays within these limits, but is shorter if the kernel's buffer would fill.
const (
	shortestNap = 10 * time.Millisecond
	longestNap  = 200 * time.Millisecond
)

// readPacer makes the reader of a live input nap between reads, so that it reads in batches.
// That is safe because pictures come well before they are due, and it saves CPU because
// a wake-up costs more than the bytes that it reads.
type readPacer struct {
	slack    func() time.Duration // how long the input may wait; may be nil
	capacity int                  // the size of the kernel's buffer, in bytes

	bytes  int           // how many have been read since the last nap began
	last   time.Time     // when that was
	length time.Duration // how long that nap was meant to be
}

// nap waits while the kernel's buffer fills, at most until it is a quarter full.
func (p *readPacer) nap(ctx context.Context) {
	length := shortestNap
	if p.slack != nil {
		length = min(max(p.slack()/2, shortestNap), longestNap)
	}
	// A writer that was blocked hides its true rate, so naps lengthen only by steps.
	length = min(length, 2*p.length+time.Millisecond)
	now := time.Now()
	if p.bytes > 0 {
		timeToQuarter := float64(now.Sub(p.last)) * float64(p.capacity/4) / float64(p.bytes)
		length = time.Duration(min(float64(length), timeToQuarter))
	}
	p.bytes = 0
	p.last, p.length = now, length
	// Naps vary in length so that now and then a PCR is read just as it arrives.
	// The sender's clock is timed by those.
	wait.For(ctx, length-rand.N(length/3+1))
}
