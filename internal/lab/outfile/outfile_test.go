package outfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func writing(text string, result error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return errors.Join(err, result)
	}
}

func expect(t *testing.T, path, want string, neighbours int) {
	t.Helper()
	got, _ := os.ReadFile(path)
	entries, _ := os.ReadDir(filepath.Dir(path))
	if string(got) != want || len(entries) != neighbours+1 {
		t.Errorf("the file holds %q, want %q; the folder holds %v", got, want, entries)
	}
}

func TestFailureKeepsTheOldFile(t *testing.T) {
	path, failure := filepath.Join(t.TempDir(), "out"), errors.New("failed")
	if err := Write(path, writing("good", nil)); err != nil {
		t.Fatal(err)
	}
	if err := Write(path, writing("half", failure)); !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
	expect(t, path, "good", 0)
}

func TestLinkAndModeSurvive(t *testing.T) {
	dir := t.TempDir()
	path, link := filepath.Join(dir, "out"), filepath.Join(dir, "link")
	if err := errors.Join(os.WriteFile(path, nil, 0o600), os.Symlink("out", link), Write(link, writing("new", nil))); err != nil {
		t.Fatal(err)
	}
	expect(t, path, "new", 1)
	if info, _ := os.Stat(path); info.Mode().Perm() != 0o600 || !Same(path, link) || Same(path, dir) {
		t.Errorf("the mode is %v, or the link was replaced", info.Mode())
	}
}

func TestErrorsNameThePathThatWasGiven(t *testing.T) {
	dir := t.TempDir()
	for _, path := range []string{dir, filepath.Join(dir, "missing", "out")} {
		if err := Write(path, writing("", nil)); err == nil || !strings.HasPrefix(err.Error(), "cannot write "+path+": ") || strings.Contains(err.Error(), "draft") {
			t.Errorf("got %v", err)
		}
	}
}
