package mpegts

import (
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/playout"
	"example.com/aspectd/internal/mpegts/ts"
)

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
const longestPCRStep = ts.Second / 10

func (d *Demux) deliverAll() {
	for _, t := range d.tracks {
		d.deliver(t, false)
	}
}

func (d *Demux) picture(t *track, f playout.Frame) {
	t.stream.Stream = t.identity()
	t.stream.frames++
	d.sayPicture(media.Picture{
		Stream:   t.stream.Stream,
		Format:   f.Format,
		Frame:    f.Number,
		Time:     f.Time.Duration(),
		Duration: f.Duration.Duration(),
		Due:      f.Time.Duration() + t.shift.Duration(),
		PTS:      int64(f.PTS),
	})
}

// setClock moves Sink.Clock on to a time on t's line. The first such time takes
// up from wherever the clock stands.
func (d *Demux) setClock(t *track, at ts.Ticks) {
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
func (d *Demux) idle(step ts.Ticks) {
	followed := d.tuner.followed
	if d.tuner.All || followed != nil && d.elapsed-d.saidAt <= silenceWait {
		return
	}
	for _, t := range d.tracks {
		if len(t.queue) > 0 && t != followed && t.selected() {
			return // this time will be played when the choice is made
		}
	}
	if followed != nil {
		followed.anchored = false
	}
	d.now += step
	d.sayClock(d.now.Duration())
}
