// Package mpvtest runs mpv on a virtual X screen whose pixels can be read.
package mpvtest

import (
	"context"
	"testing"
	"time"

	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

// patience allows for a machine that is busy with other work.
const patience = 2 * time.Minute

// StartX is NewScreen for a test, which closes it.
func StartX(t testing.TB, size scaler.Size) *Screen {
	t.Helper()
	testenv.Tool(t, "Xvfb")
	screen := testenv.Must(NewScreen(context.WithoutCancel(t.Context()), size))(t)
	t.Cleanup(screen.Close)
	return screen
}

// StartMPV is NewMPV for a test, which closes it.
func StartMPV(t testing.TB, screen *Screen, socket string, args ...string) *MPV {
	t.Helper()
	testenv.Tool(t, "mpv")
	player := testenv.Must(NewMPV(context.WithoutCancel(t.Context()), screen, socket, args...))(t)
	t.Cleanup(player.Close)
	return player
}

// Eventually waits until check returns nil, and fails the test with its last error if it never does.
func Eventually(t testing.TB, check func() error) {
	t.Helper()
	if err := retry(t.Context(), check); err != nil {
		t.Fatal(err)
	}
}

func retry(ctx context.Context, try func() error) error {
	for deadline := time.Now().Add(patience); ; time.Sleep(20 * time.Millisecond) {
		if err := try(); err == nil || ctx.Err() != nil || time.Now().After(deadline) {
			return err
		}
	}
}
