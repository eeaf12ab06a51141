package mpegts

import (
	"cmp"
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/playout"
	"example.com/aspectd/internal/mpegts/ts"
)

// maxQueue is how many frames of a stream can wait for its tables, its clock or its WSS.
const maxQueue = 512

// track reads one video stream.
type track struct {
	media.Stream
	demux    *Demux
	stream   *stream
	openedAt ts.Ticks

	pes    ts.PESReader
	muted  bool // inside a PES packet that is scrambled
	parser *codec.Parser
	line   *playout.Line

	clockPID    media.PID
	vbi         []*wssReader
	promisedWSS bool

	hasNews   bool // a frame has been found since the last report
	queue     []playout.Frame
	completed int // how many of the queue have had their WSS applied

	chosen    bool
	anchored  bool     // shift is set
	shift     ts.Ticks // from the line to Sink.Clock
	now, step ts.Ticks // the line's clock when last read, and its last advance
}

func newTrack(d *Demux, s *stream, id media.Stream) *track {
	t := &track{Stream: id, demux: d, stream: s, openedAt: d.elapsed, clockPID: id.PID}
	t.parser, t.line = codec.Named(id.Codec).NewParser(t.add), playout.New(t)
	return t
}

func (t *track) write(payload []byte, unitStart bool) {
	var h ts.PESHeader
	data, started, err := t.pes.Read(payload, unitStart, &h)
	switch {
	case err != nil:
		t.demux.damage.Add(badPESHeaders, 1)
		t.parser.Gap()
	case started && h.Scrambled:
		t.muted = true
		t.parser.Gap()
	case started:
		t.muted = false
		t.parser.Stamp(h.Stamp)
	}
	if t.muted {
		t.stream.scrambling = scrambledRun
		return
	}
	if t.parser.Scan(data); t.hasNews {
		t.report()
	}
	if h.HasPTS && !t.stream.hasPCR {
		t.demux.pass(t.stream, h.DTS)
	}
}

// report acts on the frames that have been found.
func (t *track) report() {
	if t.hasNews = false; t.chosen {
		t.demux.deliver(t, false)
	} else {
		t.demux.review(false)
	}
}

func (t *track) gap() {
	t.pes.Gap()
	t.parser.Gap()
}

func (t *track) flush() {
	t.parser.Flush()
	t.line.Flush()
}

// add takes a frame in coded order.
func (t *track) add(f codec.Frame) {
	switch {
	case f.Format.Width > 0:
		t.stream.hasSize, t.hasNews = true, true
		t.line.Add(f)
	case f.Format.AFD != afd.None:
		t.stream.sizeless = f.Format.AFD
	}
}

// Show takes a frame in display order.
func (t *track) Show(f playout.Frame) {
	if t.full() {
		t.demux.deliver(t, false)
	}
	if t.full() { // nobody has chosen it
		t.dequeue(1)
	}
	t.queue = append(t.queue, f)
}

// Splice settles the WSS of the frames before it, while their time stamps mean something.
func (t *track) Splice(pts ts.Ticks) {
	t.complete(len(t.queue))
	for _, r := range t.vbi {
		r.Splice(pts)
	}
}

// identity is t.Stream as the sink is told it.
func (t *track) identity() media.Stream {
	id := t.Stream
	id.Program = cmp.Or(id.Program, t.demux.tables.owner())
	return id
}

// selected reports whether the selection allows t.
func (t *track) selected() bool { return t.demux.tuner.admits(t.identity().Program, t.PID) }

func (t *track) full() bool { return len(t.queue) >= maxQueue }

// outwaited reports whether a PMT that named t would have come by now.
func (t *track) outwaited() bool { return t.demux.elapsed-t.openedAt > tableWait || t.full() }

func (t *track) dequeue(n int) {
	t.queue, t.completed = slices.Delete(t.queue, 0, n), max(t.completed-n, 0)
}

// complete lets WSS stand in for a missing AFD, in the first n frames of the queue.
// The video's own shape stands, and WSS that contradicts it is ignored.
func (t *track) complete(n int) {
	for ; t.completed < n; t.completed++ {
		f := &t.queue[t.completed]
		for _, r := range t.vbi {
			mode, ok := r.At(f.PTS)
			if aspect, code := afd.FromWSS(mode); ok && f.Format.AFD == afd.None && aspect == f.Format.Aspect {
				f.Format.AFD = code
			}
		}
	}
}

// awaitsWSS reports whether f should wait. VBI data is sent just in time and video
// well ahead, so a frame waits for its WSS until the next PCR would make it late.
func (t *track) awaitsWSS(f playout.Frame) bool {
	if now, known := t.line.Now(); f.Format.AFD != afd.None || known && now+t.step >= f.Time {
		return false
	}
	expected := t.promisedWSS || f.Number == 0 && len(t.vbi) > 0 // teletext may bring it unannounced
	for _, r := range t.vbi {
		active := r.Active(f.PTS)
		if r.Reached(f.PTS) && (active || len(t.vbi) == 1) {
			return false
		}
		expected = expected || active
	}
	return expected
}
