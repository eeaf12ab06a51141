// Package examples tests the example modules as their readers would use them.
package examples

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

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
	out := run(box, "--board", "board.toml", "--table", "scart-4x3", "--input", "clip.ts", "--at-end", "exit",
		"--state-dir", dir, "--socket", "box.sock", "--json")
	if got, want := read("plane.txt"), "720x576+0+0 of 720x576 to 1920x812+0+134\n"; got != want || !strings.Contains(out, `"type":"apply"`) {
		t.Errorf("the plane was told %q, want %q. The daemon said:\n%s", got, want, out)
	}
}
