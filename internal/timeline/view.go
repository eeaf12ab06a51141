package timeline

import (
	"cmp"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
)

// View is what one output sees of a Timeline. It is a hal.Demux, Forecaster,
// Previewer and Delayer, and is safe for concurrent use.
type View struct {
	t *Timeline // whose lock guards all below

	delay  time.Duration
	notify func()

	cursor  StreamTime    // the time last shown
	picture media.Picture // the last that was seen of this input
	sight   Sight         // when the loop last asked
	// format is what the loop was last told. It is the picture's own only if isOwn.
	format afd.Format
	isOwn  bool
}

// NewView adds an output.
func (t *Timeline) NewView() *View {
	t.mu.Lock()
	defer t.mu.Unlock()
	v := &View{t: t, cursor: never}
	t.views = append(t.views, v)
	return v
}

// SetDelay implements hal.Delayer. The delay is not added to a player's position.
func (v *View) SetDelay(delay time.Duration) {
	v.t.mu.Lock()
	defer v.t.mu.Unlock()
	v.delay = delay
}

// Notify implements hal.Forecaster.
func (v *View) Notify(notify func()) {
	v.t.mu.Lock()
	defer v.t.mu.Unlock()
	v.notify = notify
}

// announce makes the output's loop look again.
func (v *View) announce() {
	if v.notify != nil {
		v.notify()
	}
}

// Picture returns the last picture whose format the loop was given.
func (v *View) Picture() media.Picture {
	v.t.mu.Lock()
	defer v.t.mu.Unlock()
	return v.picture
}

// Format implements hal.Demux. The last picture stays when the signal is lost.
func (v *View) Format(now time.Time) (afd.Format, bool) {
	t := v.t
	t.mu.Lock()
	defer t.mu.Unlock()
	t.noticeStall(now)
	if !t.sender.stall.holds(now) {
		f := t.fix(now, v.delay)
		v.look(f)
		if t.isPastPictures(f) && t.givenAt(now) != (afd.Format{}) {
			v.blank()
		}
	}
	if !v.isOwn {
		v.format = cmp.Or(t.givenAt(now), t.standIn, bare(v.format))
	}
	return v.format, v.isOwn || v.format != afd.Format{}
}

// look takes the picture at a fix.
func (v *View) look(f fix) {
	v.sight = f.sight
	if f.sight == Searching {
		return
	}
	v.moveTo(f)
	r := v.t.history.runAt(v.cursor)
	if f.sight != Seen || r == nil || !v.t.selection.Admits(r.first.Stream) {
		v.blank()
		return
	}
	picture := r.pictureAt(v.cursor)
	// A live input may not show in time that a format outlasts the hold-off. The position then does.
	format, until, pending := v.t.history.pending()
	if pending && v.cursor >= v.t.history.last().since && (f.at >= until || v.format == format) {
		picture.Format = format
	}
	v.picture, v.format, v.isOwn = picture, picture.Format, true
}

// moveTo moves the cursor. Only a player's seek takes it back: jitter and a
// corrected clock must not undo a change.
func (v *View) moveTo(f fix) {
	if f.sight != Seen || v.t.history.empty() {
		return
	}
	switch {
	case !v.t.player.leads(): // pictures that come after a loss of signal are still to be shown
		v.cursor = max(v.cursor, min(f.at, v.t.history.last().lastDue))
	case f.speed > 0 && v.cursor.Sub(f.at) <= playerJitter:
		v.cursor = max(v.cursor, f.at)
	default:
		v.cursor = f.at
	}
}

// blank says that the picture on screen is no longer known.
func (v *View) blank() { v.isOwn = false }

// bare returns what can be assumed of a picture that follows one of that format.
func bare(f afd.Format) afd.Format {
	if f != (afd.Format{}) {
		f.AFD, f.Bars, f.Flags = afd.None, afd.Bars{}, 0
	}
	return f
}

// NextChange implements hal.Forecaster.
func (v *View) NextChange(now time.Time) (time.Time, bool) {
	_, at, ok := v.NextFormat(now)
	return at, ok
}

// NextFormat implements hal.Previewer. The time is always after now.
func (v *View) NextFormat(now time.Time) (afd.Format, time.Time, bool) {
	t := v.t
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.sender.stall.holds(now) {
		return v.format, t.sender.stall.until, true
	}
	f := t.fix(now, v.delay)
	format, wait, ok := v.nextGiven(f, now)
	if own, at, isChange := v.nextChange(f); isChange && (!ok || f.until(at) <= wait) {
		format, wait, ok = own, f.until(at), true
	}
	if !ok {
		return afd.Format{}, time.Time{}, false
	}
	return format, now.Add(max(wait, 1)), true
}

// nextChange returns the next format that a position will meet, and where.
func (v *View) nextChange(f fix) (afd.Format, StreamTime, bool) {
	h := &v.t.history
	if f.sight != Seen || f.speed == 0 || !v.t.hasProgramme() {
		return afd.Format{}, 0, false
	}
	if f.speed < 0 {
		i := h.index(f.at)
		if i < 1 {
			return afd.Format{}, 0, false
		}
		return h.runs[i-1].shown, h.runs[i].start().Add(-1), true
	}
	if r := h.changeAfter(max(f.at, v.cursor), v.ownFormat()); r != nil {
		return r.shown, r.start(), true
	}
	format, until, pending := h.pending()
	return format, until, pending && until > f.at
}

// ownFormat returns the format of the picture on screen, or zero if that is not known.
func (v *View) ownFormat() afd.Format {
	if !v.isOwn {
		return afd.Format{}
	}
	return v.format
}

// advanceViews brings the cursors up to now, before the position is changed. What
// was due by then stays past, though a loop that only polls has yet to see it.
func (t *Timeline) advanceViews(now time.Time) {
	if t.sender.stall.holds(now) {
		return
	}
	for _, v := range t.views {
		v.moveTo(t.fix(now, v.delay))
	}
}

// setCursors moves every cursor, backwards too. From never, the next position may be anywhere.
func (t *Timeline) setCursors(to StreamTime) {
	for _, v := range t.views {
		v.cursor = to
	}
}

// retime wakes the loops that are waiting for a change, whose time has moved a little.
func (t *Timeline) retime() {
	for _, v := range t.views {
		_, _, pending := t.history.pending()
		if pending || t.history.changeAfter(v.cursor, v.ownFormat()) != nil {
			v.announce()
		}
	}
}

// reveal wakes the loops that did not know the position, if more input has shown it.
func (t *Timeline) reveal(now time.Time) {
	for _, v := range t.views {
		if v.sight != Seen && t.fix(now, v.delay).sight != v.sight {
			v.announce()
		}
	}
}
