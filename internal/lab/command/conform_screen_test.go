//go:build screen

package command

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/internal/test/mpvtest"
	"example.com/aspectd/scaler"
)

// capture records the screen while mpv plays a file from its start, in real time.
func (r *rig) capture(stream, recording string) {
	r.Helper()
	player := mpvtest.StartMPV(r, r.screen, r.Socket, "--pause", "--vo=x11", "--sws-scaler=bilinear", stream)
	defer player.Close()
	grab := exec.CommandContext(r.Context(), "ffmpeg", "-nostdin", "-y", "-v", "error", "-f", "x11grab", "-draw_mouse", "0", "-framerate", "25",
		"-i", r.screen.Display, "-c:v", "libx264", "-preset", "ultrafast", "-crf", "20", "-pix_fmt", "yuv420p", recording)
	grab.Stderr = r.Output()
	if err := grab.Start(); err != nil {
		r.Fatal(err)
	}
	defer func() {
		_ = grab.Process.Signal(os.Interrupt)
		_ = grab.Wait() // it exits with 255
	}()
	mpvtest.Eventually(r, func() error { _, err := os.Stat(recording); return err })
	r.do("set", "pause", "no")
	for giveUp := time.Now().Add(5 * time.Minute); r.Get("eof-reached") != "true"; time.Sleep(500 * time.Millisecond) {
		if time.Now().After(giveUp) {
			r.Fatal("mpv has not come to the end")
		}
	}
}

// expectVerdict plays all 34 formats, and wants just some to fail. A busy machine may
// drop a step or delay a switch, so a format gets more tries; one that passes wrongly does not.
func (r *rig) expectVerdict(failing string) {
	r.Helper()
	succeed(r.T, "gen", "-o", "test.ts")
	settled := map[string]bool{}
	for try := 0; try < 4 && len(settled) < 34; try++ {
		recording := fmt.Sprintf("screen%d.mkv", try)
		r.capture("test.ts", recording)
		r.Log(invoke(r.T, nil, "conform", "--capture", recording).stdout)
		for _, c := range recordsOf[capturedCase](r.T, "case", invoke(r.T, nil, "conform", "--capture", recording, "--json").stdout) {
			parts := strings.Split(c.Name, "/")
			name := parts[2] + "/" + strings.TrimPrefix(parts[3], "afd-")
			if want := map[bool]string{true: "fail", false: "pass"}[strings.Contains(" "+failing+" ", " "+name+" ")]; c.Verdict == want {
				settled[name] = true
			} else if c.Verdict == "pass" {
				r.Errorf("%s passes", c.Name)
			}
		}
	}
	if len(settled) != 34 {
		r.Errorf("only these have the right verdict: %v", settled)
	}
}

func TestScreenSteeredMPVPassesEveryFormat(t *testing.T) {
	r := newRig(t, scaler.Size{W: 1280, H: 720})
	r.daemon()
	r.expectVerdict("")
}

func TestScreenPlainMPVFailsTheFormatsThatNeedAZoom(t *testing.T) {
	newRig(t, scaler.Size{W: 1280, H: 720}).expectVerdict("4:3/2 4:3/3 4:3/4 4:3/10 4:3/11 4:3/14 4:3/15")
}
