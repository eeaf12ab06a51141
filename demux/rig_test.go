package demux_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/demux"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/scaler"
)

const (
	ms    = time.Millisecond
	frame = 40 * ms
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(err error) { must(0, err) }

func sd(code afd.Code) afd.Format {
	return afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect4x3, AFD: code}
}

// stream takes pairs of an AFD code and a number of frames.
func stream(steps ...int) gen.Stream {
	s := gen.Stream{Pictures: gen.HeadersOnly}
	for i := 0; i < len(steps); i += 2 {
		s.Sequence = append(s.Sequence, gen.Step{Format: sd(afd.Code(steps[i])), Frames: steps[i+1]})
	}
	return s
}

func file(t *testing.T, streams ...gen.Stream) string {
	t.Helper()
	var data []byte
	for _, s := range streams {
		data = append(data, must(s.Bytes())...)
	}
	path := filepath.Join(t.TempDir(), "recording.ts")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// broadcast is a live input that sends the streams in turn, and then nothing.
func broadcast(streams ...gen.Stream) demux.Config {
	return demux.Config{Input: "air", Open: func(ctx context.Context, _ string) (demux.Input, error) {
		r, w := io.Pipe()
		go func() {
			for _, s := range streams {
				_ = s.Play(ctx, w) // it fails when the test is over
				time.Sleep(frame)
			}
		}()
		return demux.Input{Stream: r, Live: true}, nil
	}}
}

// rig is a Demux under the real loop.
type rig struct {
	*demux.Demux
	t     *testing.T
	start time.Time
	ended chan error

	mu      sync.Mutex
	format  afd.Format
	changes []string
	log     bytes.Buffer
}

func play(t *testing.T, config demux.Config, delay time.Duration, test func(*testing.T, *rig)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t, start: time.Now(), ended: make(chan error, 1)}
		config.Logger = slog.New(slog.NewTextHandler(r, nil))
		ctx, cancel := context.WithCancel(t.Context())
		r.Demux = must(demux.Open(ctx, config))
		loop := must(firmware.New(firmware.Config{
			Board: hal.Board{Output: scaler.Size{W: 720, H: 576}, Delay: delay},
			Demux: r.Demux, Table: must(afd.LoadTable(afd.DefaultTable)),
			OnFormat: func(o firmware.Output) {
				r.mu.Lock()
				defer r.mu.Unlock()
				r.format = o.Format
				r.changes = append(r.changes, fmt.Sprintf("%v@%v", o.Format.AFD, time.Since(r.start).Round(ms)))
			},
		}))
		go loop.Run(ctx)
		go func() { r.ended <- r.Run(ctx) }()
		defer time.Sleep(time.Second) // for the sender to end
		defer cancel()
		test(t, r)
	})
}

func (r *rig) Write(p []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.Write(p)
}

// output returns the format that the loop is showing.
func (r *rig) output() afd.Format {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.format
}

func (r *rig) logged(text string) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return strings.Count(r.log.String(), text)
}

func (r *rig) runTo(at time.Duration) {
	time.Sleep(time.Until(r.start.Add(at)))
	synctest.Wait()
}

// forget drops the changes so far.
func (r *rig) forget() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.changes = nil
}

// expect lets time pass, and checks the changes since it was last called, as AFD@TIME.
func (r *rig) expect(until time.Duration, want string) {
	r.t.Helper()
	r.runTo(until)
	r.mu.Lock()
	defer r.mu.Unlock()
	if got := strings.Join(r.changes, " "); got != want {
		r.t.Errorf("up to %v:\n got %s\nwant %s\n%s", until, got, want, &r.log)
	}
	r.changes = nil
}

// at is a player's report that it is that far into a stream of gen's.
func at(position time.Duration, state hal.PlayState) hal.Playback {
	pts := int64(gen.DefaultStartPTS) + int64(position/ms)*int64(media.Second)/1000
	return hal.Playback{Player: "the test", State: state, PTS: pts, At: time.Now()}
}
