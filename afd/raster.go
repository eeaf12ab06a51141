package afd

import "example.com/aspectd/scaler"

// raster is a grid of pixels with a true shape: a coded frame, or the output.
// It does the arithmetic for pixels that are not square.
type raster struct {
	scaler.Size
	shape Ratio
}

// shapeOf returns the true shape of part of the raster.
func (g raster) shapeOf(r scaler.Rect) Ratio {
	w, h := g.shape.terms()
	return NewRatio(w*int64(r.W)*int64(g.H), h*int64(r.H)*int64(g.W))
}

// fit returns the largest rectangle of the given shape in the centre of area.
// Its margins are the nearest even numbers.
func (g raster) fit(shape Ratio, area scaler.Rect) scaler.Rect {
	has := g.shapeOf(area)
	switch {
	case has.near(shape, pixelSlack):
		return area
	case has.widerThan(shape):
		width := scale(area.W, shape, has)
		return inset(area, nearestMargin(area.W, width), 0)
	}
	height := scale(area.H, has, shape)
	return inset(area, 0, nearestMargin(area.H, height))
}

// nearestMargin returns the even margin that comes nearest to centring the length inner in
// the length outer. It leaves at least one pixel between the margins.
func nearestMargin(outer, inner int) int { return min(evenHalf(outer-inner), evenBelow((outer-1)/2)) }

// grow widens or heightens r about its centre until it has the given shape, or meets the edge of bound.
func (g raster) grow(r scaler.Rect, shape Ratio, bound scaler.Rect) scaler.Rect {
	has, room := g.shapeOf(r), between(r, bound)
	if shape.widerThan(has) {
		wanted := evenHalf(scale(r.W, shape, has) - r.W)
		return inset(r, -min(wanted, room.Left, room.Right), 0)
	}
	wanted := evenHalf(scale(r.H, has, shape) - r.H)
	return inset(r, 0, -min(wanted, room.Top, room.Bottom))
}

// scale returns length × to / from to the nearest pixel, capped so that it fits 32 bits.
func scale(length int, to, from Ratio) int {
	num, den := int64(to.W)*int64(from.H), int64(to.H)*int64(from.W)
	return int(min((int64(length)*num+den/2)/den, 1<<24))
}

// evenHalf returns the even number nearest to n/2. Even margins keep chroma pairs and fields whole.
func evenHalf(n int) int { return (n + 1) / 4 * 2 }

// evenBelow rounds n down to an even number.
func evenBelow(n int) int { return n &^ 1 }

func sizeOf(r scaler.Rect) scaler.Size { return scaler.Size{W: r.W, H: r.H} }

// shownAt returns where part of a frame appears when the frame's zoom is shown at dest.
func shownAt(part, zoom, dest scaler.Rect) scaler.Rect {
	part.X -= zoom.X
	part.Y -= zoom.Y
	return scaler.Compose(part, dest, sizeOf(zoom))
}

// inset moves the sides of r in by dx, and its top and bottom by dy.
func inset(r scaler.Rect, dx, dy int) scaler.Rect {
	return scaler.Rect{X: r.X + dx, Y: r.Y + dy, W: r.W - 2*dx, H: r.H - 2*dy}
}

// between returns the margins that inner leaves in outer.
func between(inner, outer scaler.Rect) Bars {
	top, left := inner.Y-outer.Y, inner.X-outer.X
	return Bars{Top: top, Bottom: outer.H - inner.H - top, Left: left, Right: outer.W - inner.W - left}
}

// intersect returns what a and b share, or the zero Rect.
func intersect(a, b scaler.Rect) scaler.Rect {
	x, y := max(a.X, b.X), max(a.Y, b.Y)
	both := scaler.Rect{X: x, Y: y, W: min(a.X+a.W, b.X+b.W) - x, H: min(a.Y+a.H, b.Y+b.H) - y}
	if both.W <= 0 || both.H <= 0 {
		return scaler.Rect{}
	}
	return both
}

// union returns the smallest rectangle that holds a and b.
func union(a, b scaler.Rect) scaler.Rect {
	x, y := min(a.X, b.X), min(a.Y, b.Y)
	return scaler.Rect{X: x, Y: y, W: max(a.X+a.W, b.X+b.W) - x, H: max(a.Y+a.H, b.Y+b.H) - y}
}
