package ffmpeg

import (
	"regexp"
	"slices"
	"strings"
	"sync"
)

const (
	maxLine   = 1024
	maxErrors = 5
)

// Level is how grave a line of the log is.
type Level string

// The levels that FFmpeg is asked for.
const (
	Info    Level = "info"
	Warning Level = "warning"
	Error   Level = "error"
	Fatal   Level = "fatal"
)

// Line is one line of the log, as in "[hls @ 0x55d0] [warning] Failed to open segment 2".
type Line struct {
	// From names the part of FFmpeg that wrote it, as in "hls". It may be empty.
	From  string
	Level Level
	// Text keeps its indentation. It may quote the input.
	Text string
}

// IsError reports whether l tells of something that went wrong.
func (l Line) IsError() bool {
	isGrave := l.Level == Error || l.Level == Fatal
	return isGrave && !strings.Contains(l.Text, "Last message repeated")
}

var linePattern = regexp.MustCompile(`^(?:\[(\S+) @ \w+\] )*\[(info|warning|error|fatal)\] (.+)`)

// log is FFmpeg's standard error.
type log struct {
	each func(Line)
	line []byte

	mu   sync.Mutex
	said []string // the first errors
}

func (l *log) Write(b []byte) (int, error) {
	for _, c := range b {
		if c == '\n' || c == '\r' {
			l.take(string(l.line))
			l.line = l.line[:0]
		} else if len(l.line) < maxLine {
			l.line = append(l.line, c)
		}
	}
	return len(b), nil
}

func (l *log) take(text string) {
	m := linePattern.FindStringSubmatch(text)
	if m == nil {
		return
	}
	line := Line{From: m[1], Level: Level(m[2]), Text: m[3]}
	if line.IsError() {
		l.keep(strings.TrimSpace(line.Text))
	}
	if l.each != nil {
		l.each(line)
	}
}

func (l *log) keep(text string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.said) < maxErrors && !slices.Contains(l.said, text) {
		l.said = append(l.said, text)
	}
}

func (l *log) errors() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.said)
}

// Failure is a run of FFmpeg that ended badly.
type Failure struct {
	// Said holds the first few errors in its log.
	Said []string
	Exit error
}

// Error returns the first thing that FFmpeg complained of, which is most often the cause.
func (f *Failure) Error() string {
	if len(f.Said) == 0 {
		return f.Exit.Error()
	}
	return f.Said[0]
}
