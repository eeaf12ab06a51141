// Package conform runs the conformance suite: it plays each case through a
// simulated box or a real one, and gathers what the judge finds.
package conform

import (
	"fmt"
	"slices"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/scaler"
)

// Disclaimer goes with every set of results.
const Disclaimer = "This is a self-test in the style of the DTG's AFD tests. It is not DTG certification."

// Results is all that a run found. Its names come from the user or the box, so
// they must be escaped wherever they are shown.
type Results struct {
	Details
	// Cases are in the order of their groups. There are thousands, but they
	// share a few hundred pictures: see Result.Screen.
	Cases []Result
}

// Details describes a run.
type Details struct {
	Product string `json:"product"`
	Provenance
	// Version is that of the harness.
	Version   string          `json:"version"`
	Started   time.Time       `json:"started"`
	Took      time.Duration   `json:"-"`
	Tables    []string        `json:"tables"`
	Boards    []string        `json:"boards"`
	Geometry  scaler.Geometry `json:"geometry"`
	Tolerance judge.Percent   `json:"tolerance"`
	PollOnly  bool            `json:"poll_only"`
	// Filter is empty unless the run was of some cases only.
	Filter Filter `json:"filter,omitempty"`
	// Unmodelled names the board's settings that no model reads. They pass whatever they hold.
	Unmodelled []string `json:"unmodelled,omitempty"`
	// Box is nil for a simulation.
	Box *BoxDetails `json:"box,omitempty"`
	// Capture is nil unless a recording of the screen was judged.
	Capture *CaptureDetails `json:"capture,omitempty"`
}

// BoxDetails describes a running daemon that was tested.
type BoxDetails struct {
	Version string `json:"version"`
	// Console is the socket or UART that it was read over.
	Console string `json:"console"`
	// SentTo is where the stream went.
	SentTo string `json:"sent_to"`
}

// Basis says, in a sentence, what the verdicts rest on.
func (d Details) Basis() string {
	if d.Capture != nil {
		return "Judged on a recording of the receiver's screen, which does not show WSS or pin 8."
	}
	if d.Box != nil {
		return "Judged on the state that the box reported, not on its screen."
	}
	return "Judged on the screen of a simulated television, fed by a simulated board."
}

// Failures returns the cases that failed.
func (r *Results) Failures() []Result { return r.with(judge.Fail) }

// Passed returns how many cases passed.
func (r *Results) Passed() int { return len(r.with(judge.Pass)) }

func (r *Results) with(verdict judge.Verdict) (cases []Result) {
	for _, c := range r.Cases {
		if c.Verdict == verdict {
			cases = append(cases, c)
		}
	}
	return cases
}

// Verdict is the overall result.
func (r *Results) Verdict() judge.Verdict {
	if slices.ContainsFunc(r.Cases, func(c Result) bool { return c.Verdict == judge.Fail }) {
		return judge.Fail
	}
	if r.Shortfall() != "" || (r.Capture != nil && r.Capture.Incomplete) {
		return judge.NotJudged
	}
	return judge.Pass
}

// Totals counts the cases in words, as in "90 of 102 cases passed, and 12 were not judged".
func (r *Results) Totals() string {
	totals := fmt.Sprintf("%d of %d cases passed", r.Passed(), len(r.Cases))
	switch n := len(r.NotJudged()); {
	case n == 1:
		totals += ", and 1 was not judged"
	case n > 1:
		totals += fmt.Sprintf(", and %d were not judged", n)
	}
	return totals
}

// Tally is the results of one group.
type Tally struct {
	Group Group
	Cases []Result

	Passed, Failed, NotJudged int
}

// Groups returns a tally for each group that was run.
func (r *Results) Groups() []Tally {
	var tallies []Tally
	for _, c := range r.Cases {
		if len(tallies) == 0 || tallies[len(tallies)-1].Group != c.Group {
			tallies = append(tallies, Tally{Group: c.Group})
		}
		t := &tallies[len(tallies)-1]
		t.Cases = append(t.Cases, c)
		switch c.Verdict {
		case judge.Pass:
			t.Passed++
		case judge.Fail:
			t.Failed++
		case judge.NotJudged:
			t.NotJudged++
		}
	}
	return tallies
}

// Result is one case and what became of it.
type Result struct {
	Case
	// Conversion is what box and television did, as in "The box cuts out the 4:3
	// centre; the television shows it at 4:3".
	Conversion string `json:"conversion"`
	// WSS is the four aspect bits as the television read them, or "none".
	WSS  string   `json:"wss"`
	Pin8 afd.Pin8 `json:"pin8"`
	// Findings has one entry for each check that bears on the case.
	Findings []judge.Finding `json:"findings"`
	Verdict  judge.Verdict   `json:"verdict"`
	Seen     *Seen           `json:"seen,omitempty"`
	Screen   Screen          `json:"-"`
	Took     time.Duration   `json:"-"`
}

// add notes findings. Any one that goes against the box fails the case.
func (r *Result) add(findings ...judge.Finding) {
	r.Findings = append(r.Findings, findings...)
	if slices.ContainsFunc(findings, isFault) {
		r.Verdict = judge.Fail
	}
}

func isFault(f judge.Finding) bool { return f.Verdict == judge.Fail }

// Faults returns the findings that went against the box.
func (r Result) Faults() []judge.Finding {
	return slices.DeleteFunc(slices.Clone(r.Findings), func(f judge.Finding) bool { return !isFault(f) })
}

// Screen is what the viewer saw. It is comparable, so it can key a cache of pictures.
type Screen struct {
	Format afd.Format
	// Shape is that of the display.
	Shape afd.Ratio
	// View takes the coded frame, through box and television, to the display.
	View television.View
}
