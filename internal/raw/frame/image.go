package frame

import (
	"image"
	"image/color"
	"image/draw"
	"math"
)

// Draw fills f with img, stretched to fit by repeating or dropping pixels.
// Subsampled chroma is taken from the first pixel that it belongs to.
func (f *Frame) Draw(img image.Image) {
	bounds := img.Bounds()
	if bounds.Empty() {
		return
	}
	rgba, ok := img.(*image.RGBA)
	if !ok {
		rgba = image.NewRGBA(bounds)
		draw.Draw(rgba, bounds, img, bounds.Min, draw.Src)
	}
	columns := make([]int, f.Width)
	for x := range columns {
		columns[x] = 4 * (x * bounds.Dx() / f.Width)
	}
	palette, samples := newPalette(f.Format), make([][maxPlanes]uint16, f.Width)
	for y := range f.Height {
		pixels := rgba.Pix[y*bounds.Dy()/f.Height*rgba.Stride:]
		for x, at := range columns {
			// Drawn pictures are mostly runs of one colour.
			if p := [3]byte(pixels[at:]); x > 0 && p == [3]byte(pixels[columns[x-1]:]) {
				samples[x] = samples[x-1]
			} else {
				samples[x] = palette.samples(vector{float64(p[0]) / 255, float64(p[1]) / 255, float64(p[2]) / 255})
			}
		}
		f.setRow(y, samples)
	}
}

func (f *Frame) setRow(y int, samples [][maxPlanes]uint16) {
	for plane := range f.Sampling.Planes() {
		shiftX, shiftY := f.Sampling.Shift(plane)
		if y>>shiftY<<shiftY != y {
			continue
		}
		row := f.Row(plane, y)
		for x := 0; x < len(samples); x += 1 << shiftX {
			f.set(row, x>>shiftX, samples[x][plane])
		}
	}
}

// Image returns a copy of f in 8-bit RGB, for looking at.
func (f *Frame) Image() *image.RGBA {
	img := image.NewRGBA(image.Rect(0, 0, f.Width, f.Height))
	palette, samples := newPalette(f.Format), make([][maxPlanes]uint16, f.Width)
	level := func(v float64) uint8 { return uint8(math.Round(255 * clamp(v))) }
	for y := range f.Height {
		for plane := range f.Sampling.Planes() {
			shift, _ := f.Sampling.Shift(plane)
			row := f.Row(plane, y)
			for x := range samples {
				samples[x][plane] = f.at(row, x>>shift)
			}
		}
		var pixel color.RGBA
		for x, s := range samples {
			if x == 0 || s != samples[x-1] {
				rgb := palette.colour(s)
				pixel = color.RGBA{level(rgb[0]), level(rgb[1]), level(rgb[2]), 255}
			}
			img.SetRGBA(x, y, pixel)
		}
	}
	return img
}
