package report

import (
	"fmt"
	"html/template"
	"slices"
	"strconv"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/conform"
	"example.com/aspectd/internal/lab/conform/judge"
)

// sheetRow shows cases that differ only in the format that came before them.
type sheetRow struct {
	conform.Result // the first
	ID             int
	// Heading names a setting that holds from this row on.
	Heading             string
	Members             []conform.Case
	Broadcast, OnScreen string // classes
	// Edges places the measured rectangles on a captured frame.
	Edges []template.CSS
}

// rowKey is what the cases of a row share.
type rowKey struct {
	conform.Case
	screen                  conform.Screen
	conversion, wss, faults string
	pin8                    afd.Pin8
	verdict                 judge.Verdict
}

func keyOf(r conform.Result) rowKey {
	key := rowKey{Case: r.Case, screen: r.Screen, conversion: r.Conversion, wss: r.WSS, pin8: r.Pin8}
	key.faults, key.verdict = fmt.Sprint(r.Faults()), r.Verdict
	if r.Group == conform.Changes {
		key.Name, key.From = "", afd.Format{}
	}
	return key
}

// add takes in a case. Where its findings are worded differently, the row gives both.
func (r *sheetRow) add(result conform.Result) {
	r.Members = append(r.Members, result.Case)
	for _, finding := range result.Findings {
		if !slices.Contains(r.Findings, finding) {
			r.Findings = append(r.Findings, finding)
		}
	}
}

// Passed returns the findings in the box's favour.
func (r *sheetRow) Passed() []judge.Finding { return r.findings(judge.Pass) }

// NotJudged returns the findings that say why a check was not made.
func (r *sheetRow) NotJudged() []judge.Finding {
	return slices.DeleteFunc(r.findings(judge.NotJudged), func(f judge.Finding) bool {
		return r.Seen != nil && (f.Check == judge.WSS || f.Check == judge.Pin8) // the row has said so
	})
}

// Timing returns how late a captured switch came, if it was in time.
func (r *sheetRow) Timing() string {
	for _, f := range r.Passed() {
		if r.Seen != nil && f.Check == judge.Timing {
			return f.Text
		}
	}
	return ""
}

func (r *sheetRow) findings(verdict judge.Verdict) (merged []judge.Finding) {
	for _, f := range r.Findings {
		if f.Verdict != verdict {
			continue
		}
		if i := slices.IndexFunc(merged, func(m judge.Finding) bool { return m.Check == f.Check }); i >= 0 {
			merged[i].Text += ", or " + f.Text
		} else {
			merged = append(merged, f)
		}
	}
	return merged
}

// Legacy returns the 3-bit AFD number, or a dash.
func (r *sheetRow) Legacy() string {
	if n, ok := r.LegacyAFD(); ok {
		return strconv.Itoa(n)
	}
	return "–"
}

// origins is the cases of a row that follow a frame of one shape.
type origins struct {
	Shape afd.Aspect
	Cases []conform.Case
}

// Origins sorts the members by the shape of the format before them.
func (r *sheetRow) Origins() (all []origins) {
	for _, c := range r.Members {
		if len(all) == 0 || all[len(all)-1].Shape != c.From.Aspect {
			all = append(all, origins{Shape: c.From.Aspect})
		}
		last := &all[len(all)-1]
		last.Cases = append(last.Cases, c)
	}
	return all
}
