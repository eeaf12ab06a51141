// Package examples tests the example modules as their readers would use them.
package examples

import (
	"bufio"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/internal/test/testenv"
)

func TestOwnChipIsAWholeDaemonOutsideTheTree(t *testing.T) {
	goTool, dir := testenv.Tool(t, "go"), t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("ownchip")); err != nil {
		t.Fatal(err)
	}
	read := func(name string) string {
		t.Helper()
		data, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		return string(data)
	}
	run := func(name string, args ...string) string {
		t.Helper()
		cmd := exec.CommandContext(t.Context(), name, args...)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOWORK=off")
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%s %v: %v\n%s", name, args, err, out)
		}
		return string(out)
	}
	if lines := strings.Count(read("main.go"), "\n"); lines > 60 {
		t.Errorf("the example has grown to %d lines", lines)
	}

	// If this fails after a change of dependencies, run go mod tidy in examples/ownchip.
	run(goTool, "mod", "edit", "-module", "vendor.example/box", "-replace", "example.com/aspectd="+testenv.Root())
	run(goTool, "build", "-o", "box", ".")
	box := filepath.Join(dir, "box")

	if out := run(box, "--board", "board.toml", "--check"); !strings.Contains(out, "ownchip on plane.txt") || !strings.Contains(out, "its folder is there") {
		t.Errorf("--check says:\n%s", out)
	}

	// The first pictures of the demo are 16:9, which a 4:3 television shows as a letterbox.
	demo, err := os.ReadFile(testenv.Root("testdata", "demo.ts"))
	if err == nil {
		err = os.WriteFile(filepath.Join(dir, "clip.ts"), demo[:len(demo)/12/188*188], 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	// The output holds at the end of the clip, so a busy machine cannot miss it.
	var log strings.Builder
	daemon := exec.CommandContext(t.Context(), box, "--board", "board.toml", "--table", "scart-4x3", "--input", "clip.ts",
		"--state-dir", dir, "--socket", "box.sock", "--json")
	daemon.Dir, daemon.Stderr = dir, &log
	records := bufio.NewReader(testenv.Must(daemon.StdoutPipe())(t))
	testenv.NoError(t, daemon.Start())
	record, _ := records.ReadString('\n')
	testenv.Contains(t, record, `"type":"apply"`)
	const want = "720x576+0+0 of 720x576 to 1920x812+0+134\n"
	var got []byte
	for deadline := time.Now().Add(30 * time.Second); string(got) != want && time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		got, _ = os.ReadFile(filepath.Join(dir, "plane.txt")) // it may be on its way
	}
	if err := errors.Join(daemon.Process.Signal(os.Interrupt), daemon.Wait()); err != nil || string(got) != want {
		t.Errorf("the plane was told %q, want %q. The daemon ended with %v, and said:\n%s", got, want, err, &log)
	}
}
