package screen

// The marks say where the picture's edges should be. A receiver may also mask part
// of the picture, which moves no mark, so each edge is then looked for.

import (
	"math"

	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/internal/lab/gen/testcard"
)

// Side is one edge of a picture.
type Side uint8

// Opposite sides differ in their lowest bit.
const (
	Left Side = iota
	Right
	Top
	Bottom
	sideCount
)

func (s Side) String() string { return [...]string{"left", "right", "top", "bottom"}[s] }

func (s Side) opposite() Side { return s ^ 1 }

// outward is 1 if the pixels' coordinates rise towards this side, and -1 if they fall.
func (s Side) outward() int { return int(s&1)*2 - 1 }

// pixelEdges holds a rectangle's edges, in pixels.
type pixelEdges [sideCount]float64

// share returns b in shares of a frame that is w by h pixels.
func (b pixelEdges) share(w, h float64) television.Rect {
	return television.Rect{X: b[Left] / w, Y: b[Top] / h, W: (b[Right] - b[Left]) / w, H: (b[Bottom] - b[Top]) / h}
}

func (b pixelEdges) intersect(c pixelEdges) pixelEdges {
	return pixelEdges{max(b[Left], c[Left]), min(b[Right], c[Right]), max(b[Top], c[Top]), min(b[Bottom], c[Bottom])}
}

// measure fills in where the picture lies.
func (p capturedFrame) measure(r *CardReading, at cardPlace, l lumaRange) {
	layout := testcard.LayoutOf(r.Format)
	centre, unit := layout.Circles[0], layout.Unit()
	placed := func(a testcard.Area) pixelEdges {
		left, top := at.pixel((a.X-centre.X)*layout.PixelAspect/unit, (a.Y-centre.Y)/unit)
		return pixelEdges{left, left + a.W*layout.PixelAspect/unit*at.across, top, top + a.H/unit*at.down}
	}
	w, h := float64(p.Rect.Dx()), float64(p.Rect.Dy())
	whole := pixelEdges{0, w, 0, h}
	frame := placed(testcard.Area{W: float64(r.Format.Width), H: float64(r.Format.Height)})
	s := surveyor{capturedFrame: p, at: at, lumaRange: l, picture: placed(layout.Active).intersect(whole), blue: p.blue(at, l), coloured: p.coloured(at)}

	var strips [sideCount]strip
	for side := range sideCount {
		strips[side] = s.survey(side)
	}
	shown := frame.intersect(whole)
	for side, strip := range strips {
		if strip.missing && strip.isBar(strips[Side(side).opposite()]) {
			shown[side] = strip.edge
		} else {
			r.Hidden[side] = strip.missing
		}
	}
	for side := range sideCount {
		r.Bars[side] = s.bar(side, s.picture.intersect(shown)[side], whole[side])
	}
	r.Uneven = s.overrunsBoth(Left) || s.overrunsBoth(Top)
	r.View.To = shown.share(w, h)
	r.View.From = television.View{From: frame.share(w, h), To: television.Whole}.Show(r.View.To)
}

// blue measures the shade of the card's ground beside the large circle, since a
// receiver's gamma moves it. The median passes over a grid line or a banner.
func (p capturedFrame) blue(at cardPlace, l lumaRange) float64 {
	shades := []float64{blueFill}
	for _, c := range corners {
		shades = append(shades, l.shade(p.around(at, c.x*0.44, c.y*0.19, 0.012, 0.02).mean()))
	}
	return min(max(median(shades), blueFill/2), 2*blueFill)
}

// coloured reports whether the card's red bar is red.
func (p capturedFrame) coloured(at cardPlace) bool {
	x, y := at.pixel(0.135, -0.365)
	return p.YCbCrAt(int(x), int(y)).Cr > 160
}

// surveyor looks along the lines that run beside each edge of a picture.
type surveyor struct {
	capturedFrame
	lumaRange
	at cardPlace
	// picture is where the marks put it, within the frame.
	picture  pixelEdges
	blue     float64 // its shade
	coloured bool
}

// extent returns the frame's width for a side edge, and its height for the top or the bottom.
func (s surveyor) extent(side Side) int {
	if side >= Top {
		return s.Rect.Dy()
	}
	return s.Rect.Dx()
}

// axis returns the card's centre and the length of its unit, in pixels, in the direction
// of a side. It also returns how many units the marks are from the centre.
func (s surveyor) axis(side Side) (centre, unit, marks float64) {
	if side >= Top {
		return s.at.y, s.at.down, testcard.MarkY
	}
	return s.at.x, s.at.across, testcard.MarkX
}

// strip is what lies between the edge that was found and the one that was expected.
type strip struct {
	missing bool // there is such a strip
	edge    float64
	shade   float64
	// flat is set if the strip is all one shade, and bare if nothing is drawn beyond it either.
	flat, bare bool
	black      bool
}

