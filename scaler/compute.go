package scaler

// margins says what a scaling takes off the zoom and the geo. Each number is a divisor:
// a zoomX of 8 takes an eighth of the width off each side. With 0, nothing comes off.
type margins struct {
	zoomX, zoomY int
	geoX, geoY   int
	top          bool // both vertical margins come off the bottom
}

var scalingMargins = map[Scaling]margins{
	Type1:         {zoomX: 8},
	Type2:         {zoomY: 8},
	Type3:         {zoomY: 8, top: true},
	Type4:         {zoomY: 14, geoX: 16},
	Type5:         {zoomY: 14, geoX: 16, top: true},
	Type6:         {zoomX: 8, zoomY: 14, geoX: 16},
	Letterbox16x9: {geoY: 8},
	Letterbox14x9: {zoomX: 16, geoY: 14},
}

// Compute returns the part that scaling s takes from a picture of size in, and
// where that part goes in an output of size out.
func Compute(s Scaling, g Geometry, in, out Size) (zoom, geo Rect) {
	m := scalingMargins[s]
	zoom = in.Full().inset(margin(in.W, m.zoomX), margin(in.H, m.zoomY))
	geo = out.Full().inset(margin(out.W, m.geoX), margin(out.H, m.geoY))
	if m.top {
		zoom.Y = 0
	}
	if g == Trimmed && geo.X > 0 {
		zoom = zoom.inset(trim(geo.X, out.W, zoom.W), 0)
	}
	return zoom, geo
}

// Pillarbox returns the centred 4:3 window of a 16:9 output.
func Pillarbox(out Size) Rect { return out.Full().inset(margin(out.W, 8), 0) }

// Compose returns where geo ends up once the whole output has been scaled into
// window, so that one part can do the work of both decoder and scaler.
func Compose(geo, window Rect, out Size) Rect {
	if out.W < 1 || out.H < 1 {
		return Rect{}
	}
	left, right := rescale(geo.X, window.W, out.W), rescale(geo.X+geo.W, window.W, out.W)
	top, bottom := rescale(geo.Y, window.H, out.H), rescale(geo.Y+geo.H, window.H, out.H)
	return Rect{X: window.X + left, Y: window.Y + top, W: right - left, H: bottom - top}
}

// margin returns side / divisor, rounded down to an even number, which keeps chroma pairs and fields whole.
func margin(side, divisor int) int {
	if divisor == 0 {
		return 0
	}
	return side / divisor &^ 1
}

// trim returns the strip that the Trimmed geometry takes off each side of a zoom that is w wide.
func trim(geoX, outW, w int) int {
	// This is geoX / (outW/w + 16/12), with the fractions cleared.
	numerator := 3 * int64(geoX) * int64(w)
	denominator := 3*int64(outW) + 4*int64(w)
	return int(numerator/denominator) &^ 1
}

// rescale returns v × to / from, rounded to the nearest pixel.
func rescale(v, to, from int) int {
	scaled, half := int64(v)*int64(to), int64(from)/2
	if scaled < 0 {
		half = -half
	}
	return int((scaled + half) / int64(from))
}
