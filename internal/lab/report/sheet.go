package report

import (
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"
	"unicode"

	"example.com/aspectd/internal/lab/conform"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/conform/television"
)

const (
	// MaxFeatured is how many different faults are shown with large pictures.
	MaxFeatured = 24

	// The heights of test cards, in pixels, for a row and for a featured fault.
	rowHeight, featuredHeight = 144, 288
)

// sheetPage is what templates/sheet.html shows.
type sheetPage struct {
	*gallery
	*conform.Results
	Disclaimer string
	All        totals
	Faults     []*faultGroup
	Parts      []groupResults
}

// groupResults is the cases of one group.
type groupResults struct {
	Group    conform.Group
	Totals   totals
	Sections []*tableResults
}

// tableResults is the cases of one group and one table.
type tableResults struct {
	Table  string
	Totals totals
	Rows   []*sheetRow
}

// totals counts some cases, and gives them a verdict.
type totals struct {
	Cases, Passed, Failed, NotJudged int
	// isIncomplete says that the whole run has no verdict because of these cases.
	isIncomplete bool
}

func (t *totals) add(verdict judge.Verdict, isIncomplete bool) {
	t.Cases++
	t.isIncomplete = t.isIncomplete || isIncomplete
	switch verdict {
	case judge.Pass:
		t.Passed++
	case judge.Fail:
		t.Failed++
	case judge.NotJudged:
		t.NotJudged++
	}
}

// Verdict is a pass only if some case passed, and none failed.
func (t totals) Verdict() judge.Verdict {
	switch {
	case t.Failed > 0:
		return judge.Fail
	case t.Passed == 0 || t.isIncomplete:
		return judge.NotJudged
	}
	return judge.Pass
}

// faultGroup is the cases that failed in the same words, whatever the figures.
type faultGroup struct {
	Rows     []*sheetRow
	Cases    int
	Featured bool
}

// WriteSheet writes the conformance sheet.
func WriteSheet(w io.Writer, results *conform.Results) error {
	page := &sheetPage{gallery: newGallery(), Results: results, Disclaimer: conform.Disclaimer}
	rows, faults := map[rowKey]*sheetRow{}, map[string]*faultGroup{}
	incomplete := results.Verdict() == judge.NotJudged
	for _, tally := range results.Groups() {
		p := groupResults{Group: tally.Group}
		for _, result := range tally.Cases {
			s := p.section(result.Setup())
			key := keyOf(result)
			r := rows[key]
			if r == nil {
				r = page.newRow(result, len(rows)+1)
				rows[key] = r
				s.append(r)
			}
			r.add(result)
			isIncomplete := incomplete && (results.Capture != nil || result.Verdict == judge.NotJudged)
			for _, t := range []*totals{&s.Totals, &p.Totals, &page.All} {
				t.add(result.Verdict, isIncomplete)
			}
			if result.Verdict != judge.Fail {
				continue
			}
			wording := withoutFigures(key.faults)
			if faults[wording] == nil {
				faults[wording] = page.newFault(result)
			}
			faults[wording].add(r)
		}
		page.Parts = append(page.Parts, p)
	}
	return render(w, "sheet.html", page)
}

func withoutFigures(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsDigit(r) || r == '.' {
			return -1
		}
		return r
	}, text)
}

func (p *groupResults) section(table string) *tableResults {
	if i := slices.IndexFunc(p.Sections, func(s *tableResults) bool { return s.Table == table }); i >= 0 {
		return p.Sections[i]
	}
	s := &tableResults{Table: table}
	p.Sections = append(p.Sections, s)
	return s
}

func (s *tableResults) append(r *sheetRow) {
	if n := len(s.Rows); n == 0 || setting(s.Rows[n-1].Case) != setting(r.Case) {
		r.Heading = setting(r.Case)
	}
	s.Rows = append(s.Rows, r)
}

// setting returns what the group of c varies, apart from the format.
func setting(c conform.Case) string {
	switch c.Group {
	case conform.Viewer, conform.Shapes:
		return fmt.Sprintf("Screen mode %v, preference %v", c.ScreenMode, c.Preference)
	case conform.Boards:
		return "Board " + c.Board
	case conform.Sizes:
		return c.Format.Size().String()
	case conform.Screens:
		return fmt.Sprintf("A %s, screen mode %v", televisionName(c.Television, c.Panel), c.ScreenMode)
	case conform.Viewports:
		return "Viewport " + c.Viewport.String()
	case conform.Carriage, conform.Codecs, conform.IP:
		return "Sent as " + c.Via
	}
	return c.Format.Shape().String() + " frame"
}

func (p *sheetPage) newRow(result conform.Result, id int) *sheetRow {
	card := p.card(result.Format, rowHeight)
	result.Findings = slices.Clone(result.Findings)
	r := &sheetRow{
		Result: result, ID: id,
		Broadcast: p.show(card, result.Format.Shape(), television.Unchanged),
		OnScreen:  p.show(p.card(result.Screen.Format, rowHeight), result.Screen.Shape, result.Screen.View),
	}
	if seen := result.Seen; seen != nil && seen.JPEG != nil {
		r.OnScreen = p.show(p.frame(seen.JPEG), p.Capture.Shape, television.Unchanged)
		w, h := float64(p.Capture.Size.W), float64(p.Capture.Size.H)
		for _, e := range []conform.Edges{seen.Picture, seen.Protected} {
			// An inset is negative where the area runs off the screen.
			insets := fmt.Sprintf("inset:%.2f%% %.2f%% %.2f%% %.2f%%", 100*e.Top/h, 100-100*e.Right/w, 100-100*e.Bottom/h, 100*e.Left/w)
			r.Edges = append(r.Edges, template.CSS(insets))
		}
	}
	return r
}

// Failed returns how many cases failed.
func (p *sheetPage) Failed() int { return p.All.Failed }

// Unseen lists the checks that were not made, and the settings that no model reads.
func (p *sheetPage) Unseen() (list []string) {
	for _, skipped := range p.Skipped() {
		list = append(list, skipped.String())
	}
	if len(p.Unmodelled) > 0 {
		list = append(list, "no model reads these settings of the board, so they pass whatever they hold: "+strings.Join(p.Unmodelled, ", "))
	}
	return list
}

func (p *sheetPage) newFault(first conform.Result) *faultGroup {
	f := &faultGroup{Featured: len(p.Faults) < MaxFeatured}
	if f.Featured {
		p.card(first.Format, featuredHeight)
	}
	p.Faults = append(p.Faults, f)
	return f
}

func (f *faultGroup) add(r *sheetRow) {
	f.Cases++
	if len(r.Members) == 1 {
		f.Rows = append(f.Rows, r)
	}
}
