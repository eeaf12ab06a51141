package manual

import (
	"context"
	"net"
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

// block is a fenced block of the manual. A comment just above it may say how to treat it:
//
//	<!-- not run: WHY -->   it needs hardware or root, or another test runs it
//	<!-- exits with 1 -->   it is meant to fail
//	<!-- file: NAME -->     the reader saves it under that name
//	<!-- checked -->        it is in the reference, and the next block shows what it prints
type block struct{ comment, language, text string }

var fenced = regexp.MustCompile("(?ms)(?:^<!-- ([^\n]*) -->\n)?^```(\\w*)\n(.*?)^```$")

func blocksOf(page string) []block {
	var blocks []block
	for _, match := range fenced.FindAllStringSubmatch(page, -1) {
		blocks = append(blocks, block{comment: match[1], language: match[2], text: match[3]})
	}
	return blocks
}

// checkedExamples returns each block that is marked as checked, and the one after it.
// Most examples in the reference name files that the reader must supply, and cannot be run.
func checkedExamples(t *testing.T, page string) []block {
	var examples []block
	blocks := blocksOf(page)
	for i, b := range blocks {
		if b.comment != "checked" {
			continue
		}
		if i+1 == len(blocks) || blocks[i+1].language != "text" {
			t.Fatalf("no text block shows what this prints:\n%s", b.text)
		}
		examples = append(examples, b, blocks[i+1])
	}
	return examples
}

// desk is a reader's shell, in a folder that looks like the top of a clone.
type desk struct {
	*testing.T
	bin, dir string
}

func newDesk(t *testing.T, bin string) desk {
	dir, err := os.MkdirTemp("", "guide") //nolint:usetesting // a socket's path must be short
	testenv.NoError(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	for _, folder := range []string{"testdata", "examples"} {
		testenv.NoError(t, os.Symlink(testenv.Root(folder), filepath.Join(dir, folder)))
	}
	return desk{t, bin, dir}
}

func (d desk) shell(ctx context.Context, script string) *exec.Cmd {
	if strings.Contains(script, "ffmpeg ") {
		testenv.Tool(d, "ffmpeg")
	}
	cmd := exec.CommandContext(ctx, "sh", "-e", "-c", script)
	cmd.Dir = d.dir
	cmd.Env = append(os.Environ(), "PATH="+d.bin+":"+os.Getenv("PATH"))
	return cmd
}

// startDaemon runs a command that the guide puts in the background, and waits for its console.
func (d desk) startDaemon(script string) {
	cmd := d.shell(d.Context(), "exec "+script)
	cmd.Stderr = d.Output()
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	testenv.NoError(d, cmd.Start())
	d.Cleanup(func() { _ = cmd.Wait() })
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if conn, err := net.Dial("unix", filepath.Join(d.dir, "box.sock")); err == nil {
			conn.Close()
			return
		}
	}
	d.Fatalf("%s opened no box.sock", script)
}

// paste runs a block of commands, and returns all that they print.
func (d desk) paste(b block) string {
	if script, inBackground := strings.CutSuffix(b.text, " &\n"); inBackground {
		d.startDaemon(script)
		return ""
	}
	cmd, want := d.shell(d.Context(), b.text), 0
	if b.comment == "exits with 1" {
		want = 1
	}
	printed, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != want {
		d.Fatalf("%s%v, want exit code %d:\n%s", b.text, err, want, printed)
	}
	return string(printed)
}

// shows reports whether printed has the lines of shown, in order and with none
// between. "…" stands for any text, and the width of a space does not matter.
func shows(printed, shown string) bool {
	squeeze := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	pattern := strings.ReplaceAll(regexp.QuoteMeta(squeeze(shown)), "…", ".*")
	pattern = strings.NewReplacer(" .* ", ".*", " .*", ".*", ".* ", ".*").Replace(pattern)
	return regexp.MustCompile("^" + pattern + "$").MatchString(squeeze(printed))
}

// follow runs each "sh" block. A "text" block shows what the last one printed.
func (d desk) follow(blocks []block) {
	var printed string
	for _, b := range blocks {
		file, isFile := strings.CutPrefix(b.comment, "file: ")
		switch {
		case strings.HasPrefix(b.comment, "not run: "):
		case isFile:
			testenv.NoError(d, os.WriteFile(filepath.Join(d.dir, file), []byte(b.text), 0o644))
		case b.language == "sh":
			printed = d.paste(b)
		case b.language == "text" && !shows(printed, b.text):
			d.Errorf("the page shows\n%sbut the commands print\n%s", b.text, printed)
		}
	}
}

func TestGuidesAndExamplesWorkAsWritten(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds both programs")
	}
	bin := t.TempDir()
	build := exec.CommandContext(t.Context(), "go", "build", "-ldflags=-s -w", "-o", bin, "./cmd/...")
	build.Dir = testenv.Root()
	if printed, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, printed)
	}
	for _, entry := range testenv.Must(os.ReadDir(testenv.Root("docs", "guide")))(t) {
		t.Run("guide/"+entry.Name(), func(t *testing.T) {
			newDesk(t, bin).follow(blocksOf(read(t, "docs", "guide", entry.Name())))
		})
	}
	for _, entry := range testenv.Must(os.ReadDir(testenv.Root("docs", "reference")))(t) {
		t.Run("reference/"+entry.Name(), func(t *testing.T) {
			newDesk(t, bin).follow(checkedExamples(t, reference(t, entry.Name())))
		})
	}
}

func TestAGuideThatShowsSomethingElseIsFound(t *testing.T) {
	const printed = "one  1\ntwo  2\nthree 3\n"
	for shown, want := range map[string]bool{
		"one 1\ntwo 2\nthree 3\n": true,
		"one 1\n…\nthree …\n":     true,
		"one 1\nthree 3\n":        false,
		"…\ntwo 3\n…\n":           false,
		"one 1\ntwo 2\n":          false,
	} {
		if shows(printed, shown) != want {
			t.Errorf("%q: want %v", shown, want)
		}
	}
}
