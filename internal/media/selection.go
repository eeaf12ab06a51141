package media

import (
	"fmt"
	"strconv"
	"strings"
)

// Selection chooses among the video streams of a multiplex. The zero value
// follows one programme: the first that has readable video.
type Selection struct {
	All     bool    // every video stream
	Program Program // if not 0, that programme
	PID     PID     // if not 0, that PID

	// Number, if not 0, asks the source to tell a SelectionSink when the selection takes effect.
	Number SelectionNumber
}

// SelectionNumber counts the selections made of one input, from 1.
type SelectionNumber uint32

// Admits reports whether the selection allows a stream. Video that is not in a
// transport stream is all that its input has, so it is always allowed.
func (s Selection) Admits(stream Stream) bool {
	if stream.PID == 0 {
		return true
	}
	programMatches := s.Program == 0 || s.Program == stream.Program
	pidMatches := s.PID == 0 || s.PID == stream.PID
	return programMatches && pidMatches
}

// SelectionResult is what a selection did to the video that a source was delivering.
type SelectionResult uint8

// A selection that would choose the same video again keeps it.
const (
	Kept SelectionResult = iota
	Changed
)

// SelectionSink is a Sink that hears when a numbered selection takes effect.
type SelectionSink interface {
	// Selected comes after the last picture of the old selection and before the first of the new.
	Selected(SelectionNumber, SelectionResult)
}

// Reply gives sink the result of a selection, if it is a SelectionSink.
func Reply(sink Sink, number SelectionNumber, answer SelectionResult) {
	if listener, ok := sink.(SelectionSink); ok {
		listener.Selected(number, answer)
	}
}

// Program is the number of a programme (a DVB service).
type Program uint16

// UnmarshalText reads a number in decimal or, after 0x, in hex.
func (p *Program) UnmarshalText(text []byte) error {
	n, err := parseNumber(text, 16)
	if err != nil {
		return fmt.Errorf("%q is not a programme number: use 1 to 65535, or 0 for the first with video", text)
	}
	*p = Program(n)
	return nil
}

// UnmarshalJSON reads a JSON number, which UnmarshalText alone would refuse.
func (p *Program) UnmarshalJSON(text []byte) error { return p.UnmarshalText(text) }

func (p Program) String() string { return strconv.Itoa(int(p)) }

// PID is the 13-bit identifier of a transport packet.
type PID uint16

// UnmarshalText reads a number in decimal or, after 0x, in hex.
func (p *PID) UnmarshalText(text []byte) error {
	n, err := parseNumber(text, 13)
	if err != nil {
		return fmt.Errorf("%q is not a PID: use up to 8191, or hex as in 0x1f5", text)
	}
	*p = PID(n)
	return nil
}

// UnmarshalJSON reads a JSON number, which UnmarshalText alone would refuse.
func (p *PID) UnmarshalJSON(text []byte) error { return p.UnmarshalText(text) }

func (p PID) String() string { return strconv.Itoa(int(p)) }

// parseNumber reads decimal, or hex after 0x. A leading zero does not mean octal.
func parseNumber(text []byte, bits int) (uint64, error) {
	digits := strings.ToLower(strings.TrimSpace(string(text)))
	if hex, ok := strings.CutPrefix(digits, "0x"); ok {
		return strconv.ParseUint(hex, 16, bits)
	}
	return strconv.ParseUint(digits, 10, bits)
}
