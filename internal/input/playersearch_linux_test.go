package input

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"example.com/aspectd/internal/test/testenv"
)

func TestAFrontEndIsSeenToBeLetGo(t *testing.T) {
	dir, a := t.TempDir(), newKernelAdapter(0)
	a.dir = dir
	path := filepath.Join(dir, "frontend0")
	open := func(flags int) *os.File {
		file, err := os.OpenFile(path, flags, 0o600)
		if err != nil {
			t.Fatal(err)
		}
		return file
	}
	expect := func(when string, want bool) {
		t.Helper()
		if got := a.abandoned(time.Now(), false); got != want {
			t.Errorf("%s: abandoned is %t", when, got)
		}
	}
	for range 2 {
		expect("unplugged", false)
		player := open(os.O_RDWR | os.O_CREATE)
		expect("in use from the start", false)
		open(os.O_RDONLY).Close()
		expect("after a signal meter", false)
		player.Close()
		expect("after the player", true)
		player = open(os.O_RDWR)
		expect("with the next player", false)
		player.Close()
		expect("after that", true)
		if err := os.Remove(path); err != nil {
			t.Fatal(err)
		}
	}
}

// enigma2 closes the front end while it plays a recording through the dvr device.
func TestAClosedFrontEndIsNoStopWhileARecordingPlays(t *testing.T) {
	for _, visible := range []bool{true, false} { // whether /proc shows the player
		a, now := newKernelAdapter(0), time.Now()
		a.dir = t.TempDir()
		open := func(name string) *os.File {
			return testenv.Must(os.OpenFile(filepath.Join(a.dir, name), os.O_RDWR|os.O_CREATE, 0o600))(t)
		}
		expect := func(when string, want bool) {
			t.Helper()
			now = now.Add(time.Minute)
			if got := a.abandoned(now, true); got != want {
				t.Errorf("visible %t, %s: abandoned is %t", visible, when, got)
			}
		}
		open("dvr0").Close()
		frontend, demux := open("frontend0"), open("demux0")
		defer demux.Close()
		player := exec.CommandContext(t.Context(), "sleep", "600")
		if visible {
			player.Stdin = demux
		}
		testenv.NoError(t, player.Start())
		expect("in live television", false)

		dvr := open("dvr0")
		frontend.Close()
		expect("in a recording", false)

		dvr.Close()
		_ = player.Process.Kill()
		_ = player.Wait()
		expect("after it", true)
	}
}

func TestAnotherProgramIsSeenToComeAndGo(t *testing.T) {
	device, err := os.Create(filepath.Join(t.TempDir(), "frontend0"))
	if err != nil {
		t.Fatal(err)
	}
	defer device.Close() // our own hold on it does not count
	var u playerSearch
	now := time.Now()
	gone := func() bool {
		now = now.Add(time.Minute)
		return u.gone(now, func(path string) bool { return path == device.Name() })
	}
	if gone() {
		t.Error("a player that never was has gone")
	}
	for range 2 {
		player := exec.CommandContext(t.Context(), "sleep", "600")
		player.Stdin = device
		if err := player.Start(); err != nil {
			t.Fatal(err)
		}
		during := gone()
		_ = player.Process.Kill()
		_ = player.Wait()
		if after := gone(); during || !after {
			t.Errorf("gone while it ran: %t; afterwards: %t", during, after)
		}
	}
}
