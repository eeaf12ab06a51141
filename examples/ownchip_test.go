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

// module is a copy of the example outside the tree, set up as docs/guide/linking.md says.
type module struct {
	*testing.T
	dir string
}

func copyOwnChip(t *testing.T) module {
	m := module{t, t.TempDir()}
	testenv.NoError(t, os.CopyFS(m.dir, os.DirFS("ownchip")))
	m.mustRun(testenv.Tool(t, "go"), "mod", "edit", "-replace", "example.com/aspectd="+testenv.Root())
	return m
}

func (m module) run(name string, args ...string) (string, error) {
	cmd := exec.CommandContext(m.Context(), name, args...)
	cmd.Dir, cmd.Env = m.dir, append(os.Environ(), "GOWORK=off")
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func (m module) mustRun(name string, args ...string) string {
	m.Helper()
	out, err := m.run(name, args...)
	if err != nil {
		m.Fatalf("%s %v: %v\n%s", name, args, err, out)
	}
	return out
}

// build returns the program. If it fails after a change of dependencies, run go mod tidy in examples/ownchip.
func (m module) build(pkg string) string {
	m.Helper()
	program := filepath.Join(m.dir, "program")
	m.mustRun("go", "build", "-o", program, pkg)
	return program
}

func (m module) edit(name, old, replacement string) {
	m.Helper()
	path := filepath.Join(m.dir, name)
	text := string(testenv.Must(os.ReadFile(path))(m))
	testenv.Contains(m, text, old)
	testenv.NoError(m, os.WriteFile(path, []byte(strings.Replace(text, old, replacement, 1)), 0o600))
}

func TestOwnChipPassesConform(t *testing.T) {
	m := copyOwnChip(t)
	ownctl := m.build("./ownctl")
	testenv.Contains(t, m.mustRun(ownctl, "conform", "--board", "board.toml"), "PASS: 2186 of 2186 cases passed")
	testenv.Contains(t, m.mustRun(ownctl, "sim", "--board", "board.toml", testenv.Root("testdata", "demo.ts")), "540x576+90+0")
	if _, err := os.Stat(filepath.Join(m.dir, "plane.txt")); err == nil {
		t.Error("a simulation has set the real plane")
	}

	conform := []string{"conform", "--board", "board.toml", "--case", "codes"}
	m.edit("board.toml", "cannot_crop = false", "cannot_crop = true")
	testenv.Contains(t, m.mustRun(ownctl, conform...), "PASS: 34 of 34")

	m.edit("plane/plane.go", "to.Crop, to.Source, to.Dest", "to.Dest, to.Source, to.Crop")
	out, err := m.run(m.build("./ownctl"), conform...)
	if err == nil || !strings.Contains(out, "FAIL: 0 of 34") {
		t.Errorf("a driver that swaps its rectangles ends with %v:\n%s", err, out)
	}
}

func TestOwnChipIsAWholeDaemonOutsideTheTree(t *testing.T) {
	m := copyOwnChip(t)
	dir, box := m.dir, m.build(".")

	if out := m.mustRun(box, "--board", "board.toml", "--check"); !strings.Contains(out, "ownchip on plane.txt") || !strings.Contains(out, "its folder is there") {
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
