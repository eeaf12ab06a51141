package cli

import (
	"io/fs"
	"log/slog"
	"os"
	"strings"
	"testing"
)

func TestAFileErrorIsRewordedInsideWrongUsageToo(t *testing.T) {
	err := Usage(&fs.PathError{Op: "open", Path: "box.conf", Err: fs.ErrNotExist})
	if got, want := Message(err), "box.conf: file does not exist"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTheLogLeavesOutGosWords(t *testing.T) {
	var out strings.Builder
	_, err := os.Open("absent.ts")
	NewLog(&out, slog.LevelInfo).Warn("no input", "error", err)
	if want := `error="absent.ts: no such file or directory"`; !strings.Contains(out.String(), want) {
		t.Errorf("got %q, want %s", &out, want)
	}
}
