//go:build compat

package compat

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/boards"
	"example.com/aspectd/internal/test/testenv"
)

var (
	goTool = cmp.Or(os.Getenv("GO"), "go")
	bin    string // holds today's programs
)

func TestMain(m *testing.M) {
	var err error
	if bin, err = os.MkdirTemp("", "compat"); err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(bin)
	if out, err := exec.Command(goTool, "build", "-trimpath", "-o", bin, "example.com/aspectd/cmd/...").CombinedOutput(); err != nil {
		log.Panicf("%v: %s", err, out)
	}
	m.Run()
}

// each runs test on every stored file that matches pattern.
func each(t *testing.T, pattern string, test func(t *testing.T, r release, path string)) {
	paths, _ := filepath.Glob(filepath.Join("testdata", "*", pattern))
	if len(paths) == 0 {
		t.Fatalf("no release has %s", pattern)
	}
	for _, path := range paths {
		name := strings.TrimPrefix(filepath.ToSlash(path), "testdata/")
		commit, _, _ := strings.Cut(name, "/")
		t.Run(name, func(t *testing.T) { test(t, release{t, filepath.Join("testdata", commit), t.TempDir()}, path) })
	}
}

// release runs today's programs among one release's files.
type release struct {
	t          *testing.T
	dir, state string
}

func (r release) command(line string) *exec.Cmd {
	words := strings.Fields(line)
	if words[0] == "aspectd" {
		words = append(words, "--state-dir", r.state)
	}
	if words[0] == "aspectd" || words[1] == "status" || words[1] == "set" {
		words = append(words, "--socket", filepath.Join(r.state, "s"))
	}
	cmd := exec.CommandContext(r.t.Context(), filepath.Join(bin, words[0]), words[1:]...)
	cmd.Dir, cmd.Stderr = r.dir, new(strings.Builder)
	return cmd
}

func (r release) run(line string) string {
	r.t.Helper()
	cmd := r.command(line)
	out, err := cmd.Output()
	if err != nil {
		r.t.Fatalf("%s: %v\n%s", line, err, cmd.Stderr)
	}
	return string(out)
}

func (r release) read(name string) string {
	r.t.Helper()
	data, err := os.ReadFile(filepath.Join(r.dir, name))
	if err != nil {
		r.t.Fatal(err)
	}
	return string(data)
}

// value is whatever JSON holds.
type value = any

// unsteady names the fields whose values depend on the moment or are prose. They must keep their kind.
var unsteady = []string{"version", "started", "took", "uptime", "polls", "changes", "writes", "signal", "text", "conversion", "detail"}

// lost lists what old has and today lacks, or gives another value. New fields do no harm.
func lost(path string, old, today value) (losses []string) {
	if reflect.TypeOf(old) != reflect.TypeOf(today) {
		return []string{fmt.Sprintf("%s was %v and is %v", path, old, today)}
	}
	switch old := old.(type) {
	case map[string]value:
		for name, field := range old {
			if now, ok := today.(map[string]value)[name]; ok {
				losses = append(losses, lost(path+"."+name, field, now)...)
			} else {
				losses = append(losses, path+"."+name+" is gone")
			}
		}
	case []value:
		if now := today.([]value); len(now) < len(old) {
			return []string{fmt.Sprintf("%s had %d items and has %d", path, len(old), len(now))}
		}
		for i, item := range old {
			losses = append(losses, lost(fmt.Sprintf("%s[%d]", path, i), item, today.([]value)[i])...)
		}
	default:
		if old != today && !slices.Contains(unsteady, strings.TrimPrefix(filepath.Ext(path), ".")) {
			losses = append(losses, fmt.Sprintf("%s was %v and is %v", path, old, today))
		}
	}
	return losses
}

func lostRecords(t *testing.T, old, today string) []string {
	t.Helper()
	parse := func(text string) (records []value) {
		for line := range strings.Lines(text) {
			var record value
			if err := json.Unmarshal([]byte(line), &record); err != nil {
				t.Fatalf("%v: %s", err, line)
			}
			records = append(records, record)
		}
		return slices.CompactFunc(records, sameSettings)
	}
	return lost("records", parse(old), parse(today))
}

// sameSettings reports whether two apply records differ in none of the released
// settings. The second then tells of a newer one, such as the outgoing AFD.
func sameSettings(a, b value) bool {
	first, _ := a.(map[string]value)
	second, _ := b.(map[string]value)
	return first["type"] == "apply" && !slices.ContainsFunc([]string{"type", "scaling", "zoom", "geo", "window", "wss", "pin8"},
		func(name string) bool { return !reflect.DeepEqual(first[name], second[name]) })
}

