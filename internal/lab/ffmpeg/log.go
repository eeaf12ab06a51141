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

// LogLevel is how serious a line of the log is.
type LogLevel string

// The levels that FFmpeg is asked for.
const (
	Info    LogLevel = "info"
	Warning LogLevel = "warning"
	Error   LogLevel = "error"
	Fatal   LogLevel = "fatal"
)

// LogLine is one line of the log, as in "[hls @ 0x55d0] [warning] Failed to open segment 2".
type LogLine struct {
	// From names the part of FFmpeg that wrote it, as in "hls". It may be empty.
	From  string
	Level LogLevel
	// Text keeps its indentation. It may quote the input.
	Text string
}

// IsError reports whether l tells of something that went wrong.
func (l LogLine) IsError() bool {
	isSerious := l.Level == Error || l.Level == Fatal
	return isSerious && !strings.Contains(l.Text, "Last message repeated")
}

var linePattern = regexp.MustCompile(`^(?:\[(\S+) @ \w+\] )*\[(info|warning|error|fatal)\] (.+)`)

// logWriter takes FFmpeg's standard error, and divides it into lines.
type logWriter struct {
	each func(LogLine)
	line []byte

	mu   sync.Mutex
	said []string // the first errors
}

func (l *logWriter) Write(b []byte) (int, error) {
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

func (l *logWriter) take(text string) {
	m := linePattern.FindStringSubmatch(text)
	if m == nil {
		return
	}
	line := LogLine{From: m[1], Level: LogLevel(m[2]), Text: m[3]}
	if line.IsError() {
		l.keep(strings.TrimSpace(line.Text))
	}
	if l.each != nil {
		l.each(line)
	}
}

func (l *logWriter) keep(text string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.said) < maxErrors && !slices.Contains(l.said, text) {
		l.said = append(l.said, text)
	}
}

func (l *logWriter) errors() []string {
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
