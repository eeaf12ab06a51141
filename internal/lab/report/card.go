package report

import (
	"bytes"
	"cmp"
	"image"
	"image/color"
	"image/png"
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/gen/testcard"
	"example.com/aspectd/internal/lab/report/still"
)

const (
	// maxCardSide bounds the memory that a stream's claim of size can cost.
	maxCardSide = 4096
	// inks is enough for the card's flat colours and the blends at their edges.
	inks = 64
)

// cardPNG returns the test card of f in its true shape.
func cardPNG(f afd.Format, height int) ([]byte, error) {
	for max(f.Width, f.Height) > maxCardSide {
		f.Width, f.Height = (f.Width+1)/2, (f.Height+1)/2
		f.Bars = afd.Bars{Top: f.Bars.Top / 2, Bottom: f.Bars.Bottom / 2, Left: f.Bars.Left / 2, Right: f.Bars.Right / 2}
	}
	var file bytes.Buffer
	err := png.Encode(&file, paletted(still.Resize(testcard.Draw(f), still.SizeOf(f, height))))
	return file.Bytes(), err
}

// colourBin gathers the pixels whose colours agree in their top four bits.
type colourBin struct{ pixels, r, g, b int }

func binOf(pixel []byte) int { return int(pixel[0]>>4)<<8 | int(pixel[1]>>4)<<4 | int(pixel[2]>>4) }

func (b colourBin) colour() color.Color {
	return color.RGBA{uint8(b.r / b.pixels), uint8(b.g / b.pixels), uint8(b.b / b.pixels), 0xFF}
}

// paletted keeps the commonest colours of img, which makes a card a third of the size.
func paletted(img *image.RGBA) *image.Paletted {
	bins := make([]colourBin, 1<<12)
	for pixel := range slices.Chunk(img.Pix, 4) {
		b := &bins[binOf(pixel)]
		*b = colourBin{b.pixels + 1, b.r + int(pixel[0]), b.g + int(pixel[1]), b.b + int(pixel[2])}
	}
	used := slices.DeleteFunc(slices.Clone(bins), func(b colourBin) bool { return b.pixels == 0 })
	slices.SortStableFunc(used, func(a, b colourBin) int { return cmp.Compare(b.pixels, a.pixels) })
	out := image.NewPaletted(img.Rect, nil)
	for _, b := range used[:min(inks, len(used))] {
		out.Palette = append(out.Palette, b.colour())
	}
	nearest := make([]uint8, len(bins))
	for i, b := range bins {
		if b.pixels > 0 {
			nearest[i] = uint8(out.Palette.Index(b.colour()))
		}
	}
	for i := range out.Pix {
		out.Pix[i] = nearest[binOf(img.Pix[4*i:])]
	}
	return out
}
