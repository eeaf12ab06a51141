package afd

import (
	"cmp"

	"example.com/aspectd/scaler"
)

// pictureShapes holds the shape of the picture for each code that names one, whatever the frame's shape.
var pictureShapes = [None + 1]Ratio{
	Top16x9: ratio16x9, Centre16x9: ratio16x9, Centre16x9Safe14x9: ratio16x9, Centre16x9Safe4x3: ratio16x9,
	Top14x9: ratio14x9, Centre14x9: ratio14x9,
	Centre4x3: ratio4x3, Centre4x3Safe14x9: ratio4x3,
}

// pictureShape returns the shape that c gives the picture, or zero if it names none.
func (c Code) pictureShape() Ratio { return pictureShapes[min(c, None)] }

// atTop reports whether c puts the picture at the top of the frame, not in its centre.
func (c Code) atTop() bool { return c == Top16x9 || c == Top14x9 }

// raster returns the coded frame. A frame of unknown shape counts as 4:3, as it does in a table.
func (f Format) raster() raster { return raster{f.Size(), cmp.Or(f.Shape(), ratio4x3)} }

// active returns the part of the frame that is not known to be black.
func (f Format) active() scaler.Rect {
	if picture, ok := f.betweenBars(); ok {
		return picture
	}
	frame, shape := f.raster(), f.AFD.pictureShape()
	if f.AFD == Wider && ratio16x9.widerThan(frame.shape) {
		shape = ratio16x9 // only bar data can say how much wider it is
	}
	if shape == (Ratio{}) {
		return frame.Full()
	}
	if frame.shape.widerThan(shape) {
		width := scale(f.Width, shape, frame.shape)
		return inset(frame.Full(), blackMargin(f.Width, width), 0)
	}
	height := scale(f.Height, frame.shape, shape)
	picture := inset(frame.Full(), 0, blackMargin(f.Height, height))
	if f.AFD.atTop() {
		picture.Y = 0
	}
	return picture
}

// blackMargin returns the margin on each side of a picture that is centred in a frame, given the length of
// each. It rounds down to an even number, as a scaling does, so that a crop removes nothing but black.
func blackMargin(frame, picture int) int { return evenBelow((frame - max(picture, 1)) / 2) }

// betweenBars returns the picture that lies between the bars. It reports false if
// the bar data does not apply, or leaves no picture.
func (f Format) betweenBars() (picture scaler.Rect, ok bool) {
	top, bottom := evenBelow(f.Bars.Top), evenBelow(f.Bars.Bottom)
	left, right := evenBelow(f.Bars.Left), evenBelow(f.Bars.Right)
	picture = scaler.Rect{X: left, Y: top, W: f.Width - left - right, H: f.Height - top - bottom}
	return picture, f.barsApply() && picture.In(f.Size())
}

// barsApply reports whether f has bar data, and an AFD that leaves the picture's exact place to the bar data.
func (f Format) barsApply() bool {
	vague := f.AFD == Unknown || f.AFD == Wider || f.AFD == None
	return vague && f.Bars != Bars{}
}
