package memo

import (
	"bytes"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/aspectd/hal/internal/bustest"
)

func TestANoteOutlastsARestartAndNotAReboot(t *testing.T) {
	path := filepath.Join(t.TempDir(), "kept")
	NewNote[int](Open(path, nil), "a").Save(1)
	NewNote[int](Open(path, nil), "b").Save(2)

	if got, ok := NewNote[int](Open(path, nil), "a").Load(); got != 1 || !ok {
		t.Errorf("after a restart: %v, %v", got, ok)
	}
	rebooted := Open(path, nil)
	rebooted.boot = "another"
	if got, ok := NewNote[int](rebooted, "a").Load(); ok {
		t.Errorf("after a reboot: %v", got)
	}

	NewNote[int](rebooted, "a").Clear()
	NewNote[int](rebooted, "b").Clear()
	if _, err := os.Stat(path); err == nil {
		t.Error("the empty folder is still there")
	}
}

func TestTheSameValueIsNotWrittenAgain(t *testing.T) {
	note := NewNote[int](Open(filepath.Join(t.TempDir(), "kept"), nil), "a")
	note.Save(1)
	bustest.Must(t, os.Remove(note.path))
	note.Save(1)
	if _, err := os.Stat(note.path); err == nil {
		t.Error("it was written")
	}
}

func TestABadNoteIsIgnoredAndLoggedOnce(t *testing.T) {
	for warning, spoil := range map[string]func(*Note[int]) error{
		"unexpected end": func(n *Note[int]) error { return os.WriteFile(n.path, []byte("{"), 0o600) },
		"only this user": func(n *Note[int]) error { return os.Chmod(n.folder.path, 0o777) },
	} {
		var log bytes.Buffer
		note := NewNote[int](Open(filepath.Join(t.TempDir(), "kept"), slog.New(slog.NewTextHandler(&log, nil))), "a")
		note.Save(1)
		bustest.Must(t, spoil(note))
		for range 2 {
			if got, ok := note.Load(); ok {
				t.Errorf("%s: got %v", warning, got)
			}
		}
		if strings.Count(log.String(), warning) != 1 {
			t.Errorf("the log should say %q once:\n%s", warning, &log)
		}
	}
}
