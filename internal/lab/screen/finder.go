package screen

import (
	"image"
	"math"
	"slices"

	"example.com/aspectd/internal/lab/gen/testcard"
)

// Limits on a search, which keep a frame of noise or of text cheap.
const (
	searchLines = 360
	maxBlobs    = 256
	maxGuesses  = 16
	leastBlob   = 4 // pixels each way
)

// markFinder looks for the four marks anywhere in a frame.
type markFinder struct {
	// small is the frame's luma, shrunk by a whole factor to about searchLines.
	small  image.Gray
	factor int
	seen   []bool
	stack  []image.Point
}

// blob is a patch of light that could be a mark: its centre and size, in pixels of the frame.
type blob struct{ x, y, w, h float64 }

// shrink fills f.small from a frame. Each of its pixels is the mean of four of the frame's.
func (f *markFinder) shrink(p capturedFrame) {
	f.factor = max(min(p.Rect.Dx(), p.Rect.Dy())/searchLines, 1)
	w, h := p.Rect.Dx()/f.factor, p.Rect.Dy()/f.factor
	second := f.factor / 2 // how far apart the four pixels are
	f.small = image.Gray{Pix: slices.Grow(f.small.Pix[:0], w*h)[:w*h], Stride: w, Rect: image.Rect(0, 0, w, h)}
	for y := range h {
		upper := p.Y[y*f.factor*p.YStride:]
		lower := p.Y[(y*f.factor+second)*p.YStride:]
		out := f.small.Pix[y*w:][:w]
		for x := range out {
			i := x * f.factor
			out[x] = uint8((int(upper[i]) + int(upper[i+second]) + int(lower[i]) + int(lower[i+second])) / 4)
		}
	}
}

// blank reports whether nearly all of the last frame searched was of one shade.
func (f *markFinder) blank() bool {
	const spread, most = 32, 0.98
	var counts [256 + spread]int
	for _, luma := range f.small.Pix {
		counts[luma]++
	}
	within := 0
	for luma := 255; luma >= 0; luma-- {
		within += counts[luma] - counts[luma+spread]
		if float64(within) >= most*float64(len(f.small.Pix)) {
			return true
		}
	}
	return false
}

// blobs returns the patches above a threshold that are about as full as a disc, the largest first.
func (f *markFinder) blobs(threshold uint8) (found []blob) {
	f.seen = slices.Grow(f.seen[:0], len(f.small.Pix))[:len(f.small.Pix)]
	clear(f.seen)
	for i, luma := range f.small.Pix {
		if luma < threshold || f.seen[i] {
			continue
		}
		box, sum, area := f.flood(image.Pt(i%f.small.Stride, i/f.small.Stride), threshold)
		w, h := box.Dx(), box.Dy()
		roundish := max(w, h) <= 4*min(w, h) && 2*area >= w*h
		if roundish && min(w, h) >= leastBlob {
			scale := float64(f.factor)
			x, y := float64(sum.X)/float64(area)+0.5, float64(sum.Y)/float64(area)+0.5
			found = append(found, blob{x * scale, y * scale, float64(w) * scale, float64(h) * scale})
		}
	}
	slices.SortFunc(found, func(a, b blob) int { return int(b.w*b.h - a.w*a.h) })
	return found[:min(len(found), maxBlobs)]
}

// flood marks a patch as seen, and returns its box, the sum of its points and their number.
func (f *markFinder) flood(from image.Point, threshold uint8) (box image.Rectangle, sum image.Point, area int) {
	f.stack = f.stack[:0]
	visit := func(x, y int) {
		if !image.Pt(x, y).In(f.small.Rect) {
			return
		}
		if i := y*f.small.Stride + x; !f.seen[i] && f.small.Pix[i] >= threshold {
			f.seen[i] = true
			f.stack = append(f.stack, image.Pt(x, y))
		}
	}
	box = image.Rectangle{from, from}
	visit(from.X, from.Y)
	for len(f.stack) > 0 {
		p := f.stack[len(f.stack)-1]
		f.stack = f.stack[:len(f.stack)-1]
		sum = sum.Add(p)
		area++
		box.Min = image.Pt(min(box.Min.X, p.X), min(box.Min.Y, p.Y))
		box.Max = image.Pt(max(box.Max.X, p.X+1), max(box.Max.Y, p.Y+1))
		visit(p.X, p.Y-1)
		visit(p.X, p.Y+1)
		visit(p.X-1, p.Y)
		visit(p.X+1, p.Y)
	}
	return box, sum, area
}

// rectangles returns the places for which there is a blob of the right size at each mark.
func rectangles(blobs []blob) (places []cardPlace) {
	for _, a := range blobs { // top left
		for _, b := range blobs { // bottom right
			at := cardPlace{(a.x + b.x) / 2, (a.y + b.y) / 2, (b.x - a.x) / 2 / testcard.MarkX, (b.y - a.y) / 2 / testcard.MarkY}
			if !at.fits(a) || !at.fits(b) {
				continue
			}
			if !at.hasMark(blobs, b.x, a.y) || !at.hasMark(blobs, a.x, b.y) { // the other two corners
				continue
			}
			places = append(places, at)
			if len(places) == maxGuesses {
				return places
			}
		}
	}
	return places
}

// fits reports whether b is about the size of a mark.
func (at cardPlace) fits(b blob) bool {
	near := func(size, unit float64) bool { return math.Abs(size/(2*testcard.MarkRadius*unit)-1) < 0.3 }
	return near(b.w, at.across) && near(b.h, at.down)
}

func (at cardPlace) hasMark(blobs []blob, x, y float64) bool {
	return slices.ContainsFunc(blobs, func(b blob) bool {
		return math.Abs(b.x-x) < b.w/4 && math.Abs(b.y-y) < b.h/4 && at.fits(b)
	})
}
