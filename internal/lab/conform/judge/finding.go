package judge

import (
	"fmt"
	"slices"
	"strings"

	"example.com/aspectd/internal/text/enum"
)

// Check is one thing that is asked of the box.
type Check uint8

// The checks, in the order that they are reported.
const (
	Shape      Check = iota // circles are round, unless the viewer asked for a stretch
	Protected               // what must be seen is on the screen
	Framing                 // no bars or crop that could have been avoided
	Choice                  // the viewer's setting is obeyed
	WSS                     // line 23 has good parity and describes the picture
	Pin8                    // and so does the voltage
	HDMI                    // and the InfoFrame
	Timing                  // the switch lands on its frame
	Quiet                   // a repeated format causes no write
	Delivery                // every frame arrives, with any loss repaired
	Bars                    // what should be a bar is black
	Steadiness              // the count runs, and a right picture stays
)

var checks = enum.New[Check]("check",
	"shape", "protected area", "framing", "viewer's choice", "WSS", "pin 8", "HDMI", "timing", "writes", "delivery",
	"bars", "steadiness")

func (c Check) String() string { return checks.Name(c) }

// MarshalText writes the name of c.
func (c Check) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// Verdict is the outcome of a check, a case or a run.
type Verdict uint8

// NotJudged is for a check that cannot be made on this equipment.
const (
	Pass Verdict = iota
	Fail
	NotJudged
)

var verdicts = enum.New[Verdict]("verdict", "pass", "fail", "not judged")

func (v Verdict) String() string { return verdicts.Name(v) }

// MarshalText writes the name of v.
func (v Verdict) MarshalText() ([]byte, error) { return []byte(v.String()), nil }

// Finding is what one check found.
type Finding struct {
	Check   Check   `json:"check"`
	Verdict Verdict `json:"verdict"`
	// Text is in plain words, as in "circles are 9.6 % too wide".
	Text string `json:"text"`
}

// Reason returns the text up to any semicolon. What follows one is a detail of this case alone.
func (f Finding) Reason() string {
	reason, _, _ := strings.Cut(f.Text, ";")
	return reason
}

// VerdictOf sums up the findings of a case. It is no pass unless the picture's
// shape, its framing or a signal was seen to be right.
func VerdictOf(findings []Finding) Verdict {
	verdict := NotJudged
	for _, f := range findings {
		switch {
		case f.Verdict == Fail:
			return Fail
		case f.Verdict == Pass && slices.Contains(telling, f.Check):
			verdict = Pass
		}
	}
	return verdict
}

// telling are the checks that a box cannot pass by doing nothing.
var telling = []Check{Shape, Framing, WSS, Pin8, HDMI}

// Passes returns a finding in the box's favour.
func (c Check) Passes(format string, a ...any) Finding {
	return Finding{c, Pass, fmt.Sprintf(format, a...)}
}

// Fails returns a finding against the box.
func (c Check) Fails(format string, a ...any) Finding {
	return Finding{c, Fail, fmt.Sprintf(format, a...)}
}

// Skips returns a finding that says why the check was not made.
func (c Check) Skips(format string, a ...any) Finding {
	return Finding{c, NotJudged, fmt.Sprintf(format, a...)}
}
