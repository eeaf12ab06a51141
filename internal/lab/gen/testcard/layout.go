// Package testcard draws a test card for any format, and says where its parts
// lie.
//
// The geometry comes from what each AFD code means (ETSI TS 101 154, annex B)
// and from nothing that the firmware uses, so that it can judge the firmware.
package testcard

import (
	"cmp"

	"example.com/aspectd/afd"
)

// Area is a rectangle in pixels of the coded picture. Its edges are exact, so
// they may fall inside a pixel.
type Area struct{ X, Y, W, H float64 }

// ShareOf returns a in shares of the width and height of f.
func (a Area) ShareOf(f afd.Format) Area {
	w, h := float64(f.Width), float64(f.Height)
	return Area{a.X / w, a.Y / h, a.W / w, a.H / h}
}

// Circle is a circle on the card, in pixels of the coded picture. Its two radii
// are the same length when the frame is shown in its true shape.
type Circle struct{ X, Y, RX, RY float64 }

// CardLayout is where the parts of a card lie.
type CardLayout struct {
	// Active is the picture. Outside it the frame is black.
	Active Area
	// Protected is the part of the picture that must be seen. It is all of Active
	// unless the code allows a crop.
	Protected Area
	// Circles lie inside Protected. The large one in the centre comes first.
	Circles []Circle
	// PixelAspect is a pixel's width over its height.
	PixelAspect float64
}

// Shapes, as width over height.
const (
	shape4x3   = 4.0 / 3
	shape14x9  = 14.0 / 9
	shape16x9  = 16.0 / 9
	shapeScope = 2.35 // our choice of "wider than 16:9"
)

// meaning is what a code says of the picture, whatever frame carries it.
type meaning struct {
	active, protected float64
	atTop             bool
}

// meanings leaves out the codes that stand for the whole frame.
var meanings = map[afd.Code]meaning{
	afd.Top16x9:            {shape16x9, shape16x9, true},
	afd.Top14x9:            {shape14x9, shape14x9, true},
	afd.Wider:              {shapeScope, shapeScope, false},
	afd.Centre4x3:          {shape4x3, shape4x3, false},
	afd.Centre16x9:         {shape16x9, shape16x9, false},
	afd.Centre14x9:         {shape14x9, shape14x9, false},
	afd.Centre4x3Safe14x9:  {shape4x3, shape14x9, false},
	afd.Centre16x9Safe14x9: {shape16x9, shape14x9, false},
	afd.Centre16x9Safe4x3:  {shape16x9, shape4x3, false},
}

// Lengths on the card, as shares of its unit.
const (
	centreRadius = 0.44
	cornerRadius = 0.085
	cornerInset  = 0.135
	// LineWidth is that of the circles, and of the edge just inside each area.
	LineWidth = 0.008
)

// LayoutOf returns the layout of the card for f, which must have a size. Bars
// count only with codes 0 and 4 or no AFD, and only if they leave a picture.
func LayoutOf(f afd.Format) CardLayout {
	frame, shape := Area{W: float64(f.Width), H: float64(f.Height)}, cmp.Or(f.Shape().Float(), shape4x3)
	l := CardLayout{Active: frame, Protected: frame, PixelAspect: shape * frame.H / frame.W}

	if picture, ok := betweenBars(f); ok {
		l.Active, l.Protected = picture, picture
	} else if m, ok := meanings[f.AFD]; ok {
		if f.AFD == afd.Wider && shape > shapeScope {
			m = meaning{active: shape, protected: shape} // no narrower than its frame
		}
		l.Active = frame.centred(m.active / shape)
		if m.atTop {
			l.Active.Y = 0
		}
		l.Protected = l.Active.centred(m.protected / m.active)
	}

	p, unit := l.Protected, l.Unit()
	add := func(x, y, radius float64) {
		l.Circles = append(l.Circles, Circle{x, y, radius * unit / l.PixelAspect, radius * unit})
	}
	add(p.X+p.W/2, p.Y+p.H/2, centreRadius)
	dx, dy := cornerInset*unit/l.PixelAspect, cornerInset*unit
	for _, y := range []float64{p.Y + dy, p.Y + p.H - dy} {
		add(p.X+dx, y, cornerRadius)
		add(p.X+p.W-dx, y, cornerRadius)
	}
	return l
}

// Unit is the height, in lines, of the largest 4:3 box in the protected area.
func (l CardLayout) Unit() float64 {
	return min(l.Protected.H, l.Protected.W*l.PixelAspect/shape4x3)
}

func betweenBars(f afd.Format) (picture Area, ok bool) {
	b := f.Bars
	w, h := f.Width-b.Left-b.Right, f.Height-b.Top-b.Bottom
	counts := f.AFD == afd.Unknown || f.AFD == afd.Wider || f.AFD == afd.None
	sound := min(b.Top, b.Bottom, b.Left, b.Right) >= 0 && w > 0 && h > 0
	return Area{float64(b.Left), float64(b.Top), float64(w), float64(h)}, counts && sound && b != afd.Bars{}
}

// centred returns the largest area in the middle of a whose shape is wider than
// a's by the given factor.
func (a Area) centred(wider float64) Area {
	w, h := a.W*min(wider, 1), a.H/max(wider, 1)
	return Area{a.X + (a.W-w)/2, a.Y + (a.H-h)/2, w, h}
}
