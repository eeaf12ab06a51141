package afd

import "example.com/aspectd/scaler"

// OnScreen says where the parts of a broadcast lie in the output, in its pixels, so that
// subtitles and graphics can be placed. What is cropped away reaches past the output's
// edges, or the viewport's. A SCART set may zoom all of it again.
type OnScreen struct {
	// Frame is the whole coded frame, with its black bars.
	Frame scaler.Rect `json:"frame"`
	// Picture is the active picture inside it.
	Picture scaler.Rect `json:"picture"`
	// Protected is the part of the picture that the AFD says must be seen.
	Protected scaler.Rect `json:"protected"`
}

// protectedShapes holds the shape that must be seen, for the codes that allow a crop.
var protectedShapes = [None + 1]Ratio{
	Centre4x3Safe14x9: ratio14x9, Centre16x9Safe14x9: ratio14x9, Centre16x9Safe4x3: ratio4x3,
}

// protected returns the part of the frame that must be seen.
func (f Format) protected() scaler.Rect {
	if shape := protectedShapes[min(f.AFD, None)]; shape != (Ratio{}) {
		return f.raster().fit(shape, f.active())
	}
	return f.active()
}

// OnScreen returns where p puts the parts of f, the format that it was made for. It is
// zero if the frame or the output has no size.
func (p Plan) OnScreen(f Format) OnScreen {
	if !p.Zoom.In(f.Size()) || !p.Geo.In(p.Output.Size()) {
		return OnScreen{}
	}
	zoom, dest := p.Zoom, p.dest(p.Output.Size())
	locate := func(r scaler.Rect) scaler.Rect {
		left, right := magnify(r.X-zoom.X, dest.W, zoom.W), magnify(r.X+r.W-zoom.X, dest.W, zoom.W)
		top, bottom := magnify(r.Y-zoom.Y, dest.H, zoom.H), magnify(r.Y+r.H-zoom.Y, dest.H, zoom.H)
		return scaler.Rect{X: dest.X + left, Y: dest.Y + top, W: right - left, H: bottom - top}
	}
	return OnScreen{Frame: locate(f.Size().Full()), Picture: locate(f.active()), Protected: locate(f.protected())}
}

// magnify returns offset × to / from, to the nearest pixel on either side of 0.
func magnify(offset, to, from int) int {
	if offset < 0 {
		return -magnify(-offset, to, from)
	}
	return int((int64(offset)*int64(to) + int64(from)/2) / int64(from))
}
