// Package timeline holds pictures from the moment a source finds them until
// they are due on screen. It is the demux that the control loop sees.
package timeline

import (
	"slices"
	"sync"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
)

// maxWaiting is 17 s of pictures at 60 Hz; a broadcast runs a second or two ahead.
const maxWaiting = 1024

// Timeline is a hal.Demux and a hal.Forecaster. It is safe for concurrent use.
type Timeline struct {
	mu       sync.Mutex
	origin   time.Time // when a picture with Due 0 is on screen
	notified time.Time // the origin that the loop last heard of
	waiting  []media.Picture
	showing  media.Picture
	notify   func()
}

// SetOrigin ties the stream's clock to the loop's: a picture is on screen at origin plus its Due.
func (t *Timeline) SetOrigin(origin time.Time) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.origin = origin
	if origin.Sub(t.notified).Abs() > time.Millisecond {
		t.announce()
	}
}

// Add queues the next picture in display order.
func (t *Timeline) Add(p media.Picture) {
	t.mu.Lock()
	defer t.mu.Unlock()
	previous := t.showing
	if n := len(t.waiting); n > 0 {
		previous = t.waiting[n-1]
	}
	if len(t.waiting) == maxWaiting {
		t.showing, t.waiting = t.waiting[0], t.waiting[1:]
	}
	t.waiting = append(t.waiting, p)
	if p.Format != previous.Format {
		t.announce()
	}
}

// Retune forgets the pictures that are waiting, and the AFD and bars of the one
// on screen. Its size and shape stay until a new picture is due.
func (t *Timeline) Retune() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.waiting = t.waiting[:0]
	if t.showing != (media.Picture{}) {
		t.showing.Format.AFD, t.showing.Format.Bars = afd.None, afd.Bars{}
	}
	t.announce()
}

// Showing returns the picture whose format the loop last asked for.
func (t *Timeline) Showing() media.Picture {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.showing
}

// Format implements hal.Demux. The last picture stays when the signal is lost.
func (t *Timeline) Format(now time.Time) (afd.Format, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	due := 0
	for due < len(t.waiting) && !t.origin.Add(t.waiting[due].Due).After(now) {
		t.showing = t.waiting[due]
		due++
	}
	t.waiting = slices.Delete(t.waiting, 0, due)
	return t.showing.Format, t.showing != media.Picture{}
}

// NextChange implements hal.Forecaster.
func (t *Timeline) NextChange(time.Time) (time.Time, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, p := range t.waiting {
		if p.Format != t.showing.Format {
			return t.origin.Add(p.Due), true
		}
	}
	return time.Time{}, false
}

// Notify implements hal.Forecaster.
func (t *Timeline) Notify(notify func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.notify = notify
}

func (t *Timeline) announce() {
	t.notified = t.origin
	if t.notify != nil {
		t.notify()
	}
}
