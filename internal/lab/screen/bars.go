package screen

import "math"

// Bar is what lies beside a picture.
type Bar uint8

// The kinds of bar, from the cleanest.
const (
	NoBar    Bar = iota // the picture reaches the edge, or nearly
	BlackBar            // perhaps with a pointer, a logo or subtitles on it
	GreyBar             // plain, dark and with no tint, as some sets have against burn-in
	LitBar              // anything else, such as old picture
)

// bar looks at some lines between the edge of the picture and that of the capture.
// Two must agree, so that one thin line counts for nothing.
func (s surveyor) bar(side Side, from, to float64) Bar {
	const lines, thinnest = 12, 0.015
	size := s.Rect.Dx()
	if side >= Top {
		size = s.Rect.Dy()
	}
	out := float64(side.outward())
	from += out * (2*blur + float64(size)/200) // ringing spoils the lines next to the picture
	if (to-from)*out < thinnest*float64(size) {
		return NoBar
	}
	var counts [LitBar + 1]int
	for i := range lines {
		counts[s.barLine(side, int(from+(to-from)*(float64(i)+0.5)/lines))]++
	}
	switch {
	case counts[LitBar] > 1:
		return LitBar
	case counts[GreyBar] > 1:
		return GreyBar
	}
	return BlackBar
}

// barLine goes by the median, which passes over a banner that crosses the line.
func (s surveyor) barLine(side Side, at int) Bar {
	const lightestGrey, blackTint, greyTint, stride = 0.3, 12, 4, 3
	var shades, blues, reds [lineSamples / stride]float64
	for i := range shades {
		x, y, luma := s.along(side, at, i*stride)
		colour := s.YCbCrAt(x, y)
		shades[i], blues[i], reds[i] = s.shade(luma), float64(colour.Cb)-128, float64(colour.Cr)-128
	}
	shade := median(shades[:])
	tint := max(math.Abs(median(blues[:])), math.Abs(median(reds[:])))
	switch {
	case shade < s.blue/2 && tint < blackTint:
		return BlackBar
	case shade < lightestGrey && tint < greyTint && s.coloured: // with no colour, the card's ground is grey too
		return GreyBar
	}
	return LitBar
}
