package daemon

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/firmware"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/test/testenv"
)

// An operator must be able to take any warning seriously.
func TestAHealthyRunLogsNoWarningFromStartToExit(t *testing.T) {
	for board, fields := range map[string]string{"sim": "settings", "sim-dual": "output=hd settings"} {
		synctest.Test(t, func(t *testing.T) {
			var l *linked
			t.Cleanup(func() { // after the daemon's own, which ends it
				log, _ := l.seen()
				if strings.Contains(log, "level=WARN") || strings.Contains(log, "level=ERROR") {
					t.Errorf("%s:\n%s", board, log)
				}
				if strings.Count(log, "forgets them") != 1 || !strings.Contains(log, `forgets them" `+fields) {
					t.Errorf("%s: the one saved setting should be told once, with %s:\n%s", board, fields, log)
				}
			})
			l = link(t, "--board", board, "--input", recording(t, "4:3/8@60s"))
			time.Sleep(3 * time.Second)
			l.do("screen-mode 16:9")
			l.do("reload")
		})
	}
}

func TestABadSettingIsLoggedOnceHoweverOftenItIsRead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--input", recording(t, "4:3/8@60s"))
		writeText(t, filepath.Join(l.dir, "settings.toml"), "version = 1\npreference = 'widest'\n")
		for range 2 {
			_, _ = l.Do("table nowhere.toml") // it reads the file, and then fails before it saves
		}
		if log, _ := l.seen(); strings.Count(log, "widest") != 1 {
			t.Errorf("%s", log)
		}
	})
}

func TestOnlyASavedProgrammeEndsATune(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--input", recording(t, "4:3/8@60s"))
		l.do("tune 7")
		for _, c := range []struct{ command, want string }{{"screen-mode 16:9", "7"}, {"program 1", "1"}} {
			l.do(c.command)
			if got := l.status().Selected.String(); got != c.want {
				t.Errorf("after %s the programme is %s", c.command, got)
			}
		}
	})
}

func TestAWatcherThatStopsLeavesTheOthers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--input", recording(t, "4:3/8@60s"))
		var heard [2]int
		stop := l.scope.Watch(console.OutputChanges, func(event.Record) { heard[0]++ })
		l.scope.Watch(console.OutputChanges, func(event.Record) { heard[1]++ })
		stop()
		l.do("force 720x576 4:3 11")
		if heard != [2]int{0, 1} {
			t.Errorf("they heard %v records", heard)
		}
	})
}

func TestTheHistoryBlamesANewProgrammeOnlyForTheBroadcastsChange(t *testing.T) {
	book := changeHistory{latest: map[string]event.History{}}
	var record event.History
	for _, cause := range []firmware.Cause{firmware.CauseBroadcast, firmware.CauseBroadcast, "force"} {
		record.Program++
		record.Cause = cause
		book.add(record)
	}
	if got := fmt.Sprintf("%s %s", book.records[1].Cause, book.records[2].Cause); got != string(causeProgram)+" force" {
		t.Error(got)
	}
}

func TestCheckTriesTheFlagsTableOnTheFirstOutputAndTheBoardsOnTheRest(t *testing.T) {
	dual, err := os.ReadFile(testenv.Root("boards", "builtin", "sim-dual.toml"))
	if err != nil {
		t.Fatal(err)
	}
	for spoilt, passes := range map[string]bool{"panel-16x9": true, "scart-4x3": false} {
		path := writeText(t, filepath.Join(t.TempDir(), "board.toml"), strings.ReplaceAll(string(dual), spoilt, "missing.toml"))
		err := Run(t.Context(), Config{Args: []string{"--board", path, "--table", "panel-16x9", "--check"}, Stdout: io.Discard, Stderr: io.Discard})
		if (err == nil) != passes {
			t.Errorf("without %s: %v", spoilt, err)
		}
	}
}
