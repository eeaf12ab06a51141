package mpegts

import (
	"cmp"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/playout"
)

// programProgress records how far a programme's timeline has come. It outlives a track, so
// that the programme's next video can carry on from it.
type programProgress struct {
	frames int64
	// These three are the end of the last picture, on the scales of Picture's Time, Due and PTS.
	end, dueEnd, ptsEnd media.Ticks
	arrivedAt           media.Ticks // when that picture was read
}

// trackTiming converts a track's own frame numbers and playout times to its programme's
// timeline, and to the scale of Sink.Clock.
type trackTiming struct {
	resumes     bool // the next frame follows the programme's last, if there was one
	frameOffset int64
	timeOffset  media.Ticks
	earliest    media.Ticks // no picture is due before the programme's earlier video has been shown

	anchored  bool        // shift is set
	shift     media.Ticks // added to a playout time, it gives Sink.Clock
	now, step media.Ticks // the sender's clock when it was last read, and its last advance
}

// timelineOf returns a programme's key in Demux.progress. Unless all are
// delivered there is one timeline, which lasts until a channel change.
func (d *Demux) timelineOf(number media.Program) media.Program {
	if d.choice.All {
		return number
	}
	return 0
}

// deliver gives the sink the frames that t has ready, and then t's clock. With final set it
// waits for nothing.
func (d *Demux) deliver(t *videoTrack, final bool) {
	now, clockKnown := t.scheduler.Now()
	clockMoved := now != t.now
	hasWork := clockMoved || len(t.queue) > 0
	if !t.chosen || !hasWork {
		return
	}
	if clockMoved {
		t.step = min(max(now-t.now, 0), longestPCRStep)
		t.now = now
	}
	setsClock := t == d.choice.followed
	final = final || t.full()
	if setsClock && !clockKnown && !final {
		return
	}
	if t.resumes && len(t.queue) > 0 {
		d.resume(t, t.queue[0])
	}
	n := 0
	for ; n < len(t.queue); n++ {
		mayWait := !final && n >= t.wssApplied
		if mayWait && t.awaitsWSS(t.queue[n]) {
			break
		}
		t.applyWSS(n + 1)
		if setsClock { // frames that had to wait are given out at the pace at which they came
			d.setClock(t, t.scheduler.Arrival(t.queue[n]))
		}
		d.deliverFrame(t, t.queue[n])
	}
	t.dequeue(n)
	if setsClock && clockKnown {
		d.setClock(t, now)
	}
}

// longestPCRStep is the most that ISO/IEC 13818-1 allows between PCRs.
const longestPCRStep = media.Second / 10

func (d *Demux) deliverAll() {
	for _, t := range d.tracks {
		d.deliver(t, false)
	}
}

// resume makes f, the first frame of t, follow straight on from its programme's last.
func (d *Demux) resume(t *videoTrack, f playout.Frame) {
	t.resumes = false
	last, ok := d.progress[d.timelineOf(t.program)]
	if !ok {
		return
	}
	t.frameOffset = last.frames - f.Number
	t.timeOffset = last.end - f.Time
	t.earliest = last.dueEnd
	if d.choice.All { // there is no clock, and Due is Time
		t.shift = t.timeOffset
		return
	}
	// If both videos are on one time base, the PTS places f more exactly than the clock
	// can. Behind a PID filter the clock may have stood still since the old video ended.
	shift := last.dueEnd + f.PTS.Sub(last.ptsEnd) - f.Time
	ahead := t.scheduler.Arrival(f) + shift - d.now
	sameTimeBase := ahead > -2*longestPCRStep && ahead < silenceWait
	if sameTimeBase {
		t.anchored, t.shift = true, shift
	}
}

func (d *Demux) deliverFrame(t *videoTrack, f playout.Frame) {
	number, at := f.Number+t.frameOffset, f.Time+t.timeOffset
	if !d.choice.All || t.program != 0 {
		if len(d.progress) > 2*MaxPrograms { // only a hostile PAT names so many in turn
			clear(d.progress)
		}
		length := cmp.Or(f.Duration, playout.UsualPeriod)
		d.progress[d.timelineOf(t.program)] = programProgress{
			frames:    number + 1,
			end:       at + length,
			dueEnd:    max(f.Time+t.shift+length, t.earliest),
			ptsEnd:    f.PTS + length,
			arrivedAt: t.arrivedAt,
		}
	}
	d.countFrame(t)
	d.sinkPicture(media.Picture{
		Stream:   t.identity(),
		Format:   f.Format,
		Frame:    number,
		Time:     at.Duration(),
		Duration: f.Duration.Duration(),
		Due:      max(f.Time.Duration()+t.shift.Duration(), t.earliest.Duration()),
		PTS:      int64(f.PTS),
	})
}

// setClock moves Sink.Clock forward to one of t's playout times. The first such time
// carries on from wherever Sink.Clock stands.
func (d *Demux) setClock(t *videoTrack, at media.Ticks) {
	if !t.anchored {
		t.anchored, t.shift = true, d.now-at
	} else if at+t.shift <= d.now {
		return
	}
	d.now, d.clockSetAt = at+t.shift, d.elapsed
	d.sinkClock(d.now.Duration())
}

// runIdleClock keeps Sink.Clock going while the selected programme has no clock of its own,
// so that a file is still played at its own pace.
func (d *Demux) runIdleClock(step media.Ticks) {
	followed := d.choice.followed
	hasOwnClock := followed != nil && d.elapsed-d.clockSetAt <= silenceWait
	if d.choice.All || hasOwnClock {
		return
	}
	for _, t := range d.tracks {
		isInTurn := !d.choice.lostVideo || t.program == d.choice.preferred
		if t.isReady() && t.selected() && isInTurn {
			return // this stretch of time will be played when the choice is made
		}
	}
	if followed != nil {
		followed.anchored = false
	}
	d.now += step
	d.sinkClock(d.now.Duration())
}
