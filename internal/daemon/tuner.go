package daemon

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"example.com/aspectd/firmware"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/media/live"
	"example.com/aspectd/internal/media/timeline"
	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/internal/wait"
)

// AtEnd is what the daemon does when a file or standard input ends.
type AtEnd uint8

// A live input never ends: if it fails it is opened again.
const (
	Hold   AtEnd = iota // keep the output and the console, as for a lost signal
	Exit                // turn the output off and exit
	Repeat              // play the file again
)

var endings = enum.New[AtEnd]("ending", "hold", "exit", "repeat")

func (e AtEnd) String() string { return endings.Name(e) }

// UnmarshalText reads "hold", "exit" or "repeat".
func (e *AtEnd) UnmarshalText(text []byte) error { return endings.Parse(e, text) }

// tuner keeps the timeline filled from the input, whatever becomes of that.
type tuner struct {
	config   Config
	timeline timeline.Timeline

	mu        sync.Mutex
	selection media.Selection
	input     *input.Input
	follower  *live.Follower
}

func (t *tuner) open() error {
	selection := t.selected()
	opened, err := t.config.Open(selection)
	if err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.input = opened
	if t.selection != selection {
		opened.Select(t.selection)
	}
	return nil
}

func (t *tuner) close() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.input.Close()
}

// choose changes channel. The old AFD goes at once, even if nothing is being received.
func (t *tuner) choose(selection media.Selection) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if selection == t.selection {
		return
	}
	t.selection = selection
	if t.input == nil {
		return
	}
	if showing := t.timeline.Showing().Program; selection.Program != 0 && selection.Program != showing {
		t.timeline.Retune()
	}
	t.input.Select(selection)
}

func (t *tuner) selected() media.Selection {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.selection
}

func (t *tuner) status() (signal bool, selection media.Selection, summary media.Summary) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.input != nil {
		summary = t.input.Summary()
	}
	return t.follower != nil && t.follower.Signal(), t.selection, summary
}

// play returns when the daemon should stop.
func (t *tuner) play(ctx context.Context) error {
	go t.reportSignal(ctx)
	for lastFailure := ""; ; t.reopen(ctx) {
		switch err := t.playOnce(ctx); {
		case wait.Done(ctx):
			return nil
		case t.input.Live:
			if failure := fmt.Sprint(err); failure != lastFailure {
				t.config.Log.Error("the input failed; opening it again", "error", err)
				lastFailure = failure
			}
			wait.For(ctx, firmware.PollInterval)
		case err != nil && !t.viewerCanMend(err):
			return fmt.Errorf("%s: %w", t.config.Input, err)
		case t.config.AtEnd == Exit:
			return nil
		case t.config.AtEnd == Hold || t.input.Pacing != live.File || t.config.Input == input.Stdin:
			t.config.Log.Info("the input has ended; the output holds")
			<-ctx.Done()
			return nil
		case err != nil:
			wait.For(ctx, firmware.PollInterval)
		}
	}
}

func (t *tuner) reopen(ctx context.Context) {
	t.close()
	for !wait.Done(ctx) && t.open() != nil {
		wait.For(ctx, firmware.PollInterval)
	}
}

// viewerCanMend reports whether a programme chosen on the console is why there
// was no picture. To exit would put that choice out of reach.
func (t *tuner) viewerCanMend(err error) bool {
	mendable := errors.Is(err, media.ErrNoPicture) && t.selected() != t.config.Selection && t.config.AtEnd != Exit
	if mendable {
		t.config.Log.Warn("the chosen programme has no picture", "error", err)
	}
	return mendable
}

func (t *tuner) playOnce(ctx context.Context) error {
	if wait.Done(ctx) {
		return nil
	}
	follower := live.Follow(ctx, &t.timeline, t.input.Pacing, t.config.Board.Delay)
	t.mu.Lock()
	t.follower = follower
	t.mu.Unlock()
	err := t.input.Run(ctx, follower)
	follower.Drain()
	return err
}

// reportSignal logs when pictures stop and start.
func (t *tuner) reportSignal(ctx context.Context) {
	const startUp = 5 * time.Second
	wait.For(ctx, startUp)
	for had := true; !wait.Done(ctx); wait.For(ctx, firmware.PollInterval) {
		has, selection, summary := t.status()
		switch {
		case has && !had:
			t.config.Log.Info("signal found")
		case had && !has:
			t.config.Log.Warn("no signal; the output holds", "program", selection.Program,
				"packets", summary.Packets, "damage", event.DamageText(summary.Damage))
		}
		had = has
	}
}
