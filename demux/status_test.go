package demux

import (
	"context"
	"io"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/test/testenv"
)

// trap is a device that hangs at its first call, until the test ends.
type trap struct {
	once    sync.Once
	entered chan struct{}
	release <-chan struct{}
}

func (h *trap) hang() {
	h.once.Do(func() { close(h.entered) })
	<-h.release
}

func (h *trap) Playback() hal.Playback { h.hang(); return hal.Playback{} }
func (*trap) Notify(func())            {}

func (h *trap) Read([]byte) (int, error) { h.hang(); return 0, io.EOF }
func (*trap) Close() error               { return nil }

// The test runs in real time, because synctest cannot tell that a goroutine is stuck on a mutex.
func TestStatusWaitsForNothingThatHangs(t *testing.T) {
	stream := func(s io.ReadCloser) Opener {
		return func(context.Context, string) (Input, error) { return Input{Stream: s, Live: true}, nil }
	}
	for name, configure := range map[string]func(*trap) Config{
		"the decoder's ioctl": func(*trap) Config {
			silent, _ := io.Pipe()
			return Config{Input: "dvb://250", Open: stream(silent)}
		},
		"a player": func(h *trap) Config { return Config{Input: FromPlayer, Player: h} },
		"a read":   func(h *trap) Config { return Config{Input: "air", Open: stream(h)} },
		"an open": func(h *trap) Config {
			return Config{Input: FromPlayer, Player: playerOf("air"), Open: func(context.Context, string) (Input, error) {
				h.hang()
				return Input{}, io.EOF
			}}
		},
	} {
		t.Run(name, func(t *testing.T) {
			device := &trap{entered: make(chan struct{}), release: t.Context().Done()}
			d, err := Open(t.Context(), configure(device))
			testenv.NoError(t, err)
			d.askDecoder = func(*input.DecoderWatch) hal.Playback { return device.Playback() }
			var running sync.WaitGroup
			t.Cleanup(running.Wait)
			running.Go(func() { _ = d.Run(t.Context()) })
			await(t, device.entered, "the call that hangs")

			answered := make(chan struct{})
			running.Go(func() {
				defer close(answered)
				d.Status()
				d.Counters()
				d.Position()
				d.Format(time.Now())
			})
			await(t, answered, "the status")
		})
	}
}

func await(t *testing.T, done <-chan struct{}, what string) {
	t.Helper()
	select {
	case <-done:
	case <-time.After(time.Minute):
		t.Fatal(what, "never came")
	}
}

// playerOf is a player that has one input open.
type playerOf string

func (p playerOf) Playback() hal.Playback { return hal.Playback{Input: string(p)} }
func (playerOf) Notify(func())            {}

// briefSource gives one picture, and counts the summaries that it is asked for.
type briefSource struct {
	io.Reader
	summaries atomic.Int32
}

func (*briefSource) Run(ctx context.Context, sink media.Sink) error {
	sink.Clock(0)
	sink.Picture(media.Picture{Format: afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect4x3}})
	<-ctx.Done()
	return nil
}

func (s *briefSource) Summary() media.Summary {
	s.summaries.Add(1)
	return media.Summary{NoPicture: "scrambled"}
}

func (*briefSource) Select(media.Selection) {}
func (*briefSource) Close() error           { return nil }

// The control loop asks for the status after every change.
func TestStatusAsksForASummaryOnlyToExplainALostSignal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		source := &briefSource{}
		d, err := Open(t.Context(), Config{Input: "air", Open: func(context.Context, string) (Input, error) {
			return Input{Stream: source, Live: true}, nil
		}})
		testenv.NoError(t, err)
		go func() { _ = d.Run(t.Context()) }()
		synctest.Wait()

		source.summaries.Store(0)
		if status := d.Status(); !status.Signal || source.summaries.Load() != 0 {
			t.Errorf("%+v took %d summaries", status, source.summaries.Load())
		}
		time.Sleep(5 * time.Second)
		if status := d.Status(); status.Signal || status.Reason != "scrambled" {
			t.Errorf("after the last picture: %+v", status)
		}
	})
}
