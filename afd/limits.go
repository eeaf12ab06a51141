package afd

import (
	"cmp"
	"slices"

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

// Plans returns PlanFor(r), and then the plans to fall back on if the board
// refuses a rectangle, best first. The last neither crops nor places.
func (t *Table) Plans(r Request) []Plan {
	var plans []Plan
	given := r.Limits
	for _, more := range []Limits{{}, {NoCrop: true}, {NoPlace: true}, {NoCrop: true, NoPlace: true}} {
		r.Limits = Limits{NoCrop: given.NoCrop || more.NoCrop, NoPlace: given.NoPlace || more.NoPlace}
		if plan := t.PlanFor(r); !slices.Contains(plans, plan) {
			plans = append(plans, plan)
		}
	}
	return plans
}

// limited returns the best plan within the limits. It never loses picture that
// the table wanted, and keeps circles round if that is possible.
func (p *planner) limited() Plan {
	whole := p.frame.Full()
	if !p.Limits.NoPlace {
		out := p.canvas(whole)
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
		if p.stretch {
			zoom = p.part
		}
		if zoom != whole && (p.stretch || p.frame.shapeOf(zoom).near(out.shape, codeSlack/2)) {
			return p.place(zoom, out, out.Full())
		}
	}
	// The frame leaves as it came, and only the signals can tell the set its shape.
	out := raster{p.Output, p.frame.shape}
	plan := Plan{Zoom: whole, Geo: out.Full(), Window: out.Full(), WSS: p.WSS, Output: p.describe(whole, out, out.Full())}
	if p.Scaling != scaler.None || p.Format.Ratio != (Ratio{}) {
		plan.WSS = ToWSS(p.Format)
	}
	return plan
}
