// Package wait is for work that ends quietly, not with an error, when its context does.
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

// Done reports whether ctx has ended.
func Done(ctx context.Context) bool { return ctx.Err() != nil }
