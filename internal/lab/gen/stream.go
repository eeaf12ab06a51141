// Package gen makes MPEG-2 transport streams that step through formats.
//
// Each step opens with an I picture of its test card. The P pictures that follow
// send only its frame count, so streams are small and quick to make. The video
// is our own MPEG-2, or H.264 or HEVC, whose pictures FFmpeg encodes.
package gen

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"sync"
	"time"

	"example.com/aspectd/internal/lab/gen/mpeg2enc"
	"example.com/aspectd/internal/lab/gen/tsmux"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/internal/wait"
)

// DefaultRate stands in for a rate that is left zero.
var DefaultRate = frame.Whole(25)

// Pictures is what the frames show.
type Pictures uint8

// The kinds of picture, from the slowest to make to the quickest.
const (
	Cards       Pictures = iota // the test card of each format
	Grey                        // flat grey
	HeadersOnly                 // one packet a frame, at any size; it cannot be decoded
)

var pictures = enum.New[Pictures]("kind of picture", "card", "grey", "headers")

func (p Pictures) String() string { return pictures.Name(p) }

// UnmarshalText reads "card", "grey" or "headers".
func (p *Pictures) UnmarshalText(text []byte) error { return pictures.Parse(p, text) }

// Signal is how a stream tells its format.
type Signal uint8

// The ways to signal.
const (
	AFD       Signal = iota // AFD on every picture
	SparseAFD               // AFD only at sequence headers and changes, as some broadcasters send it
	WSS                     // no AFD, and the nearest WSS word in its place
)

var signals = enum.New[Signal]("signal", "afd", "sparse-afd", "wss")

func (s Signal) String() string { return signals.Name(s) }

// UnmarshalText reads "afd", "sparse-afd" or "wss".
func (s *Signal) UnmarshalText(text []byte) error { return signals.Parse(s, text) }

// What a Stream uses where it leaves a field zero.
const (
	DefaultProgram  media.Program = 1
	DefaultPID      media.PID     = 0x100
	DefaultName                   = "AFD test"
	DefaultStartPTS               = media.Second
)

const (
	// Delay is how long before its presentation time a picture starts to be sent.
	Delay = 400 * time.Millisecond

	// The video's PID is followed by those of the WSS, the PMT and the sound.
	firstPID, lastPID media.PID = 0x20, 0x1FF0
)

// Stream describes a transport stream. Only Sequence is required.
type Stream struct {
	Sequence Sequence
	// Length is the number of frames: 0 for the sequence once, or Forever.
	Length int64
	Rate   frame.Rate
	// Codec is MPEG-2 if empty. The others need FFmpeg and have sound, unless
	// Pictures is HeadersOnly.
	Codec    media.Codec
	Pictures Pictures
	Signal   Signal
	// Refresh is the least number of frames between the I pictures of one step.
	// Sequence headers come every half second regardless, and with 0 each has one.
	Refresh int
	// BitRate is VariableRate, LowestRate, or the bits a second to fill with null packets.
	BitRate BitRate
	// StartPTS is the time of the first frame. For 0, use media.Wrap.
	StartPTS media.Ticks
	Program  media.Program
	PID      media.PID
	Name     string
}

// Check says why s cannot be made, if it cannot.
func (s Stream) Check() error {
	if s.PID != 0 && (s.PID < firstPID || s.PID > lastPID) {
		return fmt.Errorf("PID %v cannot carry the video: use %v to %v", s.PID, firstPID, lastPID)
	}
	if len(s.Name) > tsmux.MaxNameLen {
		return fmt.Errorf("the service name is longer than %d bytes", tsmux.MaxNameLen)
	}
	s.Rate = cmp.Or(s.Rate, DefaultRate)
	if err := mpeg2enc.CheckRate(s.Rate); err != nil {
		return err
	}
	return s.Sequence.Check(func(step Step) error { return cmp.Or(NeedsShape(step), s.checkFormat(step.Format)) })
}

// prepare checks s and fills in its defaults.
func (s *Stream) prepare() (err error) {
	if err := s.Check(); err != nil {
		return err
	}
	s.Rate = cmp.Or(s.Rate, DefaultRate)
	s.StartPTS = cmp.Or(s.StartPTS, DefaultStartPTS)
	s.Program = cmp.Or(s.Program, DefaultProgram)
	s.PID = cmp.Or(s.PID, DefaultPID)
	s.Name = cmp.Or(s.Name, DefaultName)
	s.BitRate, err = s.constantRate()
	return err
}

// Bytes returns all of a stream that has an end.
func (s Stream) Bytes() ([]byte, error) {
	var buf bytes.Buffer
	err := s.write(context.Background(), &buf, nil)
	return buf.Bytes(), err
}

// Write writes the stream as fast as w takes it, until it ends or ctx is done.
func (s Stream) Write(ctx context.Context, w io.Writer) error {
	buffered := bufio.NewWriterSize(w, 64<<10)
	err := s.write(ctx, buffered, nil)
	return cmp.Or(err, buffered.Flush())
}

// Play is Write in real time: it writes each frame's packets Delay before the
// frame is due.
func (s Stream) Play(ctx context.Context, w io.Writer) error {
	start := sync.OnceValue(time.Now)
	return s.write(ctx, w, func(at time.Duration) {
		wait.For(ctx, time.Until(start().Add(at)))
	})
}

func (s Stream) write(ctx context.Context, w io.Writer, pace func(at time.Duration)) error {
	if err := s.prepare(); err != nil {
		return err
	}
	var sound tone
	if s.NeedsFFmpeg() {
		var err error
		sound, err = encodeTone(ctx)
		if err != nil {
			return err
		}
	}
	mux, padder := newMux(s, sound), padder{Stream: s, clock: tsmux.Writer{PID: s.PID}}
	return s.encode(ctx, func(picture codedPicture) error {
		packets := mux.frame(picture)
		if s.BitRate != VariableRate {
			packets = padder.frame(picture.Cue, packets)
		}
		if pace != nil {
			pace(s.Rate.Time(picture.Frame))
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		_, err := w.Write(packets)
		return err
	})
}

// encode makes each picture in turn, and sends it.
func (s Stream) encode(ctx context.Context, send func(codedPicture) error) error {
	if s.NeedsFFmpeg() {
		return s.ffmpegPictures(ctx, send)
	}
	video := newVideo(s)
	for cue := range s.Sequence.Cues(s.Length) {
		if err := send(video.next(cue)); err != nil {
			return err
		}
	}
	return ctx.Err()
}
