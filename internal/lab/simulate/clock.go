package simulate

import (
	"context"
	"time"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/timeline"
)

const (
	// readAhead bounds the pictures between the source and the screen, even if
	// their times stand still. A hold-off adds one for each shortestFrame.
	readAhead     = 512
	shortestFrame = 4 * time.Millisecond
)

// clock is a firmware.Clock that moves with the pictures of a source: while the
// loop sleeps it reads on, and time passes only as far as it has read.
type clock struct {
	timeline timeline.Timeline
	elapsed  time.Duration
	onShow   func(media.Picture)

	arrivals chan arrival
	unshown  []media.Picture
	ended    func()
}

// epoch is virtual time 0.
var epoch = time.Unix(0, 0)

func newClock(ended func()) *clock {
	c := &clock{arrivals: make(chan arrival, readAhead), onShow: func(media.Picture) {}, ended: ended}
	c.timeline.SetOrigin(epoch)
	return c
}

// feedFrom starts source, and returns where its result will appear.
func (c *clock) feedFrom(ctx context.Context, source media.Source) <-chan error {
	result := make(chan error, 1)
	go func() {
		defer close(c.arrivals)
		result <- source.Run(ctx, &sink{ctx: ctx, arrivals: c.arrivals})
	}()
	return result
}

// arrival is a picture, and whether it is the first of another programme.
type arrival struct {
	media.Picture
	retuned bool
}

// sink passes pictures from the source's goroutine to the loop's.
type sink struct {
	ctx      context.Context
	arrivals chan<- arrival
	retuned  bool
}

func (s *sink) Picture(p media.Picture) {
	select {
	case s.arrivals <- arrival{p, s.retuned}:
	case <-s.ctx.Done():
	}
	s.retuned = false
}

func (s *sink) Retuned()          { s.retuned = true }
func (*sink) Clock(time.Duration) {}

// start sets the clock to the first picture, and reports whether there is one.
func (c *clock) start() bool {
	if !c.read() {
		return false
	}
	c.elapsed = c.upcoming().Time
	return true
}

// upcoming returns the first picture that is not yet past.
func (c *clock) upcoming() media.Picture { return c.unshown[0] }

func (c *clock) Now() time.Time { return epoch.Add(c.elapsed) }

func (*clock) After(time.Duration) <-chan time.Time { return nil }

func (c *clock) Sleep(_ context.Context, until time.Time, wake <-chan struct{}) {
	target := until.Sub(epoch)
	for {
		select {
		case <-wake:
			return
		default:
		}
		// To read a hold-off ahead lets a real change land on its frame, as in the daemon.
		latest := c.unshown[len(c.unshown)-1].Time
		if latest >= target+c.timeline.HoldOff {
			break
		}
		if c.read() {
			if len(c.unshown) > readAhead+int(c.timeline.HoldOff/shortestFrame) {
				c.show()
			}
			continue
		}
		if latest >= target {
			break
		}
		c.showBefore(target)
		c.ended()
		return
	}
	c.showBefore(target)
	c.elapsed = max(c.elapsed, target)
}

func (c *clock) read() bool {
	next, ok := <-c.arrivals
	if !ok {
		return false
	}
	if next.retuned && len(c.unshown) > 0 {
		c.timeline.Splice()
	}
	next.Due = next.Time
	c.unshown = append(c.unshown, c.timeline.Add(next.Picture))
	return true
}

func (c *clock) showBefore(limit time.Duration) {
	for len(c.unshown) > 0 && c.upcoming().Time < limit {
		c.show()
	}
}

func (c *clock) show() {
	c.onShow(c.upcoming())
	c.unshown = c.unshown[1:]
}
