// Package essence holds what the receivers and senders of uncompressed video
// share: the numbering of frames, the holding of AFD, and the kinds of damage.
package essence

import (
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/anc"
	"example.com/aspectd/internal/raw/frame"
)

const (
	// Latency is the frames from the start of a frame until it is due on screen:
	// one for it to arrive, and one to act on what it said.
	Latency = 2
	// MaxDoubt is how much video may arrive with its AFD unreadable before AFD ends.
	MaxDoubt = 2 * time.Second
	// usualDuration stands in for a frame's duration until that is known.
	usualDuration = 40 * time.Millisecond
)

// Frame is a picture whose AFD is yet to be settled. Until it is, Format holds
// what applies when there is none.
type Frame struct {
	media.Picture
	Interlaced bool
}

// Timeline numbers the frames of one stream and delivers them: what they say to a
// sink, and their pixels to whoever wants those.
type Timeline struct {
	// Damage is the one count for all the stages of a receiver.
	Damage media.Damage

	sink    media.Sink
	onFrame func(frame.Received)
	pixels  *frame.Frame
	begun   bool
	last    media.Picture

	held     anc.Reading   // Doubtful until the first verdict
	doubted  time.Duration // video that has come since the last verdict
	withheld []Frame       // waiting for the first verdict, for MaxDoubt at most
}

// NewTimeline returns a timeline that delivers to sink, and to onFrame unless that is nil.
func NewTimeline(sink media.Sink, onFrame func(frame.Received)) *Timeline {
	return &Timeline{sink: sink, onFrame: onFrame, held: anc.Reading{Verdict: anc.Doubtful}}
}

// Begin numbers a frame that starts elapsed after the one before, and moves the
// clock there. If elapsed is 0, as after a restart, the frame follows straight on.
// Duration may be 0 for not known.
func (t *Timeline) Begin(elapsed, duration time.Duration, pts int64, plain afd.Format, interlaced bool) Frame {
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
		p.Due = max(p.Due, t.last.Due+1) // a higher rate shortens the latency
	}
	t.begun, t.last = true, p
	t.sink.Clock(p.Time)
	return Frame{p, interlaced}
}

// WantsPixels reports whether frames are to be unpacked.
func (t *Timeline) WantsPixels() bool { return t.onFrame != nil }

// Pixels returns the frame to unpack into, or nil if none is wanted. It is the same one until Flush.
func (t *Timeline) Pixels(format frame.Format) *frame.Frame {
	if t.WantsPixels() && t.pixels == nil {
		t.pixels = frame.New(format)
	}
	return t.pixels
}

// End gives out the pixels of the frame that was last begun.
func (t *Timeline) End(incomplete, badCRC bool) {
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

// Learn takes note of a reading without delivering a frame.
func (t *Timeline) Learn(r anc.Reading) {
	if r.Verdict != anc.Doubtful {
		t.held, t.doubted = r, 0
		t.release()
	}
}

// Deliver sends f to the sink. If the reading is in doubt, the last one holds;
// if there has been none, f waits for it.
func (t *Timeline) Deliver(f Frame, r anc.Reading) {
	const leastCredit = time.Second / 120 // bounds withheld at any frame rate
	t.withheld = append(t.withheld, f)
	if t.doubted += max(orUsual(f.Duration), leastCredit); r.Verdict == anc.Doubtful && t.doubted > MaxDoubt {
		r = anc.Reading{}
	}
	t.Learn(r)
	if t.held.Verdict != anc.Doubtful {
		t.release()
	}
}

// Flush delivers the frames that still wait, and forgets the AFD and the pixels.
func (t *Timeline) Flush() {
	t.release()
	t.held, t.doubted, t.pixels = anc.Reading{Verdict: anc.Doubtful}, 0, nil
}

func (t *Timeline) release() {
	for _, f := range t.withheld {
		if t.held.Verdict == anc.Found {
			f.Format = withAFD(f, t.held.AFD)
		}
		t.sink.Picture(f.Picture)
	}
	t.withheld = t.withheld[:0]
}

// withAFD returns f's format as a describes it. The packet can only say 4:3 or 16:9,
// so a frame of another shape keeps that unless the packet names the further one.
func withAFD(f Frame, a anc.AFD) afd.Format {
	format := a.Format(f.Format.Width, f.Format.Height, f.Interlaced)
	if format.Flags = f.Format.Flags; format.Aspect == f.Format.Aspect {
		format.Ratio = f.Format.Ratio
	}
	return format
}

// Begun reports whether there has been a frame.
func (t *Timeline) Begun() bool { return t.begun }
