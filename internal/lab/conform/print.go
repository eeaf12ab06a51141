package conform

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/text/plain"
)

// failuresShown keeps the totals in sight when thousands of cases fail.
const failuresShown = 10

// WriteText writes the summary for a terminal: the first failures, and then the
// totals. With all, it gives every finding of every case.
func (r *Results) WriteText(w io.Writer, all bool) error {
	out := bufio.NewWriter(w)
	line := func(format string, a ...any) { fmt.Fprintln(out, plain.Text(fmt.Sprintf(format, a...))) }
	for _, d := range r.properties() {
		line("%-10s %s", d.Name, d.Value)
	}

	failures := r.Failures()
	shown := failures[:min(len(failures), failuresShown)]
	if all {
		shown = r.Cases
	}
	for _, c := range shown {
		line("")
		line("%s %s", strings.ToUpper(c.Verdict.String()), c.Name)
		for _, text := range c.account(all) {
			line("     %s", text)
		}
	}
	if more := len(failures) - len(shown); more > 0 {
		line("")
		line("%d more failed; --verbose shows them all.", more)
	}

	if r.Capture != nil {
		line("")
		for _, text := range r.captureNotes(all) {
			line("%s", text)
		}
	}

	const columns = "%-9v %6v %6v %10v  %v"
	line("")
	line(columns, "GROUP", "CASES", "FAILED", "NOT JUDGED", "COVERS")
	for _, g := range r.Groups() {
		line(columns, g.Group, len(g.Cases), g.Failed, g.NotJudged, g.Group.Title())
	}
	line("")
	if unseen := r.unseen(); len(unseen) > 0 && r.Capture == nil {
		for _, d := range unseen {
			line("%-13s %s", d.Name, d.Value)
		}
		line("")
	}
	verdict := fmt.Sprintf("%s: %s, in %.1f s.", strings.ToUpper(r.Verdict().String()), r.Totals(), r.Took.Seconds())
	if r.Capture != nil {
		verdict += " " + r.Capture.Coverage()
	}
	line("%s", verdict)
	line("%s", r.Basis())
	line("%s", Disclaimer)
	return out.Flush()
}

// account tells a case in a few lines. It leaves out the checks that passed, unless all.
func (r Result) account(all bool) []string {
	sent := r.Signalling()
	if r.From != (afd.Format{}) {
		sent += fmt.Sprintf(", after %v", r.From)
	}
	if r.Via != "" {
		sent += ", by " + r.Via
	}
	lines := []string{"Sent " + sent, r.Conversion}
	if r.Seen == nil {
		lines[1] += fmt.Sprintf(" (WSS %s, pin 8 at %v)", r.WSS, r.Pin8)
	}
	for _, f := range r.Findings {
		if all || f.Verdict == judge.Fail {
			lines = append(lines, fmt.Sprintf("%v, %v: %s", f.Verdict, f.Check, f.Text))
		}
	}
	return lines
}

// property is one detail of a run.
type property struct {
	Name  string `xml:"name,attr"`
	Value string `xml:"value,attr"`
}

func (d Details) properties() []property {
	switching := "on the frame"
	if d.PollOnly {
		switching = "at the next poll"
	}
	list := []property{
		{"product", d.Product},
		{"tables", strings.Join(d.Tables, ", ")},
		{"boards", strings.Join(d.Boards, ", ")},
		{"geometry", d.Geometry.String()},
		{"tolerance", d.Tolerance.String()},
		{"switching", switching},
	}
	if c := d.Capture; c != nil {
		list = append(list[:2], c.properties(d.Tolerance)...)
	}
	list = slices.Insert(list, 1, d.Provenance.properties()...)
	if len(d.Filter) > 0 {
		list = append(list, property{"filter", d.Filter.String()})
	}
	if b := d.Box; b != nil {
		list = append(list, property{"box", fmt.Sprintf("aspectd %s, read over %s, fed at %s", b.Version, b.Console, b.SentTo)})
	}
	return list
}

// WriteJSON writes JSON Lines: a "run", a "case" for each case, and a "result".
func (r *Results) WriteJSON(w io.Writer) error {
	type runRecord struct {
		Type event.Type `json:"type"`
		Details
		Judged string `json:"judged"`
	}
	type caseRecord struct {
		Type event.Type `json:"type"`
		Result
		Legacy  *int       `json:"afd_3bit"`
		Display afd.Aspect `json:"display"`
		// Volts stands in for Pin8, so as to be null where a capture does not show it.
		Volts *afd.Pin8 `json:"pin8"`
	}
	type resultRecord struct {
		Type    event.Type    `json:"type"`
		Verdict judge.Verdict `json:"verdict"`
		Cases   int           `json:"cases"`
		Failed  int           `json:"failed"`
		Took    event.Seconds `json:"took"`

		Passed    int            `json:"passed"`
		NotJudged int            `json:"not_judged"`
		Skipped   []SkippedCheck `json:"skipped_checks,omitempty"`
	}

	out, judged := bufio.NewWriter(w), "screen"
	if r.Box != nil {
		judged = "reported-state"
	} else if r.Capture != nil {
		judged = "capture"
	}
	err := event.WriteJSON(out, runRecord{"run", r.Details, judged})
	for _, c := range r.Cases {
		record := caseRecord{Type: "case", Result: c, Display: c.Display()}
		if n, ok := c.LegacyAFD(); ok {
			record.Legacy = &n
		}
		if c.Seen == nil {
			record.Volts = &c.Pin8
		}
		err = cmp.Or(err, event.WriteJSON(out, record))
	}
	result := resultRecord{
		Type: "result", Verdict: r.Verdict(), Cases: len(r.Cases), Took: event.InSeconds(r.Took),
		Passed: r.Passed(), Failed: len(r.Failures()), NotJudged: len(r.NotJudged()), Skipped: r.Skipped(),
	}
	return cmp.Or(err, event.WriteJSON(out, result), out.Flush())
}
