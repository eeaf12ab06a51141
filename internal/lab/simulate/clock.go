package simulate

import (
	"context"
	"time"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/media/timeline"
)

// readAhead bounds the pictures between the source and the screen, even if
// their times stand still.
const readAhead = 512

// clock is a firmware.Clock that moves with the pictures of a source: while the
// loop sleeps it reads on, and time passes only as far as it has read.
type clock struct {
	timeline timeline.Timeline
	elapsed  time.Duration
	onShow   func(media.Picture)

	pictures chan media.Picture
	unshown  []media.Picture
	ended    func()
}

// epoch is virtual time 0.
var epoch = time.Unix(0, 0)

func newClock(ended func()) *clock {
	c := &clock{pictures: make(chan media.Picture, readAhead), onShow: func(media.Picture) {}, ended: ended}
	c.timeline.SetOrigin(epoch)
	return c
}

// feedFrom starts source, and returns where its result will appear.
func (c *clock) feedFrom(ctx context.Context, source media.Source) <-chan error {
	result := make(chan error, 1)
	go func() {
		defer close(c.pictures)
		var joiner joiner
		result <- source.Run(ctx, media.PictureFunc(func(p media.Picture) {
			select {
			case c.pictures <- joiner.place(p):
			case <-ctx.Done():
			}
		}))
	}()
	return result
}

// joiner makes frames and time run on where a channel change starts them again.
type joiner struct {
	nextFrame, frameShift int64
	nextTime, timeShift   time.Duration
}

func (j *joiner) place(p media.Picture) media.Picture {
	if p.Frame+j.frameShift < j.nextFrame {
		j.frameShift, j.timeShift = j.nextFrame-p.Frame, j.nextTime-p.Time
	}
	p.Frame, p.Time = p.Frame+j.frameShift, p.Time+j.timeShift
	j.nextFrame, j.nextTime = p.Frame+1, p.Time+p.Duration
	return p
}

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
		if c.unshown[len(c.unshown)-1].Time >= target {
			break
		}
		if !c.read() {
			c.showBefore(target)
			c.ended()
			return
		}
		if len(c.unshown) > readAhead {
			c.show()
		}
	}
	c.showBefore(target)
	c.elapsed = max(c.elapsed, target)
}

func (c *clock) read() bool {
	p, ok := <-c.pictures
	if ok {
		c.unshown = append(c.unshown, p)
		p.Due = p.Time
		c.timeline.Add(p)
	}
	return ok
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
