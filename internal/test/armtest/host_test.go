//go:build packaged

package armtest

import (
	"bytes"
	"cmp"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/internal/test/disttest"
	"example.com/aspectd/internal/test/testenv"
)

func pkg(t *testing.T, pattern string) []byte { return read(t, disttest.Find(t, pattern)) }

// goTool runs the go command as make does, so that the two share a build cache.
func goTool(t *testing.T, env []string, verb string, args ...string) []byte {
	t.Helper()
	cmd := exec.Command(cmp.Or(os.Getenv("GO"), "go"), append([]string{verb, "-trimpath"}, args...)...)
	cmd.Dir, cmd.Env = testenv.Root(), slices.Concat(os.Environ(), env, []string{"CGO_ENABLED=0"})
	return output(t, cmd)
}

func output(t *testing.T, cmd *exec.Cmd) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd, err, &stderr)
	}
	return out
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func contains(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing from:\n%s", want, text)
		}
	}
}
