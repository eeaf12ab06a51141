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

// parseNumber does not take a leading zero to mean octal.
func parseNumber(text []byte, bits int) (uint64, error) {
	digits := strings.ToLower(strings.TrimSpace(string(text)))
	if hex, ok := strings.CutPrefix(digits, "0x"); ok {
		return strconv.ParseUint(hex, 16, bits)
	}
	return strconv.ParseUint(digits, 10, bits)
}
