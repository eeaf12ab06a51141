package television

import (
	"cmp"
	"image"
	"math"

	"golang.org/x/image/draw"
	"golang.org/x/image/math/f64"

	"example.com/aspectd/hal/sim"
	"example.com/aspectd/scaler"
)

// Rect is part of a picture, in shares of its width and height.
type Rect struct{ X, Y, W, H float64 }

// Whole is all of a picture.
var Whole = Rect{W: 1, H: 1}

// Centred returns a rectangle of that size in the middle of a picture.
func Centred(w, h float64) Rect { return Rect{(1 - w) / 2, (1 - h) / 2, w, h} }

// Right returns where r ends across the picture.
func (r Rect) Right() float64 { return r.X + r.W }

// Bottom returns where r ends down the picture.
func (r Rect) Bottom() float64 { return r.Y + r.H }

// Empty reports whether r has no area.
func (r Rect) Empty() bool { return r.W <= 0 || r.H <= 0 }

// Intersect returns what r and s share, or the zero Rect.
func (r Rect) Intersect(s Rect) Rect {
	x, y := max(r.X, s.X), max(r.Y, s.Y)
	both := Rect{x, y, min(r.Right(), s.Right()) - x, min(r.Bottom(), s.Bottom()) - y}
	if both.Empty() {
		return Rect{}
	}
	return both
}

// View takes the part From of one picture and makes it the part To of another,
// which is black elsewhere. The zero View shows nothing.
type View struct{ From, To Rect }

// Unchanged passes a picture on as it is.
var Unchanged = View{Whole, Whole}

// Blank reports whether v shows nothing.
func (v View) Blank() bool { return v.From.Empty() || v.To.Empty() }

// Show returns where the visible part of r ends up, or the zero Rect.
func (v View) Show(r Rect) Rect {
	r = r.Intersect(v.From)
	if r.Empty() || v.Blank() {
		return Rect{}
	}
	return v.Unclipped(r)
}

// Unclipped returns where all of r would end up, if neither picture had edges.
func (v View) Unclipped(r Rect) Rect {
	x, y := v.To.W/v.From.W, v.To.H/v.From.H
	return Rect{v.To.X + (r.X-v.From.X)*x, v.To.Y + (r.Y-v.From.Y)*y, r.W * x, r.H * y}
}

// Then returns the view that does v and then next.
func (v View) Then(next View) View {
	both := View{From: View{v.To, v.From}.Show(next.From), To: next.Show(v.To)}
	if both.Blank() {
		return View{}
	}
	return both
}

// Draw returns what v makes of src, as a picture of the given size.
func (v View) Draw(src image.Image, size scaler.Size) *image.RGBA {
	dst := image.NewRGBA(image.Rect(0, 0, size.W, size.H))
	draw.Draw(dst, dst.Rect, image.Black, image.Point{}, draw.Src)
	if v.Blank() || src.Bounds().Empty() {
		return dst
	}
	from, to := v.From.in(src.Bounds()), v.To.in(dst.Rect)
	x, y := to.W/from.W, to.H/from.H
	round := func(v float64) int { return int(math.Round(v)) }
	window := dst.SubImage(image.Rect(round(to.X), round(to.Y), round(to.Right()), round(to.Bottom())))
	place := f64.Aff3{x, 0, to.X - from.X*x, 0, y, to.Y - from.Y*y}
	draw.BiLinear.Transform(window.(*image.RGBA), place, src, src.Bounds(), draw.Src, nil)
	return dst
}

// in turns shares into the pixels of bounds.
func (r Rect) in(bounds image.Rectangle) Rect {
	w, h := float64(bounds.Dx()), float64(bounds.Dy())
	return Rect{float64(bounds.Min.X) + r.X*w, float64(bounds.Min.Y) + r.Y*h, r.W * w, r.H * h}
}

// Place returns the view of a part that puts crop, of a picture of size in, at
// dest in its output. Whatever lies outside either picture is lost.
func Place(in scaler.Size, crop scaler.Rect, out scaler.Size, dest scaler.Rect) View {
	return Unchanged.Then(View{Share(crop, in), Share(dest, out)}).Then(Unchanged)
}

// Share returns the part of a picture that r covers.
func Share(r scaler.Rect, of scaler.Size) Rect {
	if of.W < 1 || of.H < 1 {
		return Rect{}
	}
	w, h := float64(of.W), float64(of.H)
	return Rect{float64(r.X) / w, float64(r.Y) / h, float64(r.W) / w, float64(r.H) / h}
}

// Output returns what chips in the given state do to a coded frame, on a board
// whose output has size out. A chip that was never set shows nothing.
func Output(chips sim.State, frame, out scaler.Size) View {
	view, in := Unchanged, frame
	if p := chips.Decoder.Placement; chips.Decoder.Present {
		view, in = Place(in, p.Crop, out, p.Dest), cmp.Or(chips.Scaler.Placement.Source, out)
	}
	if p := chips.Scaler.Placement; chips.Scaler.Present {
		view = view.Then(Place(in, p.Crop, out, p.Dest))
	}
	return view
}
