package mpegts

import (
	"fmt"
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/playout"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/wss"
)

// maxQueue is how many frames of a stream can wait for its tables, its clock or its WSS.
const maxQueue = 512

// track is one programme's view of a video stream: it orders and times the frames,
// and holds them until they can be delivered.
type track struct {
	program  media.Program // 0 until a PMT names the video
	demux    *Demux
	stream   *stream
	video    *video
	openedAt media.Ticks

	joining   bool        // it was opened on running video, and waits for an entry point
	arrivedAt media.Ticks // when it last took a frame
	line      *playout.Line

	clockPID    media.PID
	vbi         []*stream
	promisedWSS bool

	mislabel      string // a warning, if the PMT has the codec wrong
	mislabelledAt media.Ticks

	warned             quirks
	warnedOfScrambling bool

	queue     []playout.Frame
	completed int // how many of the queue have had their WSS applied

	chosen bool
	placement
	service *media.Service // where its frames are counted
}

func newTrack(v *video) *track {
	t := &track{demux: v.demux, stream: v.stream, video: v, openedAt: v.demux.elapsed, joining: v.hasSize, clockPID: v.stream.PID}
	t.line = playout.New(t)
	return t
}

// copyFrames makes t as if it had been opened when other was.
func (t *track) copyFrames(other *track) {
	t.openedAt, t.joining, t.arrivedAt = other.openedAt, other.joining, other.arrivedAt
	t.line, t.queue = other.line.Clone(t), slices.Clone(other.queue)
}

// add takes a frame in coded order.
func (t *track) add(f codec.Frame) {
	now := t.demux.elapsed
	if t.joining = t.joining && !f.Entry && now-t.openedAt < headerWait; !t.joining {
		t.arrivedAt = now
		t.line.Add(f)
	}
}

// finish gives out every frame that t has, if it is being delivered.
func (t *track) finish() {
	t.line.Flush()
	t.demux.deliver(t, true)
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
func (t *track) Splice(pts media.Ticks) {
	t.complete(len(t.queue))
	for _, s := range t.vbi {
		s.wss.Splice(pts)
	}
}

// identity is t's stream as the sink is told it.
func (t *track) identity() media.Stream {
	id := media.Stream{Program: t.program, PID: t.stream.PID, Codec: t.video.codec}
	if id.Program == 0 {
		id.Program = t.demux.owner()
	}
	return id
}

// selected reports whether the selection allows t.
func (t *track) selected() bool { return t.demux.tuner.admits(t.identity().Program, t.stream.PID) }

// isReady reports whether t, which may be nil, has pictures and waits to be chosen.
func (t *track) isReady() bool { return t != nil && !t.chosen && len(t.queue) > 0 }

func (t *track) full() bool { return len(t.queue) >= maxQueue }

// outwaited reports whether a PMT that named t would have come by now.
func (t *track) outwaited() bool { return t.demux.elapsed-t.openedAt > tableWait || t.full() }

func (t *track) dequeue(n int) {
	t.queue, t.completed = slices.Delete(t.queue, 0, n), max(t.completed-n, 0)
}

// checkType compares the video with the PMT's entry for it.
func (t *track) checkType(e psi.Stream) {
	warning := ""
	if e.Codec() != t.video.codec {
		warning = fmt.Sprintf("PID %v of programme %v has stream type 0x%02X, but holds %s video: it is read as that",
			e.PID, t.program, uint8(e.Type), t.video.codec)
	}
	if warning != t.mislabel {
		t.mislabel, t.mislabelledAt = warning, t.demux.elapsed
	}
}

// addVBI has t look for WSS on s.
func (t *track) addVBI(s *stream, promised bool) {
	if s.wss == nil {
		s.wss = new(wssReader)
	}
	t.vbi, t.promisedWSS = append(t.vbi, s), t.promisedWSS || promised
}

// complete gives the first n frames of the queue their WSS flags, and lets WSS stand in
// for a missing AFD. The video's own shape stands, and a mode that contradicts it is ignored.
func (t *track) complete(n int) {
	for ; t.completed < n; t.completed++ {
		f := &t.queue[t.completed]
		for _, s := range t.vbi {
			lookUp := s.wss.At
			if f.Format.AFD != afd.None {
				lookUp = s.wss.Latest
			}
			word, ok := lookUp(f.PTS)
			if !ok {
				continue
			}
			f.Format.Flags = wss.FlagsOf(word)
			if aspect, code := afd.FromWSS(word.Mode()); f.Format.AFD == afd.None && aspect.Ratio() == f.Format.Shape() {
				f.Format.AFD = code
			}
		}
	}
}

// awaitsWSS reports whether f should wait. VBI data is sent just in time and video
// well ahead, so a frame waits for its WSS until the next PCR would make it late.
// After the first, a frame with an AFD does not: the flags are not worth the forecast.
func (t *track) awaitsWSS(f playout.Frame) bool {
	if now, known := t.line.Now(); f.Format.AFD != afd.None && f.Number > 0 || known && now+t.step >= f.Time {
		return false
	}
	expected := t.promisedWSS || f.Number == 0 && len(t.vbi) > 0 // teletext may bring it unannounced
	for _, s := range t.vbi {
		active := s.wss.Active(f.PTS)
		if s.wss.Reached(f.PTS) && (active || len(t.vbi) == 1) {
			return false
		}
		expected = expected || active
	}
	return expected
}