// isBar tells a receiver's bar, which is plain black or else matches the one opposite, from a banner.
func (s strip) isBar(opposite strip) bool {
	const alike = 0.05
	plainBlack := s.bare && s.black
	matched := opposite.missing && opposite.flat && math.Abs(s.shade-opposite.shade) < alike
	return s.flat && (plainBlack || matched)
}

// blur is how many pixels a sharp edge may spread over.
const blur = 1.5

// survey looks for one edge of the picture. It starts where the edge should be, and moves in until it meets the card.
func (s surveyor) survey(side Side) strip {
	out, expected := side.outward(), s.picture[side]
	centre, unit, marks := s.axis(side)
	outermost := int(expected - float64(out)*0.5)
	found := outermost
	for (float64(found)-centre)*float64(out) > marks*unit && !s.line(side, found).card {
		found -= out
	}
	// That found the card's ground. The bright line around it belongs to the picture too.
	for i := 0.0; i < testcard.LineWidth*unit+blur; i++ {
		lit := found != outermost && s.line(side, found+out).mean > s.blue/2
		if !lit {
			break
		}
		found += out
	}
	st := strip{edge: float64(found) + 0.5 + float64(out)*0.5, flat: true}
	st.missing = (expected-st.edge)*float64(out) > blur
	if !st.missing {
		return st
	}
	// Ringing spoils the lines next to the picture.
	lines := max((outermost-found)*out-int(2*blur+unit/200), 1)
	st.shade = s.line(side, outermost).mean
	st.black = st.shade < black+0.03 || s.of(st.shade) < videoBlack+3
	strays := 0
	for i := range lines {
		line := s.line(side, outermost-i*out)
		strays += line.strays
		st.flat = st.flat && math.Abs(line.mean-st.shade) < 0.08
	}
	st.flat = st.flat && strays <= lines*lineSamples/noisyOneIn
	st.bare = s.bareBeyond(side, outermost)
	return st
}

// Noise alone takes no more than one sample in noisyOneIn far from its line's mean.
const noisyOneIn = 500

// bareBeyond reports whether nothing is drawn between a line and the edge of the frame.
func (s surveyor) bareBeyond(side Side, from int) bool {
	size := s.extent(side)
	lines, strays := 0, 0
	for at := from; at >= 0 && at < size; at += 2 * side.outward() {
		lines++
		strays += s.line(side, at).strays
	}
	return strays <= lines*lineSamples/noisyOneIn
}

// overrunsBoth reports whether the card overruns an edge and the one opposite.
func (s surveyor) overrunsBoth(side Side) bool {
	return s.overruns(side) && s.overruns(side.opposite())
}

// overruns reports whether the card's ground runs on past where an edge and its bright line should be.
func (s surveyor) overruns(side Side) bool {
	size, out := s.extent(side), side.outward()
	beyond := int(s.picture[side]) + out*size/40
	if beyond < 0 || beyond >= size {
		return false
	}
	_, unit, _ := s.axis(side)
	inside := int(s.picture[side] - float64(out)*testcard.LineWidth*unit/2)
	return s.line(side, inside).mean < betweenCells-0.1 && s.line(side, beyond).card
}

const lineSamples = 96

// lineSummary sums up a row or a column of pixels.
type lineSummary struct {
	// card is set if a fair part of it is the card's blue or amber.
	card bool
	mean float64
	// strays counts the samples that are far from the mean.
	strays int
}

// along returns the ith sample of a line that runs beside an edge, and where it is.
func (s surveyor) along(side Side, at, i int) (x, y int, luma float64) {
	share := (float64(i) + 0.5) / lineSamples
	if side >= Top {
		x = int(s.picture[Left] + (s.picture[Right]-s.picture[Left])*share)
		return x, at, (s.luma(x-1, at) + s.luma(x, at) + s.luma(x+1, at)) / 3
	}
	y = int(s.picture[Top] + (s.picture[Bottom]-s.picture[Top])*share)
	return at, y, (s.luma(at, y-1) + s.luma(at, y) + s.luma(at, y+1)) / 3
}

func (s surveyor) line(side Side, at int) (l lineSummary) {
	const (
		band      = 0.06 // how far a shade may be from the ground's, and count as ground
		stray     = 0.25 // how far from the mean a stray is
		leastTint = 4    // the least blue chroma that the ground has
	)
	var shades [lineSamples]float64
	ground, tint := 0, 0
	for i := range shades {
		x, y, luma := s.along(side, at, i)
		shades[i] = s.shade(luma)
		l.mean += shades[i] / lineSamples
		if shades[i] > s.blue-band && shades[i] < s.blue+amberOverBlue+band {
			ground++
			tint += int(s.YCbCrAt(x, y).Cb) - 128
		}
	}
	for _, shade := range shades {
		if math.Abs(shade-l.mean) > stray {
			l.strays++
		}
	}
	// A grey bar may be as light as the card, but has no tint.
	l.card = ground > lineSamples/6 && (!s.coloured || max(tint, -tint) > leastTint*ground)
	return l
}
