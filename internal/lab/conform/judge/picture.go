package judge

import (
	"fmt"
	"math"
	"strings"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/conform/television"
)

// rounding is how many pixels of the coded picture a margin may be out by.
const rounding = 2

// exact is the margin for the error of floating point.
const exact = 1e-9

func (m measurement) checkShape(tolerance Percent) Finding {
	within := func(ratio float64) bool { return 100*math.Abs(ratio-1) <= float64(tolerance)+exact }
	off := 100 * (m.stretch - 1)
	switch {
	case within(m.stretch):
		return Shape.Passes("circles are round to %.1f %%", math.Abs(off))
	case m.mayStretch() && m.stretch > 1 && within(m.stretch*m.shapeOf(m.screen.From)/m.areaShape):
		return Shape.Passes("circles are %.0f %% too wide, as the viewer asked", off)
	case math.Abs(m.stretch-1) <= m.grain():
		return Shape.Passes("circles are round to %.1f %%, which is as near as whole pixels come in this viewport", math.Abs(off))
	case off > 0:
		return Shape.Fails("circles are %.1f %% too wide (the tolerance is %v)", off, tolerance)
	}
	return Shape.Fails("circles are %.1f %% too narrow (the tolerance is %v)", -off, tolerance)
}

// grain returns how far from round a small picture in a viewport may be, since its margins are even numbers of pixels.
func (m measurement) grain() float64 {
	shortest := min(m.Output.To.W*float64(m.Pixels.W), m.Output.To.H*float64(m.Pixels.H))
	if !m.hasViewport() || shortest == 0 {
		return 0
	}
	return (rounding + 1) / shortest
}

// mayStretch reports whether the viewer's wish for a stretch bears on this
// picture. Only a panel leaves that to the box.
func (m measurement) mayStretch() bool {
	widest := max(m.shapeOf(m.active), m.shapeOf(m.visible))
	return m.Set.Kind == afd.Panel16x9 && m.Viewer.ScreenMode == afd.Stretch && widest < compromise*(1-sliver)
}

// wantedWidth returns how much of the frame's width the viewer of a 4:3 set asks to see.
// Nobody asks for a crop that would leave bars at the sides.
func (m measurement) wantedWidth() float64 {
	croppedTo := func(shape float64) float64 { return m.active.W * min(1, max(shape, m.areaShape)/m.shapeOf(m.active)) }
	switch m.Viewer.Preference {
	case afd.PreferLetterbox:
		return m.active.W
	case afd.Prefer14x9:
		return croppedTo(compromise)
	case afd.PreferCutOut:
		return croppedTo(narrow)
	}
	return max(m.protected.W, croppedTo(narrow))
}

// rectEdge is one edge of a rectangle.
type rectEdge struct {
	name     string
	vertical bool
	// margin is the distance from that edge of the whole picture.
	margin func(television.Rect) float64
}

var sides = []rectEdge{
	{"left", false, func(r television.Rect) float64 { return r.X }},
	{"right", false, func(r television.Rect) float64 { return 1 - r.Right() }},
	{"top", true, func(r television.Rect) float64 { return r.Y }},
	{"bottom", true, func(r television.Rect) float64 { return 1 - r.Bottom() }},
}

// lost returns how many pixels of r, on one side, are certainly off the screen.
func (m measurement) lost(r television.Rect, s rectEdge) float64 {
	length := m.Format.Width
	if s.vertical {
		length = m.Format.Height
	}
	return (s.margin(m.visible)-s.margin(r))*float64(length) - m.Slack
}

func (m measurement) checkProtected() Finding {
	needed := m.protected
	if m.Set.Kind == afd.SCART4x3 && m.wantedWidth() < needed.W {
		needed = needed.Intersect(television.Centred(m.wantedWidth(), 1))
	}
	cropped := "the protected area is cropped at the sides, as the viewer asked"
	if wanted, asked := m.wantedCrop(); asked {
		needed, cropped = needed.Intersect(m.surelyWithin(wanted)), "the protected area is cropped, as the viewer asked"
	}
	var losses []string
	allowance := "all of the protected area is on the screen"
	for _, s := range sides {
		unit := "pixels"
		if s.vertical {
			unit = "lines"
		}
		if lost := m.lost(needed, s); lost > rounding+exact {
			losses = append(losses, fmt.Sprintf("%.0f %s at the %s", lost+m.Slack, unit, s.name))
		} else if m.lost(m.protected, s) > rounding+exact {
			allowance = cropped
		}
	}
	if losses != nil {
		return Protected.Fails("the protected area loses %s", strings.Join(losses, ", "))
	}
	return Protected.Passes("%s", allowance)
}

