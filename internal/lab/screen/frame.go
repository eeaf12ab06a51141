package screen

import (
	"image"
	"math"
	"slices"

	"example.com/aspectd/internal/lab/gen/testcard"
)

// capturedFrame is a captured frame whose origin is 0, 0. Pixel i spans i to i+1.
type capturedFrame struct{ *image.YCbCr }

// cardPlace is where a card lies: its centre, and the length of its unit each way, in pixels.
type cardPlace struct{ x, y, across, down float64 }

// pixel converts a point from the card's units to pixels.
func (at cardPlace) pixel(x, y float64) (float64, float64) {
	return at.x + x*at.across, at.y + y*at.down
}

// lumaRange is the luma of the dark ground around the marks, and of the marks' white. A shade is a
// luma on the scale from the one to the other, so a capture's range and contrast do not matter.
type lumaRange struct{ dark, light float64 }

// The luma of the card's colours, with the dark around the marks at 0 and their white at 1.
const (
	black         = -0.125
	blueFill      = 0.165
	amberOverBlue = 0.08
	betweenCells  = 0.46
)

// videoBlack is the luma of black in limited range.
const videoBlack = 16

func (l lumaRange) of(shade float64) float64 { return l.dark + shade*(l.light-l.dark) }

func (l lumaRange) shade(luma float64) float64 { return (luma - l.dark) / (l.light - l.dark) }

// luma returns the luma of a pixel. For one outside the frame, it takes the nearest inside.
func (p capturedFrame) luma(x, y int) float64 {
	x = min(max(x, 0), p.Rect.Max.X-1)
	y = min(max(y, 0), p.Rect.Max.Y-1)
	return float64(p.Y[y*p.YStride+x])
}

// sample interpolates the luma at a point.
func (p capturedFrame) sample(x, y float64) float64 {
	left, top := math.Floor(x-0.5), math.Floor(y-0.5)
	i, j := int(left), int(top)
	u, v := x-0.5-left, y-0.5-top
	upper := (1-u)*p.luma(i, j) + u*p.luma(i+1, j)
	lower := (1-u)*p.luma(i, j+1) + u*p.luma(i+1, j+1)
	return (1-v)*upper + v*lower
}

// patch is nine samples of luma, three across and three down.
type patch [9]float64

// around samples a patch about a point of the card. The samples are dx and dy apart, in the card's units.
func (p capturedFrame) around(at cardPlace, x, y, dx, dy float64) (samples patch) {
	for i := range samples {
		samples[i] = p.sample(at.pixel(x+float64(i%3-1)*dx, y+float64(i/3-1)*dy))
	}
	return samples
}

func (samples patch) mean() (mean float64) {
	for _, luma := range samples {
		mean += luma / float64(len(samples))
	}
	return mean
}

// median returns the middle of values, which must not be empty. It sorts them in place.
func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

// corner says which of the four marks is meant, by the signs of its offset from the card's centre.
type corner struct{ x, y float64 }

var corners = [4]corner{{-1, -1}, {1, -1}, {-1, 1}, {1, 1}}

// locate finds the marks near where a guess has them, to a fraction of a pixel.
func (p capturedFrame) locate(at cardPlace) (cardPlace, lumaRange, bool) {
	const rounds, settled = 4, 0.15 // pixels
	for range rounds {
		l, ok := p.levels(at)
		if !ok {
			return at, l, false
		}
		before := at
		at, ok = p.centres(at, l)
		if !ok {
			return at, l, false
		}
		moved := math.Abs(at.x-before.x) + math.Abs(at.y-before.y) +
			testcard.MarkX*math.Abs(at.across-before.across) + testcard.MarkY*math.Abs(at.down-before.down)
		if moved < settled {
			return at, l, true
		}
	}
	l, ok := p.levels(at)
	return at, l, ok
}

// levels measures the marks, and reports whether all four are there.
func (p capturedFrame) levels(at cardPlace) (l lumaRange, ok bool) {
	for _, c := range corners {
		mark, ok := p.mark(at, c)
		if !ok {
			return l, false
		}
		l = lumaRange{l.dark + mark.dark/4, l.light + mark.light/4}
	}
	return l, true
}

// marksAt counts the marks that are in their places.
func (p capturedFrame) marksAt(at cardPlace) (count int) {
	for _, c := range corners {
		if _, ok := p.mark(at, c); ok {
			count++
		}
	}
	return count
}

// mark measures one mark, and reports whether it is a light disc on a dark ground.
func (p capturedFrame) mark(at cardPlace, c corner) (l lumaRange, ok bool) {
	const (
		spokes        = 12
		leastContrast = 40
		inside        = (testcard.MarkHole + testcard.MarkRadius) / 2
		outside       = (testcard.MarkRadius + 2*testcard.MarkClearance) / 3
	)
	stray := 0
	for i := range spokes {
		sin, cos := math.Sincos(2 * math.Pi * (float64(i) + 0.5) / spokes)
		light := p.sample(at.pixel(c.x*testcard.MarkX+cos*inside, c.y*testcard.MarkY+sin*inside))
		dark := p.sample(at.pixel(c.x*testcard.MarkX+cos*outside, c.y*testcard.MarkY+sin*outside))
		l = lumaRange{l.dark + dark/spokes, l.light + light/spokes}
		if light-dark < leastContrast/2 {
			stray++
		}
	}
	return l, l.light-l.dark >= leastContrast && stray <= spokes/6
}

// centres works out the card's place from the centre of each mark. It reports false
// unless the four centres make an upright rectangle.
func (p capturedFrame) centres(guess cardPlace, l lumaRange) (at cardPlace, ok bool) {
	const crooked = testcard.MarkRadius / 5
	var xs, ys [len(corners)]float64
	for i, c := range corners {
		x, y := guess.pixel(c.x*testcard.MarkX, c.y*testcard.MarkY)
		xs[i], ys[i] = p.centroid(x, y, guess.across*testcard.MarkClearance, guess.down*testcard.MarkClearance, l)
		at.x += xs[i] / 4
		at.y += ys[i] / 4
		at.across += c.x * xs[i] / 4 / testcard.MarkX
		at.down += c.y * ys[i] / 4 / testcard.MarkY
	}
	for i, c := range corners {
		x, y := at.pixel(c.x*testcard.MarkX, c.y*testcard.MarkY)
		// This is false too if a centre is not a number.
		upright := math.Abs(x-xs[i]) < crooked*at.across && math.Abs(y-ys[i]) < crooked*at.down
		if !upright {
			return at, false
		}
	}
	return at, true
}

// centroid returns the centre of the light in an ellipse. All dark pixels weigh nothing and
// all light ones weigh the same, so noise on either does not move the result.
func (p capturedFrame) centroid(x, y, rx, ry float64, l lumaRange) (float64, float64) {
	low, span := l.of(0.25), (l.light-l.dark)/2
	var sum, sumX, sumY float64
	for row := max(int(y-ry), 0); row < min(int(y+ry)+1, p.Rect.Max.Y); row++ {
		dy := (float64(row) + 0.5 - y) / ry
		half := rx * math.Sqrt(max(1-dy*dy, 0))
		for column := max(int(x-half+0.5), 0); column < min(int(x+half+0.5), p.Rect.Max.X); column++ {
			if weight := float64(p.Y[row*p.YStride+column]) - low; weight > 0 {
				weight = min(weight, span)
				sum += weight
				sumX += weight * float64(column)
				sumY += weight * float64(row)
			}
		}
	}
	return sumX/sum + 0.5, sumY/sum + 0.5
}
