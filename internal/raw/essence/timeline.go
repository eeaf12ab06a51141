// Package essence holds what the receivers and senders of uncompressed video share. It
// numbers frames, carries the AFD across loss, and names the kinds of damage.
// ("Essence" is SMPTE's word for the content of a flow.)
package essence

import (
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/anc"
	"example.com/aspectd/internal/raw/frame"
)

const (
	// Latency is how many frames pass from the start of a frame until it is due on
	// screen: one for it to arrive, and one to act on its AFD.
	Latency = 2
	// MaxDoubt is how long the last AFD stays in force while no new one can be read.
	MaxDoubt = 2 * time.Second
	// usualDuration stands in for a frame's duration until that is known.
	usualDuration = 40 * time.Millisecond
)

// PendingFrame is a picture whose AFD is not known yet. Its Format is the one that
// applies if there turns out to be no AFD.
type PendingFrame struct {
	media.Picture
	Interlaced bool
}

// FrameTimeline numbers and times the frames of one stream. It delivers their formats
// to a sink, and their pixels to a callback if there is one.
type FrameTimeline struct {
	// Damage is shared by all the stages of a receiver.
	Damage media.Damage

	sink    media.Sink
	onFrame func(frame.Received)
	pixels  *frame.Frame
	begun   bool
	last    media.Picture

	held     anc.Reading    // the last certain reading, or Doubtful until there is one
	doubted  time.Duration  // how much video has come since then
	withheld []PendingFrame // frames that wait for the first certain reading, for MaxDoubt at most
}

// NewFrameTimeline returns a timeline that delivers to sink, and to onFrame unless that is nil.
func NewFrameTimeline(sink media.Sink, onFrame func(frame.Received)) *FrameTimeline {
	return &FrameTimeline{sink: sink, onFrame: onFrame, held: anc.Reading{Presence: anc.Doubtful}}
}

// Begin numbers a new frame, which starts elapsed after the previous one, and moves the sink's
// clock there. If elapsed is 0, as after a restart, the frame follows straight on. A duration
// of 0 means that it is not known. plain is the frame's format without AFD.
func (t *FrameTimeline) Begin(elapsed, duration time.Duration, pts int64, plain afd.Format, interlaced bool) PendingFrame {
	p := media.Picture{Stream: media.Stream{Codec: media.Raw}, Format: plain, Duration: duration, PTS: pts}
	if t.begun {
		frames := int64(1)
		if elapsed <= 0 {
			elapsed = orUsual(t.last.Duration)
		} else if duration > 0 {
			frames = max(1, int64((elapsed+duration/2)/duration))
		}
		t.Damage.Add(LostFrames, frames-1)
		p.Frame, p.Time = t.last.Frame+frames, t.last.Time+elapsed
	}
	p.Due = p.Time + Latency*orUsual(duration)
	if t.begun {
		p.Due = max(p.Due, t.last.Due+1) // stay in order when a higher rate shortens the latency
	}
	t.begun, t.last = true, p
	t.sink.Clock(p.Time)
	return PendingFrame{p, interlaced}
}

// WantsPixels reports whether frames are to be unpacked.
func (t *FrameTimeline) WantsPixels() bool { return t.onFrame != nil }

// Pixels returns the frame to unpack into, or nil if none is wanted. It is the same one until Flush.
func (t *FrameTimeline) Pixels(format frame.Format) *frame.Frame {
	if t.WantsPixels() && t.pixels == nil {
		t.pixels = frame.New(format)
	}
	return t.pixels
}

// End passes the pixels of the latest frame to the callback.
func (t *FrameTimeline) End(incomplete, badCRC bool) {
	if incomplete {
		t.Damage.Add(IncompleteFrames, 1)
	}
	if t.WantsPixels() {
		t.onFrame(frame.Received{Frame: t.pixels, Number: t.last.Frame, Incomplete: incomplete, BadCRC: badCRC})
	}
}

func orUsual(duration time.Duration) time.Duration {
	if duration <= 0 {
		return usualDuration
	}
	return duration
}

// Learn notes a reading that comes without a frame of its own.
func (t *FrameTimeline) Learn(r anc.Reading) {
	if r.Presence != anc.Doubtful {
		t.held, t.doubted = r, 0
		t.release()
	}
}

// Deliver sends f to the sink, with the AFD that r found. If r is Doubtful, the last
// certain reading is used. If there has been none, f waits for one.
func (t *FrameTimeline) Deliver(f PendingFrame, r anc.Reading) {
	// Each frame counts for at least this long, which limits withheld at any frame rate.
	const leastDuration = time.Second / 120
	t.withheld = append(t.withheld, f)
	t.doubted += max(orUsual(f.Duration), leastDuration)
	if r.Presence == anc.Doubtful && t.doubted > MaxDoubt {
		r = anc.Reading{Presence: anc.Absent}
	}
	t.Learn(r)
	if t.held.Presence != anc.Doubtful {
		t.release()
	}
}

// Flush delivers the frames that still wait, and forgets the AFD and the pixels.
func (t *FrameTimeline) Flush() {
	t.release()
	t.held, t.doubted = anc.Reading{Presence: anc.Doubtful}, 0
	t.pixels = nil
}

func (t *FrameTimeline) release() {
	for _, f := range t.withheld {
		if t.held.Presence == anc.Found {
			f.Format = withAFD(f, t.held.AFD)
		}
		t.sink.Picture(f.Picture)
	}
	t.withheld = t.withheld[:0]
}

// withAFD returns f's format with a applied. An AFD packet can only say 4:3 or 16:9. So a
// frame of another shape keeps its true ratio, provided that the packet names the nearer one.
func withAFD(f PendingFrame, a anc.AFD) afd.Format {
	format := a.Format(f.Format.Width, f.Format.Height, f.Interlaced)
	format.Flags = f.Format.Flags
	if format.Aspect == f.Format.Aspect {
		format.Ratio = f.Format.Ratio
	}
	return format
}

// Begun reports whether there has been a frame.
func (t *FrameTimeline) Begun() bool { return t.begun }
