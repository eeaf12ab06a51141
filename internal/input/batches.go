package input

import (
	"context"
	"math/rand/v2"
	"time"

	"example.com/aspectd/internal/wait"
)

// A nap is within these limits, unless the kernel's buffer would fill.
const (
	shortestNap = 10 * time.Millisecond
	longestNap  = 200 * time.Millisecond
)

// batches paces the reading of a live input. Pictures come well before they are
// due, and a wake-up costs more than the bytes that it reads.
type batches struct {
	slack    func() time.Duration // may be nil
	capacity int                  // of the kernel's buffer

	bytes  int // read since the last nap began
	last   time.Time
	length time.Duration // of the last nap
}

// nap waits while the buffer fills, to a quarter at most.
func (b *batches) nap(ctx context.Context) {
	d := shortestNap
	if b.slack != nil {
		d = min(max(b.slack()/2, shortestNap), longestNap)
	}
	// A writer that was blocked hides its true rate, so naps lengthen only by steps.
	d = min(d, 2*b.length+time.Millisecond)
	now := time.Now()
	if b.bytes > 0 {
		d = time.Duration(min(float64(d), float64(now.Sub(b.last))*float64(b.capacity/4)/float64(b.bytes)))
	}
	b.bytes, b.last, b.length = 0, now, d
	// With uneven naps some PCR is read just as it comes, which times the sender's clock.
	wait.For(ctx, d-rand.N(d/3+1))
}
