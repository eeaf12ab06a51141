package ffmpeg

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"example.com/aspectd/internal/test/testenv"
)

var copyBytes = strings.Fields("-f data -i pipe:0 -map 0 -c copy -f data pipe:1")

func start(t *testing.T, c Command) *Process {
	t.Helper()
	testenv.Tool(t, program)
	p, err := c.Start(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { p.Close() })
	return p
}

func TestReadingEndsWithTheCause(t *testing.T) {
	if got, err := io.ReadAll(start(t, Command{Args: copyBytes, Stdin: strings.NewReader("abc")})); string(got) != "abc" || err != nil {
		t.Errorf("a copy gives %q, %v", got, err)
	}

	broken := errors.New("the cable is out")
	stdin := io.MultiReader(strings.NewReader("abc"), iotest.ErrReader(broken))
	if got, err := io.ReadAll(start(t, Command{Args: copyBytes, Stdin: stdin})); string(got) != "abc" || !errors.Is(err, broken) {
		t.Errorf("an input that breaks gives %q, %v", got, err)
	}

	_, err := io.ReadAll(start(t, Command{Args: []string{"-i", "file:missing.mp4"}}))
	if _, failed := errors.AsType[*Failure](err); !failed || !strings.Contains(err.Error(), "No such file") {
		t.Errorf("a missing file gives %v", err)
	}
}

func TestCloseDoesNotWaitForASilentInput(t *testing.T) {
	silent, w := io.Pipe()
	defer w.Close()
	if err := start(t, Command{Args: copyBytes, Stdin: silent}).Close(); err != nil {
		t.Error(err)
	}
}

func TestWithoutFFmpeg(t *testing.T) {
	t.Setenv("PATH", "")
	if _, err := (Command{}).Start(t.Context()); !errors.Is(err, ErrMissing) || Installed() {
		t.Error(err)
	}
}

func TestLines(t *testing.T) {
	var got []LogLine
	l := logWriter{each: func(line LogLine) { got = append(got, line) }}
	_, _ = l.Write([]byte("[info]   Duration: 1\nnoise\n[in#0 @ 0x1] [hls @ 0x2] [err"))
	_, _ = l.Write([]byte("or] gone\r"))
	if want := []LogLine{{"", Info, "  Duration: 1"}, {"hls", Error, "gone"}}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func FuzzLog(f *testing.F) {
	f.Add("[hls @ 0x1] [error] x\n[info]   Stream #0:1 -> #0:0\n")
	f.Fuzz(func(t *testing.T, text string) {
		var l logWriter
		_, _ = l.Write([]byte(text))
		if len(l.errors()) > maxErrors || len(l.line) > maxLine {
			t.Errorf("%d errors, and %d bytes held", len(l.errors()), len(l.line))
		}
	})
}
