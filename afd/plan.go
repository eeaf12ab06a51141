package afd

import (
	"cmp"

	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

// Request is everything that a plan depends on, besides the table.
type Request struct {
	Format   Format
	Viewer   Viewer
	Geometry scaler.Geometry
	// Output is the size of the picture that leaves the box.
	Output scaler.Size
	// Screen is the shape of the panel, or zero for ScreenOf(Output). A table for
	// a SCART set ignores it.
	Screen Ratio
	// Viewport is the part of the output that the picture may use, or zero for all
	// of it. It may lie partly off the screen. While there is one, the signals
	// describe the whole screen.
	Viewport scaler.Rect
	// Flags are WSS bits to send whether or not the broadcast carries them.
	Flags wss.Flags
	// Limits is what the board cannot do.
	Limits Limits
	// Signalled is the picture that WSS and pin 8 travel with.
	Signalled Signalled
}

// Plan is everything that a board must be told to show one format.
type Plan struct {
	Scaling scaler.Scaling `json:"scaling"`
	Zoom    scaler.Rect    `json:"zoom"`
	Geo     scaler.Rect    `json:"geo"`
	Window  scaler.Rect    `json:"window"`
	WSS     wss.Mode       `json:"wss"`
	Pin8    Pin8           `json:"pin8"`
	// Output describes the picture that leaves the box, as a broadcast would: its
	// shape, its own AFD, its bars in output pixels, and the other bits of WSS. Its
	// AFD is Unknown where no code fits, and the bars alone then say where it lies.
	Output Format `json:"outgoing,omitzero"`
}

// dest returns where the zoom ends up, in an output of that size.
func (p Plan) dest(out scaler.Size) scaler.Rect { return scaler.Compose(p.Geo, p.Window, out) }

// Word returns all that line 23 should carry.
func (p Plan) Word() wss.Word { return p.WSS.With(p.Output.Flags) }

// Plan is a short form of PlanFor, for a Request that sets only these four fields.
func (t *Table) Plan(f Format, viewer Viewer, g scaler.Geometry, out scaler.Size) Plan {
	return t.PlanFor(Request{Format: f, Viewer: viewer, Geometry: g, Output: out})
}

// PlanFor works out the rectangles and signals for r. The table chooses the part
// of the frame, and that part is fitted in its true shape into the area that it
// may use.
func (t *Table) PlanFor(r Request) Plan {
	p := newPlanner(t, r)
	p.cropForScreenMode()
	p.zoomForTheSet()
	plan := p.best()
	if p.cropsSubtitles(plan) {
		p.keepSubtitles()
		plan = p.best()
	}
	plan.WSS = p.sendable(plan.WSS)
	plan.Pin8 = Action{WSS: plan.WSS}.Pin8()
	plan.Output.Flags = p.flags(plan)

	// Without a size there are still signals, but no rectangles.
	if p.Format.Size() != r.Format.Size() {
		plan.Zoom = r.Format.Size().Full()
	}
	if p.Output != r.Output {
		plan.Geo, plan.Window = r.Output.Full(), r.Output.Full()
		plan.Output.Width, plan.Output.Height = r.Output.W, r.Output.H
		plan.Output.Bars = Bars{}
	}
	return plan
}

// planner works out one plan. It holds the request, with every missing size and
// shape filled in, and the framing that the table chose for it.
type planner struct {
	Request
	framing
	television Television
	frame      raster
	// active is the part of the frame that is not known to be black.
	active scaler.Rect
	// wholeViewport is the viewport as asked for. The Request keeps only the part that is on the screen.
	wholeViewport scaler.Rect
}

// standInSize replaces the size of a frame or an output that has none. At this size no scaling's margin needs rounding.
var standInSize = scaler.Size{W: 1792, H: 1008}

func newPlanner(t *Table, r Request) planner {
	f := &r.Format
	if f.hasOddShape() {
		f.SetShape(f.Shape().terms())
	}
	if f.Width < 1 || f.Height < 1 {
		f.AFD, f.Bars = f.Effective(), Bars{}
		f.Width, f.Height = standInSize.W, standInSize.H
	}
	if r.Output.W < 1 || r.Output.H < 1 {
		r.Output = standInSize
	}
	whole := r.Viewport
	r.Viewport = intersect(r.Viewport, r.Output.Full())
	r.Screen = t.television.Screen(r.Screen, r.Output)
	return planner{
		Request:       r,
		framing:       t.choose(*f, r.Viewer),
		television:    t.television,
		frame:         f.raster(),
		active:        f.active(),
		wholeViewport: whole,
	}
}

func (p *planner) hasViewport() bool { return p.Viewport != scaler.Rect{} }

// best returns the ideal plan, or the nearest that the board can make.
func (p *planner) best() Plan {
	if plan := p.ideal(); p.Limits.allow(plan, p.frame.Size, p.Output) {
		return plan
	}
	return p.limited()
}

// hasScaling reports whether one of the table's scalings says what to take of this frame.
func (p *planner) hasScaling() bool { return !p.Format.hasOddShape() && p.Scaling != scaler.Fitted }

// ideal returns the plan for a board that can do anything.
func (p *planner) ideal() Plan {
	if p.hasViewport() && p.Viewport != p.wholeViewport {
		if plan, ok := p.overhanging(); ok {
			return plan
		}
	}
	tablesScreen := p.television != Panel16x9 || p.Screen == ratio16x9
	if p.hasScaling() && tablesScreen && !p.hasViewport() {
		return p.tabled()
	}
	// Black inside the chosen part may be cropped, to make the picture larger. Picture
	// outside that part may be shown, where the screen would otherwise have a bar.
	out := p.canvas(p.needed())
	area := cmp.Or(p.Viewport, out.Full())
	if p.stretch {
		return p.place(p.part, out, p.stretched(p.part, out, area))
	}
	zoom := p.frame.grow(p.needed(), out.shapeOf(area), union(p.part, p.active))
	return p.place(zoom, out, out.fit(p.frame.shapeOf(zoom), area))
}

// tabled returns the plan for the frames and the screen that the table is
// written for, where a scaling says both what to take and where to put it.
func (p *planner) tabled() Plan {
	plan := Plan{Scaling: p.Scaling, Window: p.Output.Full(), WSS: p.signal(p.WSS)}
	plan.Zoom, plan.Geo = scaler.Compute(p.Scaling, p.Geometry, p.frame.Size, p.Output)
	if p.Display == DisplayScreenMode && p.Viewer.ScreenMode != Stretch {
		plan.Window = scaler.Pillarbox(p.Output)
	}
	out := raster{p.Output, ratio16x9}
	if p.television != Panel16x9 && p.WSS != wss.Full16x9 {
		out.shape = ratio4x3
	}
	plan.Output = p.describe(plan.Zoom, out, plan.dest(p.Output))
	return plan
}

// needed returns what must be shown: the part that the table chose, less any black in it.
func (p *planner) needed() scaler.Rect { return cmp.Or(intersect(p.part, p.active), p.part) }

// canvas returns the output, in the shape at which it will be seen while it
// carries that part of the frame. A widescreen set can be told either shape.
func (p *planner) canvas(part scaler.Rect) raster {
	shape := p.frame.shapeOf(part)
	fits4x3 := !shape.widerThan(ratio4x3) || shape.near(ratio4x3, codeSlack/2)
	if p.television == SCART16x9 && !p.hasViewport() && fits4x3 {
		return raster{p.Output, ratio4x3}
	}
	return raster{p.Output, p.Screen}
}

// stretched returns where part goes when it is to fill the width of area.
func (p *planner) stretched(part scaler.Rect, out raster, area scaler.Rect) scaler.Rect {
	if shape := p.frame.shapeOf(part); shape.widerThan(out.shapeOf(area)) {
		return out.fit(shape, area)
	}
	return area
}

// place returns the plan that shows zoom at dest, with the signals that are true of it.
func (p *planner) place(zoom scaler.Rect, out raster, dest scaler.Rect) Plan {
	plan := Plan{Scaling: scaler.Fitted, Zoom: zoom, Geo: dest, Window: out.Full(), Output: p.describe(zoom, out, dest)}
	asChosen := p.hasScaling() && zoom == p.part
	switch {
	case asChosen:
		plan.Scaling = p.Scaling
	case zoom == p.frame.Full():
		plan.Scaling = scaler.None
	}
	// A panel is only told whether the picture is 4:3: on any other mode a set would zoom again.
	switch {
	case p.television != Panel16x9 || p.hasViewport():
		plan.WSS = ToWSS(plan.Output)
	case asChosen:
		plan.WSS = p.WSS
	case p.frame.shapeOf(zoom).widerThan(ratio3x2):
		plan.WSS = wss.Full16x9
	default:
		plan.WSS = wss.Full4x3
	}
	// As in the tables, it is the scaler and not the decoder that places a 4:3 picture on a panel.
	// The scaler also places a picture in a viewport.
	narrowOnPanel := p.television == Panel16x9 && plan.WSS == wss.Full4x3
	if narrowOnPanel || p.hasViewport() {
		plan.Geo, plan.Window = out.Full(), dest
	}
	plan.WSS = p.signal(plan.WSS)
	return plan
}
