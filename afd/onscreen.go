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
	dest := p.dest(p.Output.Size())
	return OnScreen{
		Frame:     shownAt(f.Size().Full(), p.Zoom, dest),
		Picture:   shownAt(f.active(), p.Zoom, dest),
		Protected: shownAt(f.protected(), p.Zoom, dest),
	}
}
