package input

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

func TestAFrontEndIsSeenToBeLetGo(t *testing.T) {
	dir, f := t.TempDir(), new(frontends)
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
		if _, got := f.released(dir); got != want {
			t.Errorf("%s: released is %t", when, got)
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

func TestAnotherProgramIsSeenToComeAndGo(t *testing.T) {
	device, err := os.Create(filepath.Join(t.TempDir(), "frontend0"))
	if err != nil {
		t.Fatal(err)
	}
	defer device.Close() // our own hold on it does not count
	var u users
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
