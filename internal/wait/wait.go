// Package wait has waits that end without an error when their context does, and
// waits that are more exact or cheaper than the runtime's own.
package wait

import (
	"context"
	"time"
)

// For returns after d, or sooner if ctx ends.
func For(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}

// Until returns at t, or sooner if wake delivers or ctx ends. It is for a moment
// that must be met to well within a millisecond.
func Until(ctx context.Context, t time.Time, wake <-chan struct{}) {
	due := time.After(time.Until(t))
	sharpen(max(time.Until(t), 1))
	select {
	case <-due:
	case <-wake:
	case <-ctx.Done():
	}
}

// Done reports whether ctx has ended.
func Done(ctx context.Context) bool { return ctx.Err() != nil }
