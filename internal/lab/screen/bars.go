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

// bar classifies what lies between the picture's edge, at from, and the capture's, at to. It samples
// a dozen lines, of which two must be lit or grey, so that one thin line counts for nothing.
func (s surveyor) bar(side Side, from, to float64) Bar {
	const lines, thinnest = 12, 0.015
	size := s.extent(side)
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

// barLine classifies one line of a bar. It uses medians, so a banner that crosses the line is ignored.
func (s surveyor) barLine(side Side, at int) Bar {
	const (
		lightestGrey = 0.3 // as a shade
		blackTint    = 12  // the most chroma that black may have
		greyTint     = 4
		stride       = 3 // every third sample is enough
	)
	var shades, blues, reds [lineSamples / stride]float64
	for i := range shades {
		x, y, luma := s.along(side, at, i*stride)
		colour := s.YCbCrAt(x, y)
		shades[i] = s.shade(luma)
		blues[i], reds[i] = float64(colour.Cb)-128, float64(colour.Cr)-128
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
