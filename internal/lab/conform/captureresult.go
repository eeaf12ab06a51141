package conform

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/internal/lab/screen"
	"example.com/aspectd/scaler"
)

// CaptureDetails describes a recording of a receiver's screen.
type CaptureDetails struct {
	Name string      `json:"name"`
	Size scaler.Size `json:"size"`
	Rate float64     `json:"rate"`
	// Crop is the part that was judged, or zero for all. Size, Shape and all edges are of that part.
	Crop scaler.Rect `json:"crop,omitzero"`
	// Length is how much of the capture was read.
	Length event.Seconds `json:"length"`
	// Shape is that of a whole frame, and ShapeFrom says how it is known.
	Shape     afd.Ratio `json:"shape"`
	ShapeFrom string    `json:"shape_from"`
	afd.Viewer
	// Limit is how late a switch may come.
	Limit string `json:"late_limit"`
	// Freeze is how long the picture must stand still to fail.
	Freeze event.Seconds `json:"freeze_limit"`
	// SentTo is where the run sent the stream, if it did.
	SentTo string `json:"sent_to,omitempty"`
	// Damage is the last error that FFmpeg met in the capture.
	Damage string   `json:"damage,omitempty"`
	Unread []Unread `json:"unread,omitempty"`
	// Wanted is how many formats were asked for, and Lacks lists those that have no verdict.
	Wanted int    `json:"wanted"`
	Lacks  []Lack `json:"lacks"`
	// Incomplete is set if one of them was required, or was there and could not be
	// read, or if part of the stream was missed.
	Incomplete bool `json:"incomplete"`
	// Cause names what lies behind many failures, if one thing does, and its cure.
	Cause string `json:"cause,omitempty"`
}

// Unread is a stretch of a capture in which no card could be read.
type Unread struct {
	At       event.Seconds   `json:"at"`
	Length   event.Seconds   `json:"length"`
	Obstacle screen.Obstacle `json:"why"`
	// Steps names the cases that it seems to have held, going by its neighbours and its length.
	Steps []string `json:"steps,omitempty"`
	// Missed is set if the stream should have been on the screen.
	Missed bool `json:"missed,omitempty"`

	hidesNoStep bool
}

func (u Unread) String() string {
	text := fmt.Sprintf("From %s, for %.1f s, %v", timecode(u.At), float64(u.Length), u.Obstacle)
	if u.Missed {
		text += ", where the stream should have gone on"
	}
	if len(u.Steps) > 0 {
		text += ". By its place and length, that was " + strings.Join(u.Steps, ", ")
	}
	return text + "."
}

// missed returns the stretches in which the stream should have been seen.
func (d *CaptureDetails) missed() []Unread {
	return slices.DeleteFunc(slices.Clone(d.Unread), func(u Unread) bool { return !u.Missed })
}

// Lack is a format of which a capture gives no verdict.
type Lack struct {
	Name   string     `json:"name"`
	Aspect afd.Aspect `json:"aspect"`
	AFD    afd.Code   `json:"afd"`
	// Why is empty if the capture has no sign of the format at all.
	Why string `json:"why,omitempty"`
}

// mayBeIn reports whether u seems to have held the format.
func (l Lack) mayBeIn(u Unread) bool {
	return (u.Obstacle == screen.Illegible && !u.hidesNoStep) || slices.Contains(u.Steps, l.Name)
}

// Seen is what a capture shows of one step.
type Seen struct {
	// At is when the step is first seen.
	At event.Seconds `json:"at"`
	// Frames is how many were measured.
	Frames int `json:"frames"`
	// Picture is the visible part of the picture. Protected is the whole protected area, even where that is off the screen.
	Picture   Edges `json:"picture"`
	Protected Edges `json:"protected"`
	// Stretch is how much too wide circles are, in per cent.
	Stretch float64 `json:"stretch"`
	// Late is the least number of the stream's frames that the switch was late by. It
	// is negative if early, and nil if it was not seen.
	Late *int `json:"late_frames"`
	// CountCovered is set if something lay over the card's count for part of the step.
	CountCovered bool `json:"count_covered,omitempty"`
	// JPEG is a captured frame, in its true shape.
	JPEG []byte `json:"-"`
}

// Edges is a rectangle in pixels of the capture.
type Edges struct {
	Left   float64 `json:"left"`
	Top    float64 `json:"top"`
	Right  float64 `json:"right"`
	Bottom float64 `json:"bottom"`
}

func edgesOf(r television.Rect, size scaler.Size) Edges {
	pixels := func(share float64, length int) float64 {
		return float64(int(math.Round(10*share*float64(length)))) / 10
	}
	return Edges{pixels(r.X, size.W), pixels(r.Y, size.H), pixels(r.Right(), size.W), pixels(r.Bottom(), size.H)}
}

func (e Edges) String() string {
	return fmt.Sprintf("%.0fx%.0f at %.0f,%.0f", e.Right-e.Left, e.Bottom-e.Top, e.Left, e.Top)
}

