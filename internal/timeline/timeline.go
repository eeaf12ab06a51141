// Package timeline turns the pictures that a source finds into what is on screen
// at each moment. It is the working part of package demux, which runs it on the
// wall clock, and the simulator runs the same code on a virtual one.
//
//	source ─► Follower ─► history ─► Format, NextFormat
//	          ties the stream's      at a position that the clock
//	          clock to the wall's    or a player gives
package timeline

import (
	"fmt"
	"math"
	"sync"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
)

// never is a position before all others, which can still be subtracted from.
const never = time.Duration(math.MinInt64 / 2)

// MaxHoldOff bounds how far ahead a recording is read.
const MaxHoldOff = time.Minute

// CheckHoldOff refuses a hold-off that is out of range.
func CheckHoldOff(d time.Duration) error {
	if d < 0 || d > MaxHoldOff {
		return fmt.Errorf("a hold-off of %v is out of range: use 0 to %v", d, MaxHoldOff)
	}
	return nil
}

// Timeline is a hal.Demux, Forecaster, Previewer and Delayer. The zero value is
// ready to use. Its methods are safe for concurrent use.
type Timeline struct {
	// HoldOff is how long a format must last to be shown.
	HoldOff time.Duration
	// Warn, if not nil, hears of a stream that flaps. It must not call the Timeline.
	Warn func(string)

	mu     sync.Mutex
	notify func()
	wake   chan struct{} // closed to make a waiting Follower look again

	history  history
	partial  bool // pictures from before the history's first have been dropped
	flapping flapping
	seam     seam

	origin   time.Time // when the stream's clock read 0; zero until that is known
	notified time.Time // the origin that the loop last heard of
	delay    time.Duration
	input    progress
	player   player
	stall    stall

	cursor  time.Duration // the position last shown
	showing media.Picture
	starved bool // the position is past what has been read
}

// SetOrigin has a picture fall due at origin plus its Due, where no Follower says when.
func (t *Timeline) SetOrigin(origin time.Time) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.setOrigin(origin)
}

func (t *Timeline) setOrigin(origin time.Time) {
	t.origin = origin
	if origin.Sub(t.notified).Abs() > 200*time.Microsecond && t.history.changeAfter(t.cursor, t.showing.Format) != nil {
		t.announce()
	}
}

// SetDelay implements hal.Delayer. The delay is not added to a player's position.
func (t *Timeline) SetDelay(delay time.Duration) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.delay = delay
}

// Add takes the next picture in display order, and returns it as it was joined on.
func (t *Timeline) Add(p media.Picture) media.Picture {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.add(p)
}

func (t *Timeline) add(p media.Picture) media.Picture {
	p = t.seam.place(p, t.history, t.input)
	runs := len(t.history)
	if runs == 0 {
		t.cursor = never
	}
	t.lastsUntil(p.Due)
	t.history.add(p)
	t.lastsUntil(p.Due + p.Duration)
	if len(t.history) > runs {
		if warning := t.flapping.observe(t.history); warning != "" && t.Warn != nil {
			t.Warn(warning)
		}
	}
	if len(t.history) > runs && t.history.last().since == p.Due || t.starved {
		t.announce()
	}
	t.partial = t.history.prune(p.Due-MaxAge) || t.partial
	return p
}

// lastsUntil notes that the latest format lasts until a position, at least.
func (t *Timeline) lastsUntil(position time.Duration) {
	if t.history.pending() && (t.HoldOff == 0 || position-t.history.last().since >= t.HoldOff) {
		t.history.confirm()
		t.announce()
	}
}

// Splice has the next picture follow straight on from the last, whatever its
// frame number and time. That is how a recording changes channel.
func (t *Timeline) Splice() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.seam.open = true
}

// Retune forgets the programme, and the AFD and bars of the picture on screen.
// Its size and shape stay until a new picture is due.
func (t *Timeline) Retune() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.retune()
}

