package mpegts

import (
	"cmp"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/playout"
)

// progress is how far a programme's timeline has come. It outlives a track, so
// that the programme's next video can take up from it.
type progress struct {
	frames    int64
	end       media.Ticks // of the last picture, as Picture.Time
	dueEnd    media.Ticks // the same, as Picture.Due
	ptsEnd    media.Ticks // and as a PTS
	arrivedAt media.Ticks // when that picture was read
}

// placement puts a track's line on its programme's timeline, and on Sink.Clock.
type placement struct {
	resumes     bool // the next frame follows the programme's last, if there was one
	frameOffset int64
	timeOffset  media.Ticks
	earliest    media.Ticks // no picture is due before the programme's earlier video has been shown

	anchored  bool        // shift is set
	shift     media.Ticks // from the line to Sink.Clock
	now, step media.Ticks // the line's clock when last read, and its last advance
}

// timelineOf returns a programme's key in Demux.progress. Unless all are
// delivered there is one timeline, which lasts until a channel change.
func (d *Demux) timelineOf(number media.Program) media.Program {
	if d.tuner.All {
		return number
	}
	return 0
}

// deliver gives the sink what t has ready, and then its clock. With final set it
// waits for nothing.
func (d *Demux) deliver(t *track, final bool) {
	now, known := t.line.Now()
	if !t.chosen || len(t.queue) == 0 && now == t.now {
		return
	}
	if now != t.now {
		t.now, t.step = now, min(max(now-t.now, 0), longestPCRStep)
	}
	timed := t == d.tuner.followed
	final = final || t.full()
	if timed && !known && !final {
		return
	}
	if t.resumes && len(t.queue) > 0 {
		d.resume(t, t.queue[0])
	}
	n := 0
	for ; n < len(t.queue) && (final || n < t.completed || !t.awaitsWSS(t.queue[n])); n++ {
		t.complete(n + 1)
		if timed { // frames that had to wait are given out at the pace at which they came
			d.setClock(t, t.line.Arrival(t.queue[n]))
		}
		d.picture(t, t.queue[n])
	}
	t.dequeue(n)
	if timed && known {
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
func (d *Demux) resume(t *track, f playout.Frame) {
	t.resumes = false
	last, ok := d.progress[d.timelineOf(t.program)]
	if !ok {
		return
	}
	t.frameOffset, t.timeOffset, t.earliest = last.frames-f.Number, last.end-f.Time, last.dueEnd
	if d.tuner.All { // there is no clock, and Due is Time
		t.shift = t.timeOffset
		return
	}
	// If both videos are on one time base, the PTS places f more exactly than the clock
	// can. Behind a filter the clock may have stood still since the old video ended.
	shift := last.dueEnd + f.PTS.Sub(last.ptsEnd) - f.Time
	if ahead := t.line.Arrival(f) + shift - d.now; ahead > -2*longestPCRStep && ahead < silenceWait {
		t.anchored, t.shift = true, shift
	}
}

func (d *Demux) picture(t *track, f playout.Frame) {
	number, at := f.Number+t.frameOffset, f.Time+t.timeOffset
	if !d.tuner.All || t.program != 0 {
		if len(d.progress) > 2*MaxPrograms { // only a hostile PAT names so many in turn
			clear(d.progress)
		}
		length := cmp.Or(f.Duration, playout.UsualPeriod)
		d.progress[d.timelineOf(t.program)] = progress{
			frames: number + 1, end: at + length, dueEnd: max(f.Time+t.shift+length, t.earliest), ptsEnd: f.PTS + length, arrivedAt: t.arrivedAt,
		}
	}
	d.countFrame(t)
	d.sayPicture(media.Picture{
		Stream:   t.identity(),
		Format:   f.Format,
		Frame:    number,
		Time:     at.Duration(),
		Duration: f.Duration.Duration(),
		Due:      max(f.Time.Duration()+t.shift.Duration(), t.earliest.Duration()),
		PTS:      int64(f.PTS),
	})
}

// setClock moves Sink.Clock on to a time on t's line. The first such time takes
// up from wherever the clock stands.
func (d *Demux) setClock(t *track, at media.Ticks) {
	if !t.anchored {
		t.anchored, t.shift = true, d.now-at
	} else if at+t.shift <= d.now {
		return
	}
	d.now, d.saidAt = at+t.shift, d.elapsed
	d.sayClock(d.now.Duration())
}

// idle keeps Sink.Clock going while the selected programme gives no time, so that
// a file is still played at its own pace.
func (d *Demux) idle(step media.Ticks) {
	followed := d.tuner.followed
	if d.tuner.All || followed != nil && d.elapsed-d.saidAt <= silenceWait {
		return
	}
	for _, t := range d.tracks {
		if t.isReady() && t.selected() && (!d.tuner.moving || t.program == d.tuner.preferred) {
			return // this time will be played when the choice is made
		}
	}
	if followed != nil {
		followed.anchored = false
	}
	d.now += step
	d.sayClock(d.now.Duration())
}
