package ingest_test

import (
	"bytes"
	"context"
	"hash/crc32"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/ingest"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/gen/ipgen"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

// slow reports whether code runs ten times slower here, by emulation or the race detector.
func slow() bool { return testing.Short() || testenv.Race }

var noPictures = media.PictureFunc(func(media.Picture) {})

// outcome is all that a source gave. It is a sink that may be read while it is filled.
type outcome struct {
	mu       sync.Mutex
	pictures []media.Picture
	clocks   []time.Duration // since the last retune
	retunes  int
	stream   bytes.Buffer
	frames   [][]byte
	sums     []uint32 // of each frame
	damaged  int
	warnings string

	keepFrames bool
	summary    media.Summary
	err        error
}

func (o *outcome) with(change func()) {
	o.mu.Lock()
	defer o.mu.Unlock()
	change()
}

func (o *outcome) Picture(p media.Picture) { o.with(func() { o.pictures = append(o.pictures, p) }) }
func (o *outcome) Clock(now time.Duration) { o.with(func() { o.clocks = append(o.clocks, now) }) }
func (o *outcome) Retuned()                { o.with(func() { o.retunes, o.clocks = o.retunes+1, nil }) }

func (o *outcome) Write(p []byte) (int, error) {
	o.with(func() { o.stream.Write(p) })
	return len(p), nil
}

func (o *outcome) tap(options ingest.Options) ingest.Options {
	options.Stream = o
	options.Warn = func(text string) { o.with(func() { o.warnings += text + "\n" }) }
	options.Frames = func(f frame.Received) {
		o.with(func() {
			if o.sums = append(o.sums, crc32.ChecksumIEEE(f.Data)); f.Incomplete || f.BadCRC {
				o.damaged++
			}
			if o.keepFrames {
				o.frames = append(o.frames, slices.Clone(f.Data))
			}
		})
	}
	return options
}

func (o *outcome) formats() []afd.Format {
	var formats []afd.Format
	for _, p := range o.pictures {
		formats = append(formats, p.Format)
	}
	return formats
}

func (o *outcome) wantError(t *testing.T, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if o.err == nil || !strings.Contains(o.err.Error(), part) {
			t.Errorf("the error is %v, which lacks %q", o.err, part)
		}
	}
}

func receive(feed datagram.Feed, options ingest.Options) *outcome {
	o := new(outcome)
	source := ingest.New(feed, o.tap(options))
	o.err = source.Run(context.Background(), o)
	o.summary = source.Summary()
	return o
}

func choose(t *testing.T, text string) (c ingest.FlowChoice) {
	t.Helper()
	if err := c.UnmarshalText([]byte(text)); err != nil {
		t.Fatal(err)
	}
	return c
}

// threeSteps changes the AFD and then the shape, with so many frames to a step.
func threeSteps(width, height, frames int) gen.Sequence {
	var steps gen.Sequence
	for i, code := range []afd.Code{8, 9, 10} {
		aspect := afd.Aspect16x9
		if i == 2 {
			aspect = afd.Aspect4x3
		}
		steps = append(steps, gen.Step{Format: afd.Format{Width: width, Height: height, Aspect: aspect, AFD: code}, Frames: frames})
	}
	return steps
}

func formatsOf(s gen.Sequence) []afd.Format {
	var formats []afd.Format
	for i := range s.Frames() {
		formats = append(formats, s.At(i).Format)
	}
	return formats
}

var sd, small = scaler.Size{W: 720, H: 576}, scaler.Size{W: 320, H: 180}

// configFor returns a short stream in one form.
func configFor(form ipgen.Form) ipgen.Config {
	c := ipgen.Config{Form: form, SSRC: 0x1234FF00}
	switch form {
	case ipgen.SDI:
		if c.Stream.Sequence = threeSteps(sd.W, sd.H, 2); slow() {
			c.Stream.Sequence = threeSteps(sd.W, sd.H, 1)[1:]
		}
	case ipgen.Essences:
		c.Stream.Sequence = threeSteps(small.W, small.H, 3)
	default:
		c.Stream = gen.Stream{Sequence: threeSteps(sd.W, sd.H, 15), Pictures: gen.Grey, BitRate: 4_000_000}
	}
	return c
}

func record(t testing.TB, c ipgen.Config) (datagram.Recording, *sdpfile.SessionDescription) {
	t.Helper()
	transmission := testenv.Must(ipgen.New(c))(t)
	var recording datagram.Recording
	if err := transmission.Feed(context.Background(), &recording); err != nil {
		t.Fatal(err)
	}
	return recording, transmission.SDP
}

func interleave(parts ...datagram.Recording) datagram.Recording {
	all := slices.Concat(parts...)
	slices.SortStableFunc(all, func(a, b datagram.Datagram) int { return int(min(max(a.Time-b.Time, -1), 1)) })
	return all
}

func changed(r datagram.Recording, change func(*datagram.Datagram)) datagram.Recording {
	r = slices.Clone(r)
	for i := range r {
		change(&r[i])
	}
	return r
}
