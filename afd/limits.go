package afd

import (
	"cmp"

	"example.com/aspectd/scaler"
)

// Limits is what a board cannot do to a picture. The zero value can do anything.
type Limits struct {
	// NoCrop says that the board always takes the whole frame.
	NoCrop bool
	// NoPlace says that what the board takes always fills the output, so it can have no viewport.
	NoPlace bool
}

// allow reports whether a board with these limits can carry out p.
func (l Limits) allow(p Plan, frame, out scaler.Size) bool {
	crops := p.Zoom != frame.Full()
	if crops && l.NoCrop {
		return false
	}
	fillsOutput := p.Geo == out.Full() && p.Window == out.Full()
	return fillsOutput || !l.NoPlace
}

// limited returns the best plan within the limits. It never loses picture that
// the table wanted, and keeps circles round if that is possible.
func (p *planner) limited() Plan {
	if !p.Limits.NoPlace {
		return p.placeOnly()
	}
	p.Viewport = scaler.Rect{}
	if !p.Limits.NoCrop {
		if plan, ok := p.cropOnly(); ok {
			return plan
		}
	}
	return p.signalOnly()
}

// placeOnly returns the plan for a board that cannot crop. It places the whole frame.
func (p *planner) placeOnly() Plan {
	whole := p.frame.Full()
	out := p.canvas(whole)
	if p.Format.hasOddShape() {
		// If a widescreen set were told 4:3, it might zoom in and expect bars where there are none.
		out.shape = p.Screen
	}
	area := cmp.Or(p.Viewport, out.Full())
	if p.stretch && p.part == whole {
		return p.place(whole, out, p.stretched(whole, out, area))
	}
	return p.place(whole, out, out.fit(p.frame.shape, area))
}

// cropOnly returns the plan for a board that cannot add bars. The frame's own black may
// stand in for them. It reports false if no crop of the frame has the output's shape.
func (p *planner) cropOnly() (Plan, bool) {
	out := p.canvas(p.needed())
	if p.stretch && out.shape.widerThan(p.frame.shapeOf(p.part)) {
		return p.place(p.part, out, out.Full()), true
	}
	whole := p.frame.Full()
	zoom := p.frame.grow(p.needed(), out.shape, whole)
	if zoom == whole || !p.frame.shapeOf(zoom).near(out.shape, codeSlack) {
		return Plan{}, false
	}
	return p.place(zoom, out, out.Full()), true
}

// signalOnly returns the plan in which the frame leaves as it came, and only the signals tell the set its shape.
func (p *planner) signalOnly() Plan {
	whole, out := p.frame.Full(), raster{p.Output, p.frame.shape}
	plan := Plan{Zoom: whole, Geo: out.Full(), Window: out.Full(), WSS: p.WSS, Output: p.describe(whole, out, out.Full())}
	switch {
	case p.Format.hasOddShape():
		// Signal the nearer full format, since a letterbox mode would name the wrong lines.
		plan.WSS = ToWSS(Format{Aspect: p.Format.Aspect})
	case p.Scaling != scaler.None:
		plan.WSS = ToWSS(p.Format)
	}
	return plan
}
