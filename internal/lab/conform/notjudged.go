package conform

import (
	"fmt"
	"slices"
	"strings"

	"example.com/aspectd/internal/lab/conform/judge"
)

// NotJudged returns the cases in which too little could be seen for a verdict.
func (r *Results) NotJudged() []Result { return r.with(judge.NotJudged) }

// Shortfall says why a run on a board or a box is no pass even if no case fails, or is empty.
// Other cases may go unjudged, but every box must show the group Codes.
func (r *Results) Shortfall() string {
	if r.Capture != nil {
		return ""
	}
	unjudged := r.NotJudged()
	if len(unjudged) == len(r.Cases) {
		return "no case could be judged"
	}
	if slices.ContainsFunc(unjudged, func(c Result) bool { return c.Group == Codes }) {
		return "some of the basic formats, in the group codes, could not be judged"
	}
	return ""
}

// SkippedCheck is one reason for which checks were not made.
type SkippedCheck struct {
	Checks []judge.Check `json:"checks"`
	Why    string        `json:"why"`
	Cases  int           `json:"cases"`
}

func (s SkippedCheck) String() string {
	names := make([]string, len(s.Checks))
	for i, check := range s.Checks {
		names[i] = check.String()
	}
	return fmt.Sprintf("%s in %s: %s", strings.Join(names, ", "), judge.Count(s.Cases, "case"), s.Why)
}

// Skipped counts the checks that were not made, by their reason.
func (r *Results) Skipped() (all []SkippedCheck) {
	for _, c := range r.Cases {
		for _, s := range c.skipped() {
			i := slices.IndexFunc(all, func(other SkippedCheck) bool { return other.Why == s.Why && slices.Equal(other.Checks, s.Checks) })
			if i < 0 {
				all = append(all, s)
			} else {
				all[i].Cases++
			}
		}
	}
	return all
}

func isSkipped(f judge.Finding) bool { return f.Verdict == judge.NotJudged }

func (r Result) skipped() (all []SkippedCheck) {
	for _, f := range r.Findings {
		if !isSkipped(f) {
			continue
		}
		i := slices.IndexFunc(all, func(s SkippedCheck) bool { return s.Why == f.Reason() })
		if i < 0 {
			all = append(all, SkippedCheck{Checks: []judge.Check{f.Check}, Why: f.Reason(), Cases: 1})
		} else {
			all[i].Checks = append(all[i].Checks, f.Check)
		}
	}
	return all
}

// unseen lists all that the run's verdict does not cover.
func (r *Results) unseen() (list []property) {
	for _, s := range r.Skipped() {
		list = append(list, property{"not judged", s.String()})
	}
	if len(r.Unmodelled) > 0 {
		list = append(list, property{"not modelled", strings.Join(r.Unmodelled, ", ")})
	}
	return list
}
