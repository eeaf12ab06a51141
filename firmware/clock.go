package firmware

import (
	"context"
	"time"

	"example.com/aspectd/internal/wait"
)

// Clock is the loop's only source of time, so that a simulation can replace it.
type Clock interface {
	Now() time.Time
	// Sleep returns at until, or sooner if wake delivers or ctx is done.
	Sleep(ctx context.Context, until time.Time, wake <-chan struct{})
	// After limits the wait for a part. Where writes take no time it returns nil.
	After(time.Duration) <-chan time.Time
}

type systemClock struct{}

func (systemClock) Now() time.Time { return time.Now() }

func (systemClock) After(d time.Duration) <-chan time.Time { return time.After(d) }

func (systemClock) Sleep(ctx context.Context, until time.Time, wake <-chan struct{}) {
	wait.Until(ctx, until, wake)
}
