package console

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"example.com/aspectd/internal/text/plain"
)

// maxLine is the length in bytes of the longest command.
const maxLine = 1024

const (
	keyInterrupt = 0x03 // Ctrl-C
	keyBackspace = 0x08
	keyKill      = 0x15 // Ctrl-U
	keyEscape    = 0x1B
	keyDelete    = 0x7F
)

// badLine is a line that was read to its end but must not be acted on.
type badLine struct{ error }

var (
	errTooLong = badLine{fmt.Errorf("the line is longer than %d bytes", maxLine)}
	errNoise   = badLine{errors.New("line noise: send the command again")}
)

// lineReader turns what a terminal or a noisy wire sends into lines.
//
// Noise ahead of a command is skipped, as plugging in a cable makes some. Noise
// inside one spoils it: guessing might turn one command into another.
type lineReader struct {
	in   *bufio.Reader
	echo func(string)

	line     []byte
	overflow bool
	afterCR  bool
}

// next returns the next line, trimmed. A last line needs no line end.
func (r *lineReader) next() (string, error) {
	r.clear()
	for {
		c, err := r.in.ReadByte()
		if errors.Is(err, io.EOF) && len(r.line) > 0 {
			return r.finish()
		}
		if err != nil {
			return "", err
		}
		wasCR := r.afterCR
		r.afterCR = c == '\r'
		switch {
		case c == '\n' && wasCR:
		case c == '\n', c == '\r':
			r.echo("\n")
			return r.finish()
		default:
			r.edit(c)
		}
	}
}

func (r *lineReader) edit(c byte) {
	switch {
	case c == keyKill, c == keyInterrupt:
		r.echo(strings.Repeat("\b \b", utf8.RuneCount(r.line)))
		r.clear()
	case c == keyBackspace, c == keyDelete:
		if _, size := utf8.DecodeLastRune(r.line); size > 0 {
			r.line = r.line[:len(r.line)-size]
			r.echo("\b \b")
		}
	case c == keyEscape:
		r.skipKeySequence()
	case len(r.line) == 0 && (c <= ' ' || c > '~'):
	case len(r.line) == maxLine:
		r.overflow = true
	case c == '\t':
		r.edit(' ')
	default:
		r.line = append(r.line, c)
		if ' ' <= c && c <= '~' {
			r.echo(string(rune(c)))
		}
	}
}

// skipKeySequence drops what an arrow or function key sends after ESC.
func (r *lineReader) skipKeySequence() {
	if !r.skipIf(func(c byte) bool { return c == '[' || c == 'O' }) {
		return
	}
	for r.skipIf(func(c byte) bool { return '0' <= c && c <= '?' }) {
		continue
	}
	r.skipIf(func(c byte) bool { return '@' <= c && c <= '~' })
}

func (r *lineReader) skipIf(match func(byte) bool) bool {
	next, err := r.in.Peek(1)
	if err != nil || !match(next[0]) {
		return false
	}
	_, _ = r.in.Discard(1)
	return true
}

func (r *lineReader) clear() { r.line, r.overflow = r.line[:0], false }

func (r *lineReader) finish() (string, error) {
	line := string(r.line)
	switch {
	case r.overflow:
		return "", errTooLong
	case plain.Text(line) != line:
		return "", errNoise
	}
	return strings.TrimSpace(line), nil
}
