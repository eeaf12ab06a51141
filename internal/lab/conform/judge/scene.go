package judge

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/internal/lab/gen/testcard"
	"example.com/aspectd/scaler"
)

// Scene is a test card on its way to a viewer.
type Scene struct {
	// Format is what was broadcast, whatever the box made of it.
	Format afd.Format
	Viewer afd.Viewer
	// Output is where the card lies in the picture that leaves the box.
	Output television.View
	// Pixels is the size of that picture, or zero if it is not known.
	Pixels scaler.Size
	Set    television.Set
	// HDMI is the set on the board's HDMI output, or nil if it has none. It may be Set itself.
	HDMI *television.Set
	// Signalled is the picture that WSS and pin 8 travel with.
	Signalled afd.Signalled
	// NoWSS and NoPin8 excuse a board that has no such part.
	NoWSS, NoPin8 bool
	// NoCrop and NoPlace excuse a board that cannot take part of a frame, or
	// cannot leave part of its output empty.
	NoCrop, NoPlace bool
	// Beyond, unless it is empty, says why the board cannot be held to this picture's shape and place.
	Beyond string
	// Viewport is the part of the screen that the picture may use, or zero for all of it.
	Viewport television.Rect
	// Slack is how many more pixels of the coded picture a measured edge may be out by.
	Slack float64
}

// Screen returns where the card lies on the screen.
func (s Scene) Screen() television.View { return s.Output.Then(s.Set.View) }

// Judge makes every check that one picture allows.
func (s Scene) Judge(tolerance Percent) []Finding {
	m := s.measure()
	findings := append(m.checkPicture(tolerance), m.checkWSS(), m.checkPin8())
	if s.HDMI != nil {
		findings = append(findings, s.judgeHDMI(tolerance, findings))
	}
	return findings
}

// checkPicture makes the checks of what is on the screen.
func (m measurement) checkPicture(tolerance Percent) []Finding {
	if m.picture.Empty() {
		return []Finding{Protected.Fails("none of the picture is on the screen")}
	}
	shape := m.checkShape(tolerance)
	framing := m.checkFraming()
	choice := m.checkChoice()
	why := ""
	switch {
	case shape.Verdict == Fail && m.canOnlySignal():
		why = "the board cannot add the bars that this picture needs, and can only signal its shape"
	case framing.Verdict == Fail && m.canOnlySignal() && m.line20FallsShort():
		why = "the board cannot place this picture, and line 20 has no word for its letterbox"
	case shape.Verdict == Fail || framing.Verdict == Fail:
		why = m.Beyond
	}
	if why != "" {
		shape = Shape.Skips("%s", why)
		framing = Framing.Skips("%s", why)
		choice = Choice.Skips("%s", why)
	}
	return []Finding{shape, m.checkProtected(), framing, choice}
}

// Shapes, as width over height.
const (
	narrow     = 4.0 / 3
	compromise = 14.0 / 9
	wide       = 16.0 / 9
)

// sliver is the share of a width or height that is put down to rounding. The
// thinnest real bar is three times as thick.
const sliver = 0.02

// measurement is a scene, with the shapes and rectangles that the checks need.
type measurement struct {
	Scene
	screen television.View
	// areaShape is that of the viewport, or else of the screen.
	frameShape, screenShape, areaShape float64
	// These are parts of the coded frame. Visible is as much of active as is seen.
	active, protected, visible television.Rect
	// picture is where visible lies in the viewport, or else on the screen.
	picture television.Rect
	// stretch is the width of a circle on the screen over its height.
	stretch float64
}

func (s Scene) measure() measurement {
	card := testcard.LayoutOf(s.Format)
	w, h := float64(s.Format.Width), float64(s.Format.Height)
	m := measurement{
		Scene:       s,
		screen:      s.Screen(),
		active:      television.Rect(card.Active.ShareOf(s.Format)),
		protected:   television.Rect(card.Protected.ShareOf(s.Format)),
		frameShape:  card.PixelAspect * w / h,
		screenShape: s.Set.Shape().Float(),
	}
	area := cmp.Or(s.Viewport, television.Whole)
	m.areaShape = m.screenShape * area.W / area.H
	m.visible = m.active.Intersect(m.screen.From)
	m.picture = television.View{From: area, To: television.Whole}.Show(m.screen.Show(m.active))
	m.stretch = m.screenShape / m.roundAt(m.screen)
	return m
}

func (s Scene) hasViewport() bool { return s.Viewport != television.Rect{} }

// declared returns the part of the frame that the box must take for picture. AFD 4
// without bar data does not say how much wider than 16:9 it is.
func (m measurement) declared() television.Rect {
	if m.Format.AFD == afd.Wider && m.Format.Bars == (afd.Bars{}) {
		return largestOfShape(max(wide, m.frameShape), m.frameShape)
	}
	return m.active
}

// canOnlySignal reports whether a board that cannot place has passed the frame
// on as it came, for want of a crop that has the screen's shape and holds the picture.
func (m measurement) canOnlySignal() bool {
	crop, picture := largestOfShape(m.screenShape, m.frameShape), m.declared()
	fits := picture.W <= crop.W+exact && picture.H <= crop.H+exact
	centred := centredAcross(picture) && centredDown(picture)
	couldCrop := !m.NoCrop && fits && centred
	return m.NoPlace && m.Output == television.Unchanged && !couldCrop
}

// largestOfShape returns the largest part of that shape in the centre of a picture.
func largestOfShape(shape, picture float64) television.Rect { return television.Fit(shape, picture) }

// roundAt returns the shape at which v's result must be shown for circles to be round.
func (m measurement) roundAt(v television.View) float64 {
	return m.shapeOf(v.From) * v.To.H / v.To.W
}

// shapeOf returns the true shape of part of the coded frame.
func (m measurement) shapeOf(r television.Rect) float64 { return m.frameShape * r.W / r.H }

// Conversion says what box and television do to the picture.
func (s Scene) Conversion() string {
	m, out := s.measure(), s.Output
	box := "shows nothing"
	if !out.Blank() {
		box = "passes the whole frame"
		if out.From.W < 1-sliver || out.From.H < 1-sliver {
			where := "centre"
			if out.From.Y < sliver && out.From.H < 1-sliver {
				where = "top"
			}
			box = fmt.Sprintf("takes the %s %s", shapeName(m.shapeOf(out.From)), where)
		}
		if s.hasViewport() {
			box += " into the viewport"
		} else if bars := barsAround(out.To); bars != "" {
			box += " and adds " + bars
		}
	}
	return fmt.Sprintf("The box %s; the television %s", box, s.Set.Action)
}

func shapeName(shape float64) string {
	switch {
	case about(shape, narrow):
		return "4:3"
	case about(shape, compromise):
		return "14:9"
	case about(shape, wide):
		return "16:9"
	}
	return fmt.Sprintf("%.2f:1", shape)
}

func about(a, b float64) bool { return math.Abs(a/b-1) <= sliver }

// barsAround names the black that a picture at r leaves, if any.
func barsAround(r television.Rect) string {
	var where []string
	switch above, below := r.Y > sliver, r.Bottom() < 1-sliver; {
	case above && below:
		where = append(where, "above and below")
	case above:
		where = append(where, "above")
	case below:
		where = append(where, "below")
	}
	if r.X > sliver || r.Right() < 1-sliver {
		where = append(where, "at the sides")
	}
	if where == nil {
		return ""
	}
	return "bars " + strings.Join(where, " and ")
}
