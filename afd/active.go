package afd

import (
	"cmp"

	"example.com/aspectd/scaler"
)

// pictureShapes holds the shape that a code gives the picture, whatever frame carries it.
var pictureShapes = [None + 1]Ratio{
	Top16x9: ratio16x9, Centre16x9: ratio16x9, Centre16x9Safe14x9: ratio16x9, Centre16x9Safe4x3: ratio16x9,
	Top14x9: ratio14x9, Centre14x9: ratio14x9,
	Centre4x3: ratio4x3, Centre4x3Safe14x9: ratio4x3,
}

// raster returns the coded frame. One of unknown shape counts as 4:3, as it does in a table.
func (f Format) raster() raster { return raster{f.Size(), cmp.Or(f.Shape(), ratio4x3)} }

// active returns the part of the frame that is not known to be black.
func (f Format) active() scaler.Rect {
	if picture, ok := f.betweenBars(); ok {
		return picture
	}
	frame, shape := f.raster(), pictureShapes[min(f.AFD, None)]
	if f.AFD == Wider && ratio16x9.widerThan(frame.shape) {
		shape = ratio16x9 // how much wider, only bar data can say
	}
	if shape == (Ratio{}) {
		return frame.Full()
	}
	// These margins round down, as a scaling's do, so as to crop nothing but black.
	picture := frame.Full()
	if frame.shape.widerThan(shape) {
		return inset(picture, min(f.Width-scale(f.Width, shape, frame.shape), f.Width-1)/2&^1, 0)
	}
	picture = inset(picture, 0, min(f.Height-scale(f.Height, frame.shape, shape), f.Height-1)/2&^1)
	if f.AFD == Top16x9 || f.AFD == Top14x9 {
		picture.Y = 0
	}
	return picture
}

// betweenBars returns the picture that bar data leaves, if it counts and leaves one.
func (f Format) betweenBars() (picture scaler.Rect, ok bool) {
	top, bottom, left, right := f.Bars.Top&^1, f.Bars.Bottom&^1, f.Bars.Left&^1, f.Bars.Right&^1
	picture = scaler.Rect{X: left, Y: top, W: f.Width - left - right, H: f.Height - top - bottom}
	return picture, f.barsCount() && picture.In(f.Size())
}

// barsCount reports whether f has bar data and a code that gives way to it.
func (f Format) barsCount() bool {
	return f.Bars != Bars{} && (f.AFD == Unknown || f.AFD == Wider || f.AFD == None)
}
