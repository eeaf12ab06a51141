//go:build packaged

package armtest

import (
	"bytes"
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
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

// sender builds the send command for the guest.
func sender(t *testing.T) []byte {
	path := filepath.Join(t.TempDir(), "send")
	goTool(t, []string{"GOOS=linux", "GOARCH=arm", "GOARM=7"}, "build", "-o", path, "./internal/test/armtest/send")
	return read(t, path)
}

const crossPrefix = "arm-linux-gnueabihf-"

// module builds one for the guest's kernel from the first source, which may include the others.
func module(t *testing.T, sources ...string) []byte {
	t.Helper()
	testenv.Tool(t, crossPrefix+"gcc")
	dir, name := t.TempDir(), strings.TrimSuffix(filepath.Base(sources[0]), ".c")
	for _, source := range sources {
		testenv.NoError(t, os.WriteFile(filepath.Join(dir, filepath.Base(source)), read(t, source), 0o644))
	}
	testenv.NoError(t, os.WriteFile(filepath.Join(dir, "Kbuild"), []byte("obj-m := "+name+".o\n"), 0o644))
	build := exec.Command("make", "-C", cached("kbuild/build"), "M="+dir, "ARCH=arm", "CROSS_COMPILE="+crossPrefix, "modules")
	build.Env = []string{"PATH=" + os.Getenv("PATH")} // free of the make that started the test
	output(t, build)
	return read(t, filepath.Join(dir, name+".ko"))
}

// program builds a C program for the guest.
func program(t *testing.T, source string) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), "program")
	output(t, exec.Command(testenv.Tool(t, crossPrefix+"gcc"), "-static", "-s", "-Wall", "-Werror", "-o", path, source))
	return read(t, path)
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
	testenv.NoError(t, err)
	return data
}
