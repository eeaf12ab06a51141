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
	picture := shownAt(seen, zoom, dest)
	f.Bars = between(picture, out.Full())
	f.AFD = codeOf(picture, out)

	_, measured := p.Format.betweenBars()
	untouched := zoom == p.frame.Full() && dest == out.Full() && out.shape == p.frame.shape
	fills4x3Set := p.television != Panel16x9 && out.shape == ratio4x3 && f.AFD == FullFrame
	code := p.Format.AFD
	switch {
	case code == Wider && !measured && picture.W == out.W:
		f.AFD, f.Bars = Wider, Bars{} // the bars are thicker than we know
	case untouched && code.pictureShape() != Ratio{}:
		f.AFD = code
	case code == Centre4x3Safe14x9 && fills4x3Set:
		f.AFD = code // the set may still zoom to 14:9
	}
	return f
}

// codeOf returns the code that describes where a picture lies in a frame, or Unknown if no code does.
func codeOf(picture scaler.Rect, frame raster) Code {
	bars, shape := between(picture, frame.Full()), frame.shapeOf(picture)
	fullWidth := slight(bars.Left+bars.Right, frame.W)
	fullHeight := slight(bars.Top+bars.Bottom, frame.H)
	barsAllRound := !fullWidth && !fullHeight
	centred := slight(bars.Left-bars.Right, frame.W) && slight(bars.Top-bars.Bottom, frame.H)
	switch {
	case fullWidth && fullHeight:
		return FullFrame
	case !centred || barsAllRound:
		return Unknown
	}
	for _, code := range [...]Code{Centre4x3, Centre14x9, Centre16x9} {
		if shape.near(code.pictureShape(), codeSlack) {
			return code
		}
	}
	if fullWidth && shape.widerThan(ratio16x9) {
		return Wider
	}
	return Unknown
}

// slight reports whether a number of pixels, of either sign, is at most 1 % of length.
func slight(pixels, length int) bool { return 100*max(pixels, -pixels) <= length }
