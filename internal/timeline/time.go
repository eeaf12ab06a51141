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

// never is before all other stream times. It is far enough from the limit that subtraction cannot overflow.
const never = StreamTime(math.MinInt64 / 2)

// Add returns the time d later.
func (s StreamTime) Add(d time.Duration) StreamTime { return s + StreamTime(d) }

// Sub returns how long after u this time is.
func (s StreamTime) Sub(u StreamTime) time.Duration { return time.Duration(s - u) }

func dueOf(p media.Picture) StreamTime { return StreamTime(p.Due) }

func ticks(d time.Duration) media.Ticks {
	return media.Ticks(math.Round(d.Seconds() * float64(media.Second)))
}

// clockOrigin converts between stream time and wall time. It is the wall time at which the stream's clock read 0.
type clockOrigin struct{ zero time.Time }

// originOf returns the origin of a stream whose clock read clock at the wall time at.
func originOf(clock StreamTime, at time.Time) clockOrigin {
	return clockOrigin{at.Add(-time.Duration(clock))}
}

func (o clockOrigin) streamTime(wall time.Time) StreamTime { return StreamTime(wall.Sub(o.zero)) }

// delayed returns the origin by which everything happens d later.
func (o clockOrigin) delayed(d time.Duration) clockOrigin { return clockOrigin{o.zero.Add(d)} }

// after returns how much later everything happens by o than by other.
func (o clockOrigin) after(other clockOrigin) time.Duration { return o.zero.Sub(other.zero) }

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
