package scaler

// recipe gives each margin of a scaling as a divisor of the side it comes off;
// 0 leaves that side whole.
type recipe struct {
	zoomX, zoomY int
	geoX, geoY   int
	top          bool // both vertical margins come off the bottom
}

var recipes = map[Scaling]recipe{
	Type1:         {zoomX: 8},
	Type2:         {zoomY: 8},
	Type3:         {zoomY: 8, top: true},
	Type4:         {zoomY: 14, geoX: 16},
	Type5:         {zoomY: 14, geoX: 16, top: true},
	Type6:         {zoomX: 8, zoomY: 14, geoX: 16},
	Letterbox16x9: {geoY: 8},
	Letterbox14x9: {zoomX: 16, geoY: 14},
}

// Compute returns the part of an in-sized picture that scaling s takes, and
// where that goes in an out-sized output.
func Compute(s Scaling, g Geometry, in, out Size) (zoom, geo Rect) {
	r := recipes[s]
	zoom = in.Full().inset(margin(in.W, r.zoomX), margin(in.H, r.zoomY))
	geo = out.Full().inset(margin(out.W, r.geoX), margin(out.H, r.geoY))
	if r.top {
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

// margin rounds down to an even number, which keeps chroma pairs and fields whole.
func margin(side, divisor int) int {
	if divisor == 0 {
		return 0
	}
	return side / divisor &^ 1
}

// trim is geoX / (outW/w + 16/12), with the fractions cleared.
func trim(geoX, outW, w int) int {
	return int(3*int64(geoX)*int64(w)/(3*int64(outW)+4*int64(w))) &^ 1
}

// rescale returns v × to / from, rounded to the nearest pixel.
func rescale(v, to, from int) int {
	scaled, half := int64(v)*int64(to), int64(from)/2
	if scaled < 0 {
		half = -half
	}
	return int((scaled + half) / int64(from))
}
