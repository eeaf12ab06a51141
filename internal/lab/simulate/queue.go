package simulate

import (
	"context"
	"time"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/timeline"
)

// maxQueued is the most pictures that may wait between the source and the screen, even if their
// times stand still. A hold-off makes room for as many more as it could last, at shortestFrame each.
const (
	maxQueued     = 1024
	shortestFrame = 4 * time.Millisecond
)

// queue is the daemon's own sink, with a record of the pictures that it has been
// given and has yet to show. Virtual time is stream time, so a picture is shown at its Due.
type queue struct {
	*timeline.Follower
	ctx     context.Context
	limit   int
	onFirst func(media.Picture)
	onShow  func(media.Picture)

	begun   bool
	unshown []media.Picture
	shown   media.Picture // the latest
}

func (q *queue) Picture(p media.Picture) {
	p = q.Add(p)
	if q.ctx.Err() != nil {
		return
	}
	if !q.begun {
		q.begun = true
		q.onFirst(p)
	}
	q.unshown = append(q.unshown, p)
	if len(q.unshown) > q.limit {
		q.show()
	}
}

// showBefore shows the pictures that are due before a time.
func (q *queue) showBefore(limit time.Duration) {
	for len(q.unshown) > 0 && q.unshown[0].Due < limit {
		q.show()
	}
}

func (q *queue) show() {
	q.shown, q.unshown = q.unshown[0], q.unshown[1:]
	q.onShow(q.shown)
}

// upcoming returns the first picture that is not yet past, or the last if there is none.
func (q *queue) upcoming() media.Picture {
	if len(q.unshown) == 0 {
		return q.shown
	}
	return q.unshown[0]
}

// pictureTime converts a virtual time to the scale of Picture.Time, which leaves out
// time without pictures, as at an opt-out.
func (q *queue) pictureTime(elapsed time.Duration) time.Duration {
	p := q.upcoming()
	return max(p.Time+elapsed-p.Due, min(q.shown.Time, p.Time))
}