func TestTheComparisonSeesEachKindOfBreak(t *testing.T) {
	const old = `{"afd":null,"zoom":{"x":1},"polls":3}`
	for today, want := range map[string]int{
		`{"afd":null,"zoom":{"x":1,"new":0},"polls":9}`: 0,
		`{"zoom":{"x":1},"polls":3}`:                    1,
		`{"afd":null,"zoom":{"x":2},"polls":3}`:         1,
		`{"afd":null,"zoom":"1","polls":"3"}`:           2,
		``:                                              1,
	} {
		if got := lostRecords(t, old, today); len(got) != want {
			t.Errorf("%s: %q", today, got)
		}
	}
}

func TestTheExportedAPI(t *testing.T) {
	each(t, "api.zip", func(t *testing.T, _ release, path string) {
		stored, _ := filepath.Abs(path)
		cmd := exec.Command(goTool, "run", os.Getenv("APIDIFF"), "-m", "-incompatible", stored, "example.com/aspectd")
		cmd.Dir, cmd.Stderr = testenv.Root(), new(strings.Builder)
		if breaks, err := cmd.Output(); err != nil {
			t.Fatalf("%v (make test-compat sets APIDIFF):\n%s", err, cmd.Stderr)
		} else if len(breaks) > 0 {
			t.Errorf("incompatible changes:\n%s", breaks)
		}
	})
}

// The first line of each file is the command that printed the rest.
func TestRecordsBoardsAndTables(t *testing.T) {
	each(t, "records/*.jsonl", func(t *testing.T, r release, path string) {
		command, old, _ := strings.Cut(r.read("records/"+filepath.Base(path)), "\n")
		for _, loss := range lostRecords(t, old, r.run(command)) {
			t.Error(loss)
		}
	})
	each(t, "bus.json", func(t *testing.T, r release, _ string) {
		for _, loss := range lostRecords(t, r.read("bus.json"), r.run("aspectctl sim --trace --json --board boards/sim.toml stream.ts")) {
			t.Error(loss)
		}
	})
	each(t, "boards/*.toml", func(t *testing.T, _ release, path string) {
		if _, err := boards.Load(path); err != nil {
			t.Error(err)
		}
	})
}

func TestFlags(t *testing.T) {
	each(t, "flags.txt", func(t *testing.T, r release, _ string) {
		for line := range strings.Lines(r.read("flags.txt")) {
			command, flags, _ := strings.Cut(line, ":")
			_, help, _ := strings.Cut(r.run(command+" --help"), "\nFlags:")
			words := strings.Fields(strings.ReplaceAll(help, ",", " "))
			for flag := range strings.FieldsSeq(flags) {
				if !slices.Contains(words, flag) {
					t.Errorf("%s has lost %s", command, flag)
				}
			}
		}
	})
}

func TestSettingsStatusAndTheConsole(t *testing.T) {
	each(t, "settings.toml", func(t *testing.T, r release, _ string) {
		if err := os.WriteFile(filepath.Join(r.state, "settings.toml"), []byte(r.read("settings.toml")), 0o600); err != nil {
			t.Fatal(err)
		}
		daemon := r.command("aspectd --board sim --input stream.ts")
		if err := daemon.Start(); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = daemon.Wait() })

		// The stored status is that of the last frame, so it takes a moment to come.
		for giveUp := time.Now().Add(time.Minute); ; time.Sleep(100 * time.Millisecond) {
			status, _ := r.command("aspectctl status --json").Output()
			losses := lostRecords(t, r.read("status.json"), string(status))
			if len(losses) == 0 {
				break
			}
			if time.Now().After(giveUp) {
				t.Fatal(strings.Join(losses, "\n"))
			}
		}
		r.converse(r.read("console.txt"))
	})
}

// converse sends console commands, each of which must be answered with ok.
func (r release) converse(commands string) {
	conn, err := net.Dial("unix", filepath.Join(r.state, "s"))
	if err != nil {
		r.t.Fatal(err)
	}
	defer conn.Close()
	fmt.Fprint(conn, commands)
	_ = conn.(*net.UnixConn).CloseWrite()
	answers, _ := io.ReadAll(conn)
	if strings.Count("\n"+strings.ReplaceAll(string(answers), "\n", "\n\n"), "\nok\n") != strings.Count(commands, "\n") {
		r.t.Errorf("a command was refused:\n%s", answers)
	}
}
