// Package testenv finds what tests need from outside the project. Where it is
// missing a test skips with a message, except in CI, where it fails.
package testenv

import (
	"flag"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// root is found from where a test starts, as a -trimpath build knows no source path.
var root = func() string {
	dir, _ := os.Getwd()
	for dir != filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
		dir = filepath.Dir(dir)
	}
	return dir
}()

// Root returns the path of a file in the project's tree.
func Root(elem ...string) string { return filepath.Join(root, filepath.Join(elem...)) }

// Shared returns the path of outside material, which lies in a folder named
// shared beside the project.
func Shared(t testing.TB, elem ...string) string {
	t.Helper()
	path := Root("..", "shared", filepath.Join(elem...))
	if _, err := os.Stat(Root("..", "shared")); err != nil {
		Missing(t, "the outside recordings, in a folder named shared beside the project")
	}
	if _, err := os.Stat(path); err != nil {
		Missing(t, "the outside material "+path)
	}
	return path
}

// Tool returns the path of a program on the PATH. It skips in a -short run,
// which is what runs under emulation.
func Tool(t testing.TB, name string) string {
	t.Helper()
	if testing.Short() {
		t.Skipf("-short runs no outside program (%s)", name)
	}
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, "the program "+name)
	}
	return path
}

// Missing ends a test that lacks what it needs.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("CI must provide %s", what)
	}
	t.Skipf("needs %s", what)
}

// NoError ends a test at an error.
func NoError(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Contains fails a test for each of wanted that is not in text.
func Contains(t testing.TB, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing from:\n%.8000s", want, text)
		}
	}
}

// Must ends a test at an error, as in data := Must(os.ReadFile(path))(t).
func Must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		NoError(t, err)
		return value
	}
}

// Seeded is a TestMain for a package with rapid property tests. It fixes their
// seed, unless -rapid.seed gives another.
func Seeded(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			log.Fatal(err)
		}
	}
	m.Run()
}
