package afd

import (
	"cmp"

	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

// cropForScreenMode replaces the table's framing if the viewer of a
// panel has asked for a crop, and the board can make one.
func (p *planner) cropForScreenMode() {
	shape, asked := p.croppedShape()
	if !asked || p.television != Panel16x9 || p.Limits.NoCrop {
		return
	}
	part := p.frame.fit(shape, p.active)
	if part == p.needed() {
		return
	}
	p.framing = framing{Action: Action{Scaling: scaler.Fitted, WSS: wss.Full16x9}, part: part}
	// The usual crops keep the names and the rectangles that the tables give them,
	// unless the geometry would then stretch them.
	is4x3 := p.active == p.frame.fit(ratio4x3, p.frame.Full())
	if !is4x3 || p.Screen != ratio16x9 || p.Geometry != scaler.Exact {
		return
	}
	for _, scaling := range [...]scaler.Scaling{scaler.Type2, scaler.Type4, scaler.Type6} {
		zoom, _ := scaler.Compute(scaling, scaler.Exact, p.frame.Size, p.Output)
		if zoom == part {
			p.Scaling = scaling
		}
	}
}

// croppedShape returns the shape to which the screen mode crops the picture, if it does.
func (p *planner) croppedShape() (shape Ratio, asked bool) {
	area := p.Screen
	if p.hasViewport() && !p.Limits.NoPlace {
		area = raster{p.Output, p.Screen}.shapeOf(cmp.Or(p.wholeViewport, p.Viewport))
	}
	switch p.Viewer.ScreenMode {
	case Zoom:
		return area, true
	case Zoom14x9:
		shape = ratio14x9
		if shape.widerThan(area) {
			shape = area // any more would only add bars above and below
		}
		picture := p.frame.shapeOf(p.active)
		return shape, shape.widerThan(picture) && !shape.near(picture, codeSlack/2)
	}
	return Ratio{}, false
}
