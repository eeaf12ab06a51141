package report

import (
	"fmt"
	"html/template"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/scaler"
)

// timelineChart is the length of a recording, in lanes over a scale.
type timelineChart struct {
	Broadcast []stretch
	Outputs   []lane
	Ticks     []stretch
	// Scalings is the key to the output's colours.
	Scalings []scaler.Scaling
	// OtherShapes says that some frame is neither 4:3 nor 16:9.
	OtherShapes bool
	// Cut says that a lane had too many stretches to draw them all.
	Cut bool
}

// lane is the changes of one output.
type lane struct {
	Name    string
	Changes []stretch
}

// stretch is a part of a lane.
type stretch struct {
	Place              template.CSS
	Class              string
	Label, Title, Link string
}

func (r *Recorder) timeline() (t timelineChart) {
	length := max(r.end, time.Millisecond)
	place := func(from, until time.Duration) template.CSS {
		share := func(d time.Duration) float64 { return float64(min(d, length)) / float64(length) }
		return inset(television.Rect{X: share(from), W: share(until) - share(from), H: 1})
	}
	for _, run := range r.runs {
		class := "frame-" + strings.Replace(run.format.Aspect.String(), ":", "x", 1)
		if run.format.Ratio != (afd.Ratio{}) {
			class, t.OtherShapes = "frame-other", true
		}
		t.Broadcast = append(t.Broadcast, stretch{
			Place: place(run.from, run.until), Class: class, Label: strings.Replace(run.format.AFD.String(), "none", "–", 1),
			Title: fmt.Sprintf("%s: %v", formatTime(run.from), run.format),
		})
	}
	for _, o := range r.outputs {
		own := lane{Name: o.config.Board.OutputName}
		for _, c := range o.changes {
			link := "#" + o.anchor() + "row-"
			if c.Pictured() {
				link = "#" + o.anchor() + "change-"
			}
			own.Changes = append(own.Changes, stretch{
				Place: place(c.Picture.Time, c.until), Class: c.Scaling.String(), Label: strconv.Itoa(c.Number), Link: link + strconv.Itoa(c.Number),
				Title: fmt.Sprintf("Change %d at %s: %v, WSS %v", c.Number, formatTime(c.Picture.Time), c.Scaling, c.WSS),
			})
			if !slices.Contains(t.Scalings, c.Scaling) {
				t.Scalings = append(t.Scalings, c.Scaling)
			}
		}
		t.Outputs = append(t.Outputs, own)
		t.Cut = t.Cut || o.applied > len(o.changes)
	}
	slices.Sort(t.Scalings)
	if len(r.runs) == MaxListed && r.runs[MaxListed-1].until != unended {
		t.Cut = true
	}

	step := tickStep(length)
	for at := time.Duration(0); at < length-length/12; at += step {
		t.Ticks = append(t.Ticks, stretch{Place: place(at, at+step), Label: strings.TrimSuffix(strings.TrimRight(formatTime(at), "0"), ".")})
	}
	return t
}

// tickStep returns a round step that divides length into ten parts at most.
func tickStep(length time.Duration) time.Duration {
	const parts = 10
	for _, unit := range []time.Duration{50 * time.Millisecond, time.Second, time.Minute} {
		for _, n := range []time.Duration{1, 2, 5, 10, 20} {
			if n*unit*parts >= length {
				return n * unit
			}
		}
	}
	return (length/parts/time.Hour + 1) * time.Hour
}
