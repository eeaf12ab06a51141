// Package media is the vocabulary that every input shares: whatever the wire
// format, a Source delivers Pictures to a Sink.
package media

import (
	"context"
	"errors"
	"time"

	"example.com/aspectd/afd"
)

// Codec is how a stream's pictures are coded.
type Codec string

// The codecs whose format can be read.
const (
	MPEG2 Codec = "mpeg2"
	H264  Codec = "h264"
	HEVC  Codec = "hevc"
	Raw   Codec = "raw"
)

// Stream identifies one video stream. Program is 0 where there is no PAT, and
// PID is 0 too for uncompressed video.
type Stream struct {
	Program Program `json:"program"`
	PID     PID     `json:"pid"`
	Codec   Codec   `json:"codec"`
}

// Picture is one frame of video. Two field pictures make one Picture.
type Picture struct {
	Stream
	// Format has no size only for ancillary data probed without its video.
	Format afd.Format
	// Frame counts in display order from 0, at the first frame whose size is known.
	Frame int64
	// Time is the presentation time, from frame 0. It runs on across wraps and splices.
	Time time.Duration
	// Duration is how long the frame is shown, or 0 if that is not known.
	Duration time.Duration
	// Due is the presentation time on the scale of Sink.Clock.
	Due time.Duration
	// PTS is the presentation time as the stream wrote it, in 90 kHz ticks.
	PTS int64
}

// Sink takes what a Source finds. All calls come from one goroutine at a time.
type Sink interface {
	// Picture is called for every frame, in display order within its stream, and
	// as early as that order is certain.
	Picture(Picture)
	// Clock gives the sender's clock (the PCR, or what stands in for it) at the
	// bytes just read. Until Retuned it never runs backwards, even at a splice. It
	// is called only when one stream is selected.
	Clock(now time.Duration)
	// Retuned says that another programme now takes the selected one's place.
	// Nothing of the old one applies to the pictures that follow, whose Frame, Time
	// and Due may start again from 0, as may Clock.
	Retuned()
}

// BatchSink is a Sink that can allow for input that waited in the kernel before it was read.
type BatchSink interface {
	Sink
	// ClockAt is called in place of Clock, with the time at which those bytes reached this machine.
	ClockAt(now time.Duration, arrived time.Time)
}

// PictureFunc is a Sink that wants only the pictures.
type PictureFunc func(Picture)

// Picture calls f.
func (f PictureFunc) Picture(p Picture) { f(p) }

// Clock does nothing.
func (PictureFunc) Clock(time.Duration) {}

// Retuned does nothing.
func (PictureFunc) Retuned() {}

// Changes returns a sink that passes on each stream's first picture, and then only
// those whose format differs from the one before, or that return to a PID after an opt-out.
func Changes(changed PictureFunc) PictureFunc {
	// Only a hostile input names this many streams. Forgetting them repeats a line at worst.
	const remembered = 1 << 14
	latest := map[Stream]Picture{}
	return func(p Picture) {
		last, seen := latest[p.Stream]
		if !seen && len(latest) == remembered {
			clear(latest)
		}
		latest[p.Stream] = p
		returned := p.PID != 0 && p.Frame != last.Frame+1
		if !seen || returned || p.Format != last.Format {
			changed(p)
		}
	}
}

// ErrNoPicture is wrapped by the error of a Source that ended without finding a
// picture. The rest of that error names the cause.
var ErrNoPicture = errors.New("no picture found")

// Source is an opened input. Select and Summary are safe to call during Run.
type Source interface {
	// Run reads until the input ends or ctx is done, and returns nil for either
	// unless no picture was found or reading failed.
	Run(ctx context.Context, sink Sink) error
	// Select chooses the streams that are delivered from now on.
	Select(Selection)
	// Summary tells what has been seen so far.
	Summary() Summary
	// Close releases the input.
	Close() error
}
