//go:build packaged

package packaging

import (
	"bufio"
	"bytes"
	"context"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/aspectd/internal/test/testenv"
)

// centreCutOut is in the JSON of the demo stream's second step.
const centreCutOut = `"zoom":{"x":90,"y":0,"w":540,"h":576}`

// command runs in dir, free of the settings of the make that started the test.
func command(t *testing.T, dir string, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Minute)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Dir = dir
	inherited := regexp.MustCompile(`^(MAKE\w*|MFLAGS|VERSION|PREFIX|SYSCONFDIR|DESTDIR)=`)
	for _, variable := range cmd.Environ() {
		if !inherited.MatchString(variable) {
			cmd.Env = append(cmd.Env, variable)
		}
	}
	return cmd
}

func run(t *testing.T, dir string, args ...string) string {
	t.Helper()
	cmd := command(t, dir, args...)
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s%s", args, err, out, &stderr)
	}
	return string(out)
}

// daemonFlags keep a daemon's files in a scratch folder, and let it come round again if it misses a step.
func daemonFlags(t *testing.T) []string {
	dir, err := os.MkdirTemp("", "aspectd") //nolint:usetesting // a socket's path must be short
	testenv.NoError(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	return []string{"--json", "--at-end", "repeat", "--state-dir", dir, "--socket", filepath.Join(dir, "socket")}
}

// playsDemo waits for a daemon to reach the centre cut-out, and wants a clean exit on SIGTERM.
func playsDemo(t *testing.T, args ...string) {
	t.Helper()
	cmd := command(t, t.TempDir(), args...)
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.StdoutPipe()
	testenv.NoError(t, err)
	testenv.NoError(t, cmd.Start())
	seen, last := false, ""
	for lines := bufio.NewScanner(out); lines.Scan(); {
		if last = lines.Text(); !seen && strings.Contains(last, centreCutOut) {
			seen = true
			testenv.NoError(t, cmd.Process.Signal(syscall.SIGTERM))
		}
	}
	if err := cmd.Wait(); err != nil || !seen || !strings.Contains(last, `"type":"off"`) {
		t.Errorf("%v: error %v, cut-out seen %v, last line %s\n%s", args, err, seen, last, &stderr)
	}
}

// filesIn lists what is under root but for folders, by their paths from there.
func filesIn(t *testing.T, root string) (paths []string) {
	t.Helper()
	testenv.NoError(t, fs.WalkDir(os.DirFS(root), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			paths = append(paths, path)
		}
		return err
	}))
	return paths
}

func read(t *testing.T, elem ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(elem...))
	testenv.NoError(t, err)
	return string(data)
}

func write(t *testing.T, path, text string) {
	t.Helper()
	testenv.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
	testenv.NoError(t, os.WriteFile(path, []byte(text), 0o644))
}
