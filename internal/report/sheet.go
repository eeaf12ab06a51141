package report

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/conform"
	"example.com/aspectd/internal/conform/judge"
	"example.com/aspectd/internal/television"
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
	Failed     int
	Faults     []*fault
	Parts      []part
}

// part is the cases of one group.
type part struct {
	conform.Tally
	Sections []*section
}

// section is the cases of one group and one table.
type section struct {
	Table         string
	Cases, Failed int
	Rows          []*row
}

// row shows cases that differ only in the format that came before them.
type row struct {
	conform.Result // the first
	ID             int
	// Heading names a setting that holds from this row on.
	Heading             string
	Members             []conform.Case
	Broadcast, OnScreen string // classes
}

// rowKey is what the cases of a row share.
type rowKey struct {
	conform.Case
	screen                  conform.Screen
	conversion, wss, faults string
	pin8                    afd.Pin8
}

// fault is the cases that failed in the same words.
type fault struct {
	Rows     []*row
	Cases    int
	Featured bool
}

// WriteSheet writes the conformance sheet.
func WriteSheet(w io.Writer, results *conform.Results) error {
	page := &sheetPage{gallery: newGallery(), Results: results, Disclaimer: conform.Disclaimer}
	rows, faults := map[rowKey]*row{}, map[string]*fault{}
	for _, tally := range results.Groups() {
		p := part{Tally: tally}
		for _, result := range tally.Cases {
			s, key := p.section(result.Table), keyOf(result)
			r := rows[key]
			if r == nil {
				r = page.newRow(result, len(rows)+1)
				rows[key] = r
				s.append(r)
			}
			r.add(result)
			if s.Cases++; result.Verdict != judge.Fail {
				continue
			}
			if faults[key.faults] == nil {
				faults[key.faults] = page.newFault(result)
			}
			faults[key.faults].add(r)
			s.Failed++
			page.Failed++
		}
		page.Parts = append(page.Parts, p)
	}
	return render(w, "sheet.html", page)
}

func keyOf(r conform.Result) rowKey {
	key := rowKey{Case: r.Case, screen: r.Screen, conversion: r.Conversion, wss: r.WSS, pin8: r.Pin8, faults: fmt.Sprint(r.Faults())}
	if r.Group == conform.Changes {
		key.Name, key.From = "", afd.Format{}
	}
	return key
}

func (p *part) section(table string) *section {
	if i := slices.IndexFunc(p.Sections, func(s *section) bool { return s.Table == table }); i >= 0 {
		return p.Sections[i]
	}
	s := &section{Table: table}
	p.Sections = append(p.Sections, s)
	return s
}

func (s *section) append(r *row) {
	if n := len(s.Rows); n == 0 || setting(s.Rows[n-1].Case) != setting(r.Case) {
		r.Heading = setting(r.Case)
	}
	s.Rows = append(s.Rows, r)
}

// setting returns what the group of c varies, apart from the format.
func setting(c conform.Case) string {
	switch c.Group {
	case conform.Viewer:
		return fmt.Sprintf("Screen mode %v, preference %v", c.ScreenMode, c.Preference)
	case conform.Boards:
		return "Board " + c.Board
	case conform.Sizes:
		return c.Format.Size().String()
	case conform.Carriage, conform.IP:
		return "Sent as " + c.Via
	}
	return c.Format.Aspect.String() + " frame"
}

func (p *sheetPage) newRow(result conform.Result, id int) *row {
	card := p.card(result.Format, rowHeight)
	result.Findings = slices.Clone(result.Findings)
	return &row{
		Result: result, ID: id,
		Broadcast: p.show(card, result.Format.Aspect, television.Unchanged),
		OnScreen:  p.show(p.card(result.Screen.Format, rowHeight), result.Screen.Shape, result.Screen.View),
	}
}

func (p *sheetPage) newFault(first conform.Result) *fault {
	f := &fault{Featured: len(p.Faults) < MaxFeatured}
	if f.Featured {
		p.card(first.Format, featuredHeight)
	}
	p.Faults = append(p.Faults, f)
	return f
}

func (f *fault) add(r *row) {
	if f.Cases++; len(r.Members) == 1 {
		f.Rows = append(f.Rows, r)
	}
}

// add takes in a case. Where its findings are worded differently, the row gives both.
func (r *row) add(result conform.Result) {
	r.Members = append(r.Members, result.Case)
	for _, finding := range result.Findings {
		if !slices.Contains(r.Findings, finding) {
			r.Findings = append(r.Findings, finding)
		}
	}
}

// Passed returns what the checks that passed found.
func (r *row) Passed() string { return r.notes(judge.Pass) }

// NotJudged says why some checks were not made.
func (r *row) NotJudged() string { return r.notes(judge.NotJudged) }

func (r *row) notes(verdict judge.Verdict) string {
	var texts []string
	for check := judge.Shape; check <= judge.Delivery; check++ {
		var ways []string
		for _, f := range r.Findings {
			if f.Check == check && f.Verdict == verdict {
				ways = append(ways, f.Text)
			}
		}
		if ways != nil {
			texts = append(texts, strings.Join(ways, ", or "))
		}
	}
	return strings.Join(texts, "; ")
}

// Legacy returns the 3-bit AFD number, or a dash.
func (r *row) Legacy() string {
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
func (r *row) Origins() (all []origins) {
	for _, c := range r.Members {
		if len(all) == 0 || all[len(all)-1].Shape != c.From.Aspect {
			all = append(all, origins{Shape: c.From.Aspect})
		}
		last := &all[len(all)-1]
		last.Cases = append(last.Cases, c)
	}
	return all
}