func timecode(at event.Seconds) string {
	tenths := int64(math.Round(float64(at) * 10))
	return fmt.Sprintf("%d:%02d.%d", tenths/600, tenths/10%60, tenths%10)
}

func clockTime(at time.Duration) string { return timecode(event.InSeconds(at)) }

// Description gives the capture's size, rate, length and shape.
func (d *CaptureDetails) Description() string {
	size := d.Size.String()
	if d.Crop != (scaler.Rect{}) {
		size = "the part " + d.Crop.String()
	}
	return fmt.Sprintf("%s at %.4g Hz for %s; %v, %s", size, d.Rate, timecode(d.Length), d.Shape, d.ShapeFrom)
}

// Coverage says how many of the formats have a verdict.
func (d *CaptureDetails) Coverage() string {
	return fmt.Sprintf("The capture shows %d of the %s.", d.Wanted-len(d.Lacks), judge.Count(d.Wanted, "format"))
}

// WhyIncomplete gives the first reason that the capture is not enough for a pass.
func (d *CaptureDetails) WhyIncomplete() string {
	if missed := d.missed(); len(missed) > 0 {
		return missed[0].String()
	}
	return d.Shortfall()
}

func (d *CaptureDetails) properties(tolerance judge.Percent) []property {
	list := []property{
		{"capture", d.Name + ": " + d.Description()},
		{"viewer", fmt.Sprintf("screen mode %v, preference %v", d.ScreenMode, d.Preference)},
		{"tolerance", tolerance.String()},
		{"switching", "within " + d.Limit},
	}
	if d.SentTo != "" {
		list = append(list, property{"sent to", d.SentTo})
	}
	return list
}

// Shortfall lists the formats that have no verdict. It is empty if there are none.
func (d *CaptureDetails) Shortfall() string {
	if len(d.Lacks) == 0 {
		return ""
	}
	var text strings.Builder
	fmt.Fprintf(&text, "The capture lacks %d of the %d formats", len(d.Lacks), d.Wanted)
	for i, lack := range d.Lacks {
		switch {
		case i == 0:
			fmt.Fprintf(&text, ": %v AFD %v", lack.Aspect, lack.AFD)
		case lack.Aspect != d.Lacks[i-1].Aspect:
			fmt.Fprintf(&text, "; %v AFD %v", lack.Aspect, lack.AFD)
		default:
			fmt.Fprintf(&text, ", %v", lack.AFD)
		}
	}
	return text.String() + "."
}

// Lateness sums up the switches that a capture shows.
func (r *Results) Lateness() string {
	var late []int
	for _, c := range r.Cases {
		if c.Seen != nil && c.Seen.Late != nil {
			late = append(late, *c.Seen.Late)
		}
	}
	if len(late) == 0 {
		return "No switch could be timed."
	}
	first, last := slices.Min(late), slices.Max(late)
	text := "none was seen to be late"
	if last > 0 {
		text = "the latest came " + judge.Count(last, "frame") + " late"
	}
	if first < 0 {
		text += ", and the earliest came " + judge.Count(-first, "frame") + " early"
	}
	return fmt.Sprintf("Of the switches that could be timed (%d), %s.", len(late), text)
}

// Caveats says what the capture did not show, a sentence or two at a time.
func (r *Results) Caveats() (notes []string) {
	d := r.Capture
	for _, u := range d.missed() {
		notes = append(notes, u.String())
	}
	if shortfall := d.Shortfall(); shortfall != "" {
		notes = append(notes, shortfall)
	}
	if d.Damage != "" {
		notes = append(notes, "The capture is damaged: "+strings.TrimSuffix(d.Damage, ".")+".")
	}
	if covered := r.countsCovered(); covered > 0 {
		notes = append(notes, fmt.Sprintf("In %s the count was covered, as by subtitles. A freeze would not show there.", judge.Count(covered, "step")))
	}
	for _, c := range r.with(judge.NotJudged) {
		notes = append(notes, fmt.Sprintf("At %s, %s is not judged: %s.", timecode(c.Seen.At), c.Name, c.Findings[0].Text))
	}
	mostStepsFirst := func(a, b Unread) int { return cmp.Compare(len(b.Steps), len(a.Steps)) }
	for _, u := range slices.SortedStableFunc(slices.Values(d.Unread), mostStepsFirst) {
		if !u.Missed {
			notes = append(notes, u.String())
		}
	}
	return notes
}

func (r *Results) countsCovered() (steps int) {
	for _, c := range r.Cases {
		if c.Seen.CountCovered {
			steps++
		}
	}
	return steps
}

// captureNotes is what a terminal is told of a capture, besides its cases.
func (r *Results) captureNotes(all bool) []string {
	notes := append([]string{r.Lateness()}, r.Caveats()...)
	if r.Capture.Cause != "" {
		notes = slices.Insert(notes, 0, r.Capture.Cause)
	}
	if more := len(notes) - failuresShown; more > 0 && !all {
		return append(notes[:failuresShown], fmt.Sprintf("There are %d more such notes; --verbose shows them all.", more))
	}
	return notes
}