func (m measurement) checkFraming() Finding {
	p, bars := m.picture, barsAround(m.picture)
	area := "screen"
	if m.hasViewport() {
		area = "viewport"
	}
	for _, s := range sides {
		if m.hasViewport() && s.margin(m.screen.To) < s.margin(m.Viewport)-exact {
			return Framing.Fails("the picture crosses the %s edge of the viewport", s.name)
		}
	}
	if max(p.W, p.H) < m.bestSpan()-sliver {
		return Framing.Fails("the picture is boxed in: it takes %.0f %% of the %s's width and %.0f %% of its height", 100*p.W, area, 100*p.H)
	}
	for _, s := range sides {
		if m.lost(m.active, s) > rounding+exact && s.margin(p) > sliver {
			return Framing.Fails("the %s of the picture is cropped, yet the %s has a bar there", s.name, area)
		}
	}
	needed := largestOfShape(max(m.shapeOf(m.Output.From), wide), wide).H
	if lines := m.Output.To.H / needed; m.Set.Kind == afd.SCART16x9 && !m.hasViewport() && lines < 1-sliver {
		return Framing.Fails("the box makes a letterbox for a widescreen set, which throws away %.0f %% of the lines", 100*(1-lines))
	}
	movedAcross := centredAcross(m.active) && !centredAcross(p)
	movedDown := centredDown(m.active) && !centredDown(p)
	if movedAcross || movedDown {
		return Framing.Fails("the picture is off the centre of the %s", area)
	}
	switch {
	case bars == "":
		return Framing.Passes("the picture fills the %s", area)
	case max(p.W, p.H) < 1-sliver && m.NoCrop:
		return Framing.Passes("the picture is boxed in, as the board cannot crop its bars")
	case max(p.W, p.H) < 1-sliver:
		return Framing.Passes("the picture is boxed in, but any closer zoom would crop it")
	}
	return Framing.Passes("a %s picture with %s", shapeName(m.shapeOf(m.visible)), bars)
}

func centredAcross(r television.Rect) bool { return math.Abs(r.X+r.W/2-0.5) <= sliver/2 }
func centredDown(r television.Rect) bool   { return math.Abs(r.Y+r.H/2-0.5) <= sliver/2 }

// bestSpan returns the share of the screen's width or height, whichever is more,
// that the equipment could give the whole picture. With the usual 4:3 and 16:9 frames
// and screens it zooms only to 4:3, 14:9 and 16:9, so this is below 1 for bar data
// that falls between those shapes.
func (m measurement) bestSpan() float64 {
	span := func(taken television.Rect) float64 {
		shown := television.View{From: taken, To: largestOfShape(m.shapeOf(taken), m.areaShape)}.Show(m.active)
		return max(shown.W, shown.H)
	}
	usualFrame := m.Format.Ratio == afd.Ratio{}
	usualScreen := m.Set.Kind != afd.Panel16x9 || about(m.screenShape, wide)
	switch {
	case m.NoCrop:
		return span(television.Whole)
	case !usualFrame || !usualScreen || m.hasViewport():
		return span(m.declared())
	}
	best := 0.0
	for _, shape := range []float64{narrow, compromise, wide} {
		centre := largestOfShape(shape, m.frameShape)
		top := television.Rect{X: centre.X, W: centre.W, H: centre.H}
		for _, area := range []television.Rect{centre, top} {
			if kept := m.active.Intersect(area); kept.W*kept.H >= m.active.W*m.active.H-exact {
				best = max(best, span(area))
			}
		}
	}
	return best
}

func (m measurement) checkChoice() Finding {
	if wanted, asked := m.wantedCrop(); asked {
		return m.checkCrop(wanted)
	}
	switch {
	case m.Set.Kind == afd.SCART4x3:
		return m.checkPreference()
	case !m.mayStretch():
		return Choice.Passes("no setting asks for a crop or a stretch of this picture")
	case m.picture.W >= 1-sliver:
		return Choice.Passes("the picture is stretched across the screen")
	case (m.NoCrop || m.NoPlace) && m.protected != television.Whole:
		return Choice.Skips("the board cannot set the picture apart from the rest of its frame, to stretch it")
	case m.shapeOf(m.visible) > narrow*(1+sliver):
		return Choice.Passes("the picture is wider than 4:3, so it need not be stretched")
	}
	return Choice.Fails("the viewer asked for 4:3 pictures to be stretched, and this one is not")
}

func (m measurement) checkPreference() Finding {
	wanted, preference := m.wantedWidth(), m.Viewer.Preference
	shape, wantedShape := shapeName(m.shapeOf(m.visible)), shapeName(m.frameShape*wanted/m.active.H)
	// A box need not crop against the broadcaster's word, nor zoom into a letterbox.
	mayKeep := m.Format.AFD == afd.Centre16x9 || m.Format.AFD == afd.Wider || m.active.H < 1-sliver
	switch {
	case math.Abs(m.visible.W-wanted) <= sliver:
		return Choice.Passes("the picture is shown as %s, which suits the preference %v", shape, preference)
	case m.visible.W > wanted && m.NoCrop:
		return Choice.Skips("the board cannot crop the picture to %s", wantedShape)
	case m.visible.W > wanted && mayKeep:
		return Choice.Passes("the picture is shown as %s: it need not be cropped, whatever the preference", shape)
	}
	return Choice.Fails("the picture is shown as %s, where the preference %v asks for %s", shape, preference, wantedShape)
}
