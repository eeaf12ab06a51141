package timeline

import (
	"context"
	"math"
	"time"

	"example.com/aspectd/internal/media"
)

// StreamTime is a place in an input, on the scale of its sender's clock. It runs on
// across wraps and splices. Wall time is always a time.Time.
type StreamTime time.Duration

// never is before all other stream times, and can still be subtracted from.
const never = StreamTime(math.MinInt64 / 2)

// Add returns the time d later.
func (s StreamTime) Add(d time.Duration) StreamTime { return s + StreamTime(d) }

// Sub returns how long after u this time is.
func (s StreamTime) Sub(u StreamTime) time.Duration { return time.Duration(s - u) }

func dueOf(p media.Picture) StreamTime { return StreamTime(p.Due) }

func ticks(d time.Duration) media.Ticks {
	return media.Ticks(math.Round(d.Seconds() * float64(media.Second)))
}

// origin ties stream time to wall time: it is when the stream's clock read 0.
type origin struct{ zero time.Time }

// originOf returns the origin by which the stream's clock read clock at a wall time.
func originOf(clock StreamTime, at time.Time) origin { return origin{at.Add(-time.Duration(clock))} }

func (o origin) streamTime(wall time.Time) StreamTime { return StreamTime(wall.Sub(o.zero)) }

// delayed returns the origin by which everything happens d later.
func (o origin) delayed(d time.Duration) origin { return origin{o.zero.Add(d)} }

// after returns how much later everything happens by o than by other.
func (o origin) after(other origin) time.Duration { return o.zero.Sub(other.zero) }

// Clock gives wall time, so that a simulation can replace it.
type Clock interface {
	Now() time.Time
	// Sleep returns at until, or sooner if wake delivers or ctx is done.
	Sleep(ctx context.Context, until time.Time, wake <-chan struct{})
}

type systemClock struct{}

func (systemClock) Now() time.Time { return time.Now() }

func (systemClock) Sleep(ctx context.Context, until time.Time, wake <-chan struct{}) {
	select {
	case <-time.After(time.Until(until)):
	case <-wake:
	case <-ctx.Done():
	}
}
