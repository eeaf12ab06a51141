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

// badLineError is a line that was read to its end but must not be acted on.
type badLineError struct{ error }

var (
	errTooLong = badLineError{fmt.Errorf("the line is longer than %d bytes", maxLine)}
	errNoise   = badLineError{errors.New("line noise: send the command again")}
)

// lineReader turns what a terminal or a noisy wire sends into lines.
//
// Noise before a command is skipped, because plugging in a cable makes some. A command
// with noise inside it is refused, because a guess might turn it into another command.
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

// edit adds a byte to the line, or acts on an editing key.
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
	case len(r.line) == 0 && (c == ' ' || !isPrintable(c)): // noise or space before the command
	case len(r.line) == maxLine:
		r.overflow = true
	case c == '\t':
		r.edit(' ')
	default:
		r.line = append(r.line, c)
		if isPrintable(c) {
			r.echo(string(rune(c)))
		}
	}
}

func isPrintable(c byte) bool { return ' ' <= c && c <= '~' }

// skipKeySequence drops what an arrow or function key sends after ESC.
func (r *lineReader) skipKeySequence() {
	if !r.nextIs(isIntroducer) {
		return
	}
	r.skipByte()
	for r.nextIs(isParameter) {
		r.skipByte()
	}
	if r.nextIs(isFinal) {
		r.skipByte()
	}
}

// A key's sequence is ESC, an introducer, any number of parameter bytes and a final byte.
func isIntroducer(c byte) bool { return c == '[' || c == 'O' }
func isParameter(c byte) bool  { return '0' <= c && c <= '?' }
func isFinal(c byte) bool      { return '@' <= c && c <= '~' }

// nextIs waits for the next byte, and reports whether it matches. It leaves the byte unread.
func (r *lineReader) nextIs(match func(byte) bool) bool {
	next, err := r.in.Peek(1)
	return err == nil && match(next[0])
}

func (r *lineReader) skipByte() { _, _ = r.in.Discard(1) }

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
