package mpv

import (
	"errors"
	"fmt"
	"io"
	"net"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/hal/internal/remote"
	"example.com/aspectd/hal/memo"
	"example.com/aspectd/internal/test/mpvtest"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

func TestAStalledMPVDoesNotHoldUpTheExitAfterACrash(t *testing.T) {
	var p Player
	p.Keep(memo.Open(filepath.Join(t.TempDir(), "kept"), nil))
	p.kept.save(fixed)
	synctest.Test(t, func(t *testing.T) {
		ours, theirs := net.Pipe()
		go func() { _, _ = io.Copy(io.Discard, theirs) }()
		s := &playerSession{ipc: newIPC(ours), kept: &p.kept}
		defer s.Close()
		began := time.Now()
		err := s.Leave()
		if took := time.Since(began); !errors.Is(err, remote.ErrSilent) || took > remote.ClosePatience {
			t.Errorf("%v, after %v", err, took)
		}
	})
}

func TestARealMPVGetsItsOwnSettingsBackAfterACrash(t *testing.T) {
	if testing.Short() {
		t.Skip("-short starts no process")
	}
	dir, size := t.TempDir(), scaler.Size{W: 320, H: 180}
	socket := filepath.Join(dir, "s")
	player := mpvtest.StartMPV(t, mpvtest.StartX(t, size), socket, "--pause", "--video-zoom=0.25", "--video-pan-x=0.125", "av://lavfi:color=s=720x576")
	settings := func() string {
		return fmt.Sprint(player.Get("video-zoom"), " ", player.Get("video-pan-x"), " ", player.Get("video-unscaled"))
	}
	own := settings()
	start := func() *Player {
		p := Open(Config{Socket: socket, Output: size})
		p.Keep(memo.Open(filepath.Join(dir, "kept"), nil))
		mpvtest.Eventually(t, p.Verify) // it is connected
		return p
	}
	placement := pillarbox
	placement.Dest = scaler.Pillarbox(size)

	for _, places := range []bool{true, false} { // whether the second run sees a picture
		crashed := start()
		mpvtest.Eventually(t, func() error { return crashed.Place(placement) })
		crashed.redialer.Drop()
		if settings() == own {
			t.Fatal("the placement changed nothing")
		}
		next := start()
		if places {
			mpvtest.Eventually(t, func() error { return next.Place(placement) })
		}
		testenv.NoError(t, next.Close())
		if got := settings(); got != own {
			t.Errorf("places %t: mpv has %s, want %s", places, got, own)
		}
	}
}
