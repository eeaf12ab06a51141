package afd

import "example.com/aspectd/scaler"

// describe returns the format of an output that shows zoom at dest.
func (p *planner) describe(zoom scaler.Rect, out raster, dest scaler.Rect) Format {
	f := Format{Width: out.W, Height: out.H, AFD: FullFrame}
	f.SetShape(out.shape.terms())
	seen := intersect(p.active, zoom)
	if p.hasViewport() || seen == (scaler.Rect{}) {
		return f // the rest of the screen is in use too, so nothing may zoom into it
	}
	seen.X, seen.Y = seen.X-zoom.X, seen.Y-zoom.Y
	picture := scaler.Compose(seen, dest, scaler.Size{W: zoom.W, H: zoom.H})
	f.Bars, f.AFD = between(picture, out.Full()), codeOf(picture, out)

	_, measured := p.Format.betweenBars()
	untouched := zoom == p.frame.Full() && dest == out.Full() && out.shape == p.frame.shape
	switch code := p.Format.AFD; {
	case code == Wider && !measured && picture.W == out.W:
		f.AFD, f.Bars = Wider, Bars{} // the bars are thicker than we know
	case untouched && pictureShapes[min(code, None)] != Ratio{}:
		f.AFD = code
	case code == Centre4x3Safe14x9 && f.AFD == FullFrame && out.shape == ratio4x3 && p.television != Panel16x9:
		f.AFD = code // the set may still zoom to 14:9
	}
	return f
}

// codeOf returns the code for a picture that lies so in a frame, or Unknown if there is none.
func codeOf(picture scaler.Rect, frame raster) Code {
	bars, shape := between(picture, frame.Full()), frame.shapeOf(picture)
	slight := func(pixels, of int) bool { return 100*max(pixels, -pixels) <= of }
	fullWidth, fullHeight := slight(bars.Left+bars.Right, frame.W), slight(bars.Top+bars.Bottom, frame.H)
	centred := slight(bars.Left-bars.Right, frame.W) && slight(bars.Top-bars.Bottom, frame.H)
	switch {
	case fullWidth && fullHeight:
		return FullFrame
	case !centred || !fullWidth && !fullHeight:
		return Unknown
	}
	for _, code := range [...]Code{Centre4x3, Centre14x9, Centre16x9} {
		if shape.near(pictureShapes[code], codeSlack) {
			return code
		}
	}
	if fullWidth && shape.widerThan(ratio16x9) {
		return Wider
	}
	return Unknown
}
