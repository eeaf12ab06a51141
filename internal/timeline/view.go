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
	t *Timeline // its lock guards all the fields below

	delay  time.Duration
	notify func()

	cursor  StreamTime    // the stream time that was last shown
	picture media.Picture // the last picture of this input that was shown
	sight   Sight         // whether the picture was known when the loop last asked
	// format is what the loop was last told. isOwn means that it came from the input's own
	// picture. Otherwise it was given, or is a stand-in, or is left from an earlier picture.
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

// wakeLoop makes the output's loop ask for the format again.
func (v *View) wakeLoop() {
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
		pos := t.positionAt(now, v.delay)
		v.takePicture(pos)
		if t.isPastPictures(pos) && t.givenAt(now) != (afd.Format{}) {
			v.blank()
		}
	}
	if !v.isOwn {
		v.format = cmp.Or(t.givenAt(now), t.standIn, bare(v.format))
	}
	return v.format, v.isOwn || v.format != afd.Format{}
}

// takePicture moves the view to a position, and takes the format of the picture there.
func (v *View) takePicture(pos screenPosition) {
	v.sight = pos.sight
	if pos.sight == Searching {
		return
	}
	v.moveTo(pos)
	r := v.t.history.runAt(v.cursor)
	if pos.sight != Seen || r == nil || !v.t.selection.Admits(r.first.Stream) {
		v.blank()
		return
	}
	picture := r.pictureAt(v.cursor)
	if format, ok := v.outlastedHoldOff(pos); ok {
		picture.Format = format
	}
	v.picture = picture
	v.format, v.isOwn = picture.Format, true
}

// outlastedHoldOff returns a format that the history is still holding off, if this view is to
// show it anyway. A live input may deliver too late to prove that a format has outlasted the
// hold-off. The position then proves it, by passing the end of the hold-off.
func (v *View) outlastedHoldOff(pos screenPosition) (afd.Format, bool) {
	format, until, pending := v.t.history.pending()
	if !pending || v.cursor < v.t.history.last().since {
		return afd.Format{}, false
	}
	isShownAlready := v.format == format
	return format, pos.at >= until || isShownAlready
}

// moveTo moves the cursor. Only a player's seek takes it back: jitter and a
// corrected clock must not undo a change.
func (v *View) moveTo(pos screenPosition) {
	if pos.sight != Seen || v.t.history.empty() {
		return
	}
	switch {
	case !v.t.player.leads(): // pictures that come after a loss of signal are still to be shown
		v.cursor = max(v.cursor, min(pos.at, v.t.history.last().lastDue))
	case pos.speed > 0 && v.cursor.Sub(pos.at) <= playerJitter:
		v.cursor = max(v.cursor, pos.at)
	default:
		v.cursor = pos.at
	}
}

// blank says that the picture on screen is no longer known.
func (v *View) blank() { v.isOwn = false }

// bare returns a format's size and shape alone. That is all that can be assumed of
// an unknown picture that follows one of this format.
func bare(f afd.Format) afd.Format {
	if f != (afd.Format{}) {
		f.AFD = afd.None
		f.Bars = afd.Bars{}
		f.Flags = 0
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
	pos := t.positionAt(now, v.delay)
	format, wait, ok := v.nextGiven(pos, now)
	if own, at, isChange := v.nextChange(pos); isChange {
		ownWait := pos.until(at)
		if !ok || ownWait <= wait {
			format, wait = own, ownWait
			ok = true
		}
	}
	if !ok {
		return afd.Format{}, time.Time{}, false
	}
	return format, now.Add(max(wait, 1)), true
}

// nextChange returns the next format that a position will meet, and at what stream time.
func (v *View) nextChange(pos screenPosition) (afd.Format, StreamTime, bool) {
	h := &v.t.history
	if pos.sight != Seen || pos.speed == 0 || !v.t.hasProgramme() {
		return afd.Format{}, 0, false
	}
	if pos.speed < 0 {
		i := h.index(pos.at)
		if i < 1 {
			return afd.Format{}, 0, false
		}
		return h.runs[i-1].shown, h.runs[i].start().Add(-1), true
	}
	if r := h.changeAfter(max(pos.at, v.cursor), v.ownFormat()); r != nil {
		return r.shown, r.start(), true
	}
	format, until, pending := h.pending()
	return format, until, pending && until > pos.at
}

// ownFormat returns the format of the picture on screen, or zero if that is not known.
func (v *View) ownFormat() afd.Format {
	if !v.isOwn {
		return afd.Format{}
	}
	return v.format
}

// advanceViews brings the cursors up to now, before the position is changed. A change that
// was due by now then stays in the past, even if a loop that only polls has not seen it yet.
func (t *Timeline) advanceViews(now time.Time) {
	if t.sender.stall.holds(now) {
		return
	}
	for _, v := range t.views {
		v.moveTo(t.positionAt(now, v.delay))
	}
}

// setCursors moves every cursor, backwards too. A cursor set to never accepts any next position.
func (t *Timeline) setCursors(to StreamTime) {
	for _, v := range t.views {
		v.cursor = to
	}
}

// wakeWaitingLoops wakes the loops that are waiting for a change, because its time has moved a little.
func (t *Timeline) wakeWaitingLoops() {
	for _, v := range t.views {
		_, _, pending := t.history.pending()
		if pending || t.history.changeAfter(v.cursor, v.ownFormat()) != nil {
			v.wakeLoop()
		}
	}
}

// wakeSearchingLoops wakes the loops that did not know the position, if the input that has just been read shows it.
func (t *Timeline) wakeSearchingLoops(now time.Time) {
	for _, v := range t.views {
		if v.sight != Seen && t.positionAt(now, v.delay).sight != v.sight {
			v.wakeLoop()
		}
	}
}
