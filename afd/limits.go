package afd

import (
	"cmp"

	"example.com/aspectd/scaler"
)

// Limits is what a board cannot do to a picture. The zero value can do anything.
type Limits struct {
	// NoCrop says that it always takes the whole frame.
	NoCrop bool
	// NoPlace says that what it takes always fills the output, so it has no viewport.
	NoPlace bool
}

func (l Limits) allow(p Plan, frame, out scaler.Size) bool {
	return (!l.NoCrop || p.Zoom == frame.Full()) && (!l.NoPlace || p.Geo == out.Full() && p.Window == out.Full())
}

// limited returns the best plan within the limits. It never loses picture that
// the table wanted, and keeps circles round if that is possible.
func (p *planner) limited() Plan {
	whole := p.frame.Full()
	if !p.Limits.NoPlace {
		out := p.canvas(whole)
		if p.Format.Ratio != (Ratio{}) {
			out.shape = p.Screen // told 4:3, a widescreen set might zoom into bars that are not where it expects
		}
		area := cmp.Or(p.Viewport, out.Full())
		if p.stretch && p.part == whole {
			return p.place(whole, out, p.stretched(whole, out, area))
		}
		return p.place(whole, out, out.fit(p.frame.shape, area))
	}
	p.Viewport = scaler.Rect{}
	if out := p.canvas(p.needed()); !p.Limits.NoCrop {
		// The frame's own black may stand in for the bars that the board cannot add.
		zoom := p.frame.grow(p.needed(), out.shape, whole)
		stretch := p.stretch && out.shape.widerThan(p.frame.shapeOf(p.part))
		if stretch {
			zoom = p.part
		}
		fits := zoom != whole && p.frame.shapeOf(zoom).near(out.shape, codeSlack)
		if stretch || fits {
			return p.place(zoom, out, out.Full())
		}
	}
	// The frame leaves as it came, and only the signals can tell the set its shape.
	out := raster{p.Output, p.frame.shape}
	plan := Plan{Zoom: whole, Geo: out.Full(), Window: out.Full(), WSS: p.WSS, Output: p.describe(whole, out, out.Full())}
	if p.Format.Ratio != (Ratio{}) {
		plan.WSS = ToWSS(Format{Aspect: p.Format.Aspect}) // the nearest, since a letterbox mode would name the wrong lines
	} else if p.Scaling != scaler.None {
		plan.WSS = ToWSS(p.Format)
	}
	return plan
}
