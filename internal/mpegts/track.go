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

// videoTrack is one programme's view of a video stream: it orders and times the frames,
// and holds them until they can be delivered.
type videoTrack struct {
	program  media.Program // 0 until a PMT names the video
	demux    *Demux
	stream   *pidStream
	video    *videoReader
	openedAt media.Ticks

	joining   bool        // it was opened on running video, and waits for an entry point
	arrivedAt media.Ticks // when it last took a frame
	scheduler *playout.FrameScheduler

	clockPID    media.PID    // where its PCR comes
	vbi         []*pidStream // where its WSS may come
	promisedWSS bool         // the PMT says that there is WSS

	mislabel      string // a warning, if the PMT has the codec wrong
	mislabelledAt media.Ticks

	warned             trackQuirks
	warnedOfScrambling bool

	queue      []playout.Frame
	wssApplied int // how many of the queue have had their WSS applied

	chosen bool // it is being delivered
	trackTiming
	service *media.Service // where its frames are counted
}

func newTrack(v *videoReader) *videoTrack {
	t := &videoTrack{
		demux:    v.demux,
		stream:   v.stream,
		video:    v,
		openedAt: v.demux.elapsed,
		joining:  v.hasSize,
		clockPID: v.stream.PID,
	}
	t.scheduler = playout.New(t)
	return t
}

// copyFrames gives t the frames that other holds, as if both had been opened at the same time.
func (t *videoTrack) copyFrames(other *videoTrack) {
	t.openedAt = other.openedAt
	t.joining = other.joining
	t.arrivedAt = other.arrivedAt
	t.scheduler = other.scheduler.Clone(t)
	t.queue = slices.Clone(other.queue)
}

// add takes a frame in coded order.
func (t *videoTrack) add(f codec.Frame) {
	now := t.demux.elapsed
	if f.Entry || now-t.openedAt >= headerWait {
		t.joining = false
	}
	if !t.joining {
		t.arrivedAt = now
		t.scheduler.Add(f)
	}
}

// finish gives out every frame that t has, if it is being delivered.
func (t *videoTrack) finish() {
	t.scheduler.Flush()
	t.demux.deliver(t, true)
}

// Show takes a frame in display order.
func (t *videoTrack) Show(f playout.Frame) {
	if t.full() {
		t.demux.deliver(t, false)
	}
	if t.full() { // it has not been chosen, so its oldest frame makes room
		t.dequeue(1)
	}
	t.queue = append(t.queue, f)
}

// Splice applies WSS to the frames before a splice, while their time stamps can still be compared with it.
func (t *videoTrack) Splice(pts media.Ticks) {
	t.applyWSS(len(t.queue))
	for _, s := range t.vbi {
		s.wss.Splice(pts)
	}
}

// identity returns t's programme, PID and codec, as they are given to the sink.
func (t *videoTrack) identity() media.Stream {
	id := media.Stream{Program: t.program, PID: t.stream.PID, Codec: t.video.codec}
	if id.Program == 0 {
		id.Program = t.demux.owner()
	}
	return id
}

// selected reports whether the selection allows t.
func (t *videoTrack) selected() bool {
	return t.demux.choice.admits(t.identity().Program, t.stream.PID)
}

// isReady reports whether t, which may be nil, has pictures and waits to be chosen.
func (t *videoTrack) isReady() bool { return t != nil && !t.chosen && len(t.queue) > 0 }

func (t *videoTrack) full() bool { return len(t.queue) >= maxQueue }

// isPMTOverdue reports whether t has waited as long as it can for a PMT to name it.
func (t *videoTrack) isPMTOverdue() bool { return t.demux.elapsed-t.openedAt > tableWait || t.full() }

func (t *videoTrack) dequeue(n int) {
	t.queue = slices.Delete(t.queue, 0, n)
	t.wssApplied = max(t.wssApplied-n, 0)
}

// checkType compares the video with the PMT's entry for it.
func (t *videoTrack) checkType(e psi.Component) {
	warning := ""
	if e.Codec() != t.video.codec {
		warning = fmt.Sprintf("PID %v of programme %v has stream type 0x%02X, but holds %s video: it is read as that",
			e.PID, t.program, uint8(e.Type), t.video.codec)
	}
	if warning != t.mislabel {
		t.mislabel, t.mislabelledAt = warning, t.demux.elapsed
	}
}

// addVBI makes t look for WSS on s.
func (t *videoTrack) addVBI(s *pidStream, promised bool) {
	if s.wss == nil {
		s.wss = new(wssReader)
	}
	t.vbi = append(t.vbi, s)
	t.promisedWSS = t.promisedWSS || promised
}

// applyWSS gives the first n frames of the queue their WSS flags, and lets WSS stand in
// for a missing AFD. The video's own shape stands, and a mode that contradicts it is ignored.
func (t *videoTrack) applyWSS(n int) {
	for ; t.wssApplied < n; t.wssApplied++ {
		f := &t.queue[t.wssApplied]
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
			aspect, code := afd.FromWSS(word.Mode())
			if f.Format.AFD == afd.None && aspect.Ratio() == f.Format.Shape() {
				f.Format.AFD = code
			}
		}
	}
}

// awaitsWSS reports whether f should wait for its WSS. VBI data is sent just in time and video
// well ahead, so a frame waits until the next PCR would make it late. A frame that has an AFD
// waits only if it is the first: WSS adds only its flags, and the box would lose its advance notice of the AFD.
func (t *videoTrack) awaitsWSS(f playout.Frame) bool {
	if f.Format.AFD != afd.None && f.Number > 0 {
		return false
	}
	now, known := t.scheduler.Now()
	wouldBeLate := known && now+t.step >= f.Time
	if wouldBeLate {
		return false
	}
	// A teletext stream may carry WSS that the PMT does not announce, so the first frame waits to see.
	mayComeUnannounced := f.Number == 0 && len(t.vbi) > 0
	expected := t.promisedWSS || mayComeUnannounced
	for _, s := range t.vbi {
		active := s.wss.Active(f.PTS)
		if s.wss.Reached(f.PTS) && (active || len(t.vbi) == 1) {
			return false
		}
		expected = expected || active
	}
	return expected
}
