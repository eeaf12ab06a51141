package afd

import (
	"slices"

	"example.com/aspectd/scaler"
)

// How far a shape may be from another and still count as it, in thousandths.
const (
	frameSlack = 30 // for a frame; enough for 544×576, whose usual sample shapes give 1.374 and 1.832
	codeSlack  = 20 // for a picture, compared with the shape that an AFD code names
	pixelSlack = 5  // for the error of rounding to whole pixels, as in 1360×768
)

// Ratio returns a as a Ratio, which is zero if a is not known.
func (a Aspect) Ratio() Ratio {
	switch a {
	case Aspect4x3:
		return ratio4x3
	case Aspect16x9:
		return ratio16x9
	}
	return Ratio{}
}

// Shape returns the frame's true shape: its Ratio, or else its Aspect.
func (f Format) Shape() Ratio {
	if r := NewRatio(f.Ratio.terms()); r != (Ratio{}) {
		return r
	}
	return f.Aspect.Ratio()
}

// hasOddShape reports whether the frame is neither 4:3 nor 16:9, so that no table has a row for it.
func (f Format) hasOddShape() bool { return f.Ratio != Ratio{} }

// SetShape sets Aspect and Ratio for a frame whose true shape is w:h. A frame
// within 3 % of 4:3 or 16:9 is that shape, and has no Ratio.
func (f *Format) SetShape(w, h int64) {
	f.Aspect, f.Ratio = Classify(w, h), NewRatio(w, h)
	if f.Ratio.near(f.Aspect.Ratio(), frameSlack) {
		f.Ratio = Ratio{}
	}
}

// SetSampleShape is SetShape for a frame of f's size whose samples are w:h. Give
// 0:0 where the stream declares nothing: samples are then square, except that
// an SD raster is the nearer of 4:3 and 16:9.
func (f *Format) SetSampleShape(w, h int64) {
	if w > 0 && h > 0 {
		f.SetShape(int64(f.Width)*w, int64(f.Height)*h)
		return
	}
	f.SetShape(int64(f.Width), int64(f.Height))
	if isSD(f.Size()) {
		f.Ratio = Ratio{}
	}
}

// ScreenOf returns the shape of a panel with that many pixels. It takes the pixels
// to be square, except that the anamorphic rasters of broadcasting, such as 720×576
// and 1440×1080, are 16:9.
func ScreenOf(output scaler.Size) Ratio {
	square := NewRatio(int64(output.W), int64(output.H))
	if isSD(output) || slices.Contains(anamorphicHD, output) || square.near(ratio16x9, pixelSlack) {
		return ratio16x9
	}
	return square
}

var anamorphicHD = []scaler.Size{
	{W: 960, H: 720}, {W: 960, H: 1080}, {W: 1280, H: 1080}, {W: 1440, H: 1080}, {W: 1440, H: 1088}, {W: 1920, H: 1088},
}

// isSD reports whether s is a raster of 525- or 625-line television, whose samples are not square.
func isSD(s scaler.Size) bool {
	return slices.Contains([]int{240, 288, 480, 486, 576}, s.H) &&
		slices.Contains([]int{352, 480, 528, 544, 704, 720, 1440, 2880}, s.W)
}

// Screen returns the shape of a television of this kind on an output of the
// given size. A SCART set has a fixed shape. A panel has the shape that the argument
// panel gives, or ScreenOf(output) if that is zero.
func (v Television) Screen(panel Ratio, output scaler.Size) Ratio {
	panel = NewRatio(panel.terms())
	switch {
	case v == SCART4x3:
		return ratio4x3
	case v == Panel16x9 && panel == Ratio{}:
		return ScreenOf(output)
	case v == Panel16x9 && !panel.near(ratio16x9, pixelSlack):
		return panel
	}
	return ratio16x9
}
