package command

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/test/testenv"
)

func TestConformSendsToAReceiverThatItCaptures(t *testing.T) {
	url, port := loopbackPort(t)
	port.Close()
	// This receiver has no console, and stretches everything.
	receiver := exec.CommandContext(t.Context(), testenv.Tool(t, "ffmpeg"), "-v", "quiet", "-analyzeduration", "500000", "-i", url+"?localaddr=127.0.0.1",
		"-vf", "scale=640:360,setsar=1", "-f", "yuv4mpegpipe", "-")
	screen, err := receiver.StdoutPipe()
	if err != nil || receiver.Start() != nil {
		t.Fatal("cannot start the receiver", err)
	}
	t.Cleanup(func() { _ = receiver.Wait() })

	got := invoke(t, screen, "conform", "--send", url, "--capture", "-", "--table", "panel-16x9", "--case", "afd-8", "--dwell", "400ms", "--timeout", "2m", "--json")
	verdicts := map[string]string{}
	for _, c := range recordsOf[capturedCase](t, "case", got.stdout) {
		verdicts[strings.TrimPrefix(c.Name, "capture/panel-16x9/")] = c.Verdict
	}
	if got.code != cli.Failure || verdicts["16:9/afd-8"] != "pass" || verdicts["4:3/afd-8"] != "fail" || !strings.Contains(got.stdout, `"judged":"capture"`) {
		t.Errorf("exit %d, %s\n%s", got.code, got.stderr, got.stdout)
	}
}

func TestConformDoesNotTakeAnOldCaptureForANewOne(t *testing.T) {
	url, _ := loopbackPort(t)
	args := []string{"conform", "--send", url, "--capture", demoStream, "--case", "16:9/afd-8", "--dwell", "200ms"}
	if got := invoke(t, nil, append(args, "--socket", filepath.Join(t.TempDir(), "s"))...); !strings.Contains(got.stderr, "with --table") {
		t.Errorf("with no console: exit %d, %s", got.code, got.stderr)
	}
	if got := invoke(t, nil, append(args, "--table", "panel-16x9")...); got.code != cli.Failure || !strings.Contains(got.stderr, "nothing was recorded") {
		t.Errorf("exit %d, %s", got.code, got.stderr)
	}
}
