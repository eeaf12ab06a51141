package daemon

import (
	"context"
	"fmt"
	"path/filepath"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/boards"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
)

// hangs makes one kind of call wait for the end of the test.
type hangs struct {
	what     string
	release  chan struct{}
	restored atomic.Bool // the part that works has been closed
}

var hanging *hangs

func (h *hangs) at(what string) {
	if h.what == what {
		<-h.release
	}
}

func (h *hangs) Write(p []byte) (int, error) {
	h.at("reader")
	return len(p), nil
}

// troubled is a part that may hang, and sound one that does not.
type (
	troubled struct{ *hangs }
	sound    struct {
		*hangs
		written atomic.Bool // the check of the wiring opens and closes one too
	}
)

func (troubled) String() string                        { return "troubled" }
func (troubled) Role() string                          { return "troubled" }
func (troubled) Share(o hal.Output) (hal.Output, bool) { return o, true }

func (d troubled) Apply(hal.Output) error {
	d.at("write")
	return nil
}

func (d troubled) Close() error {
	d.at("close")
	return nil
}

func (*sound) String() string { return "sound" }

func (d *sound) Place(hal.Placement) error {
	d.written.Store(true)
	return nil
}

func (d *sound) Close() error {
	if d.written.Load() {
		d.restored.Store(true)
	}
	return nil
}

func init() {
	boards.Register(boards.Driver[struct{}]{
		Name: "sound", Roles: []firmware.Role{firmware.RoleDecoder},
		Open: func(boards.Section, struct{}) (fmt.Stringer, error) { return &sound{hangs: hanging}, nil },
	})
	boards.Register(boards.Driver[struct{}]{
		Name: "troubled", Roles: []firmware.Role{"troubled"},
		Open: func(boards.Section, struct{}) (fmt.Stringer, error) {
			hanging.at("open")
			return troubled{hanging}, nil
		},
	})
}

func TestExitTakesUnder3sWhateverHangs(t *testing.T) {
	for _, what := range []string{"open", "write", "close", "reader"} {
		synctest.Test(t, func(t *testing.T) {
			h := &hangs{what: what, release: make(chan struct{})}
			hanging = h
			defer close(h.release)
			dir := t.TempDir()
			board := writeText(t, filepath.Join(dir, "board.toml"),
				"version = 1\noutput = '1920x1080'\n[decoder]\ndriver = 'sound'\n[troubled]\ndriver = 'troubled'\n")
			args := []string{"--board", board, "--state-dir", dir, "--input", recording(t, "4:3/8")}

			const runs = 5 * time.Second
			ctx, stop := context.WithTimeout(t.Context(), runs)
			defer stop()
			started := time.Now()
			err := Run(ctx, Config{Args: args, NoSocket: true, Stdout: h, Stderr: h})
			if took := time.Since(started) - runs; err != nil || took >= goneWithin {
				t.Errorf("%s: the exit took %v, and gave %v", what, took, err)
			}
			if what != "open" && !h.restored.Load() {
				t.Errorf("%s: the other part was not closed", what)
			}
		})
	}
}