func (t *Timeline) retune() {
	t.partial = t.partial || len(t.history) > 0
	t.history, t.input.anchored = nil, false
	t.player.match, t.player.seen = notFound, false
	t.showing.Format = bare(t.showing.Format)
	t.announce()
	t.rouse()
}

// bare returns what can be assumed of a picture that follows one of that format.
func bare(f afd.Format) afd.Format {
	if f != (afd.Format{}) {
		f.AFD, f.Bars, f.Flags = afd.None, afd.Bars{}, 0
	}
	return f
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
	t.beat(now)
	position, speed, known := t.position(now)
	t.starved = !known && len(t.history) > 0 || known && t.unread(position)
	switch {
	case now.Before(t.stall.until):
	case !known && (t.player.stopped() || t.lost() && !t.mayRewind()):
		t.showing.Format = bare(t.showing.Format)
	case known && !t.starved:
		t.moveTo(position, speed)
		if i := t.history.index(t.cursor); i >= 0 {
			t.showing = t.history[i].at(t.cursor)
		}
	}
	return t.showing.Format, t.showing != media.Picture{}
}

// position returns the place in the history that is on screen at now, and how
// fast that moves.
func (t *Timeline) position(now time.Time) (position time.Duration, speed float64, known bool) {
	if t.playerLeads(now) {
		return t.playerPosition(now)
	}
	return now.Sub(t.origin) - t.delay, 1, len(t.history) > 0
}

// moveTo moves the cursor. Only a player's seek takes it back: jitter and a
// corrected clock must not undo a change.
func (t *Timeline) moveTo(position time.Duration, speed float64) {
	if len(t.history) == 0 {
		return
	}
	t.lastsUntil(position)
	position = min(position, t.history.last().lastDue)
	if position > t.cursor || t.player.leads && (speed <= 0 || t.cursor-position > playerJitter) {
		t.cursor = position
	}
}

// unread reports whether a file has yet to be read as far as position.
func (t *Timeline) unread(position time.Duration) bool {
	return t.input.reading && t.input.pacing == File && position > t.readTo()
}

// readTo returns the position up to which the input has been read.
func (t *Timeline) readTo() time.Duration {
	if len(t.history) == 0 {
		return t.input.clock
	}
	return max(t.input.clock, t.history.last().end)
}

// NextChange implements hal.Forecaster.
func (t *Timeline) NextChange(now time.Time) (time.Time, bool) {
	_, at, ok := t.NextFormat(now)
	return at, ok
}

// NextFormat implements hal.Previewer. The time is always after now.
func (t *Timeline) NextFormat(now time.Time) (afd.Format, time.Time, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if now.Before(t.stall.until) {
		return t.showing.Format, t.stall.until, true
	}
	position, speed, known := t.position(now)
	if !known || speed == 0 {
		return afd.Format{}, time.Time{}, false
	}
	when := func(due time.Duration) time.Time {
		return now.Add(max(time.Duration(math.Ceil(float64(due-position)/speed)), 1))
	}
	if speed < 0 {
		if i := t.history.index(position); i > 0 {
			return t.history[i-1].shown, when(t.history[i].first.Due - 1), true
		}
	} else if r := t.history.changeAfter(max(position, t.cursor), t.showing.Format); r != nil {
		return r.shown, when(r.first.Due), true
	} else if t.history.pending() && t.history.last().since+t.HoldOff > position {
		return t.history.last().first.Format, when(t.history.last().since + t.HoldOff), true
	}
	return afd.Format{}, time.Time{}, false
}

// Notify implements hal.Forecaster.
func (t *Timeline) Notify(notify func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.notify = notify
}

// announce makes the loop look again.
func (t *Timeline) announce() {
	t.notified = t.origin
	if t.notify != nil {
		t.notify()
	}
}

// rouse makes a waiting Follower look again.
func (t *Timeline) rouse() {
	if t.wake != nil {
		close(t.wake)
		t.wake = nil
	}
}
