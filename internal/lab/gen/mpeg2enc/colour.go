package mpeg2enc

import (
	"image"

	"example.com/aspectd/scaler"
)

// Colours is a colour system.
type Colours struct {
	// Code stands for its primaries, transfer and matrix, in H.264 and HEVC too.
	Code   int
	kr, kb float32 // the weights of red and blue in luma
}

// ColoursFor returns the system that television uses at that size.
func ColoursFor(size scaler.Size) Colours {
	switch {
	case size.H > 576:
		return Colours{1, 0.2126, 0.0722} // BT.709
	case size.H%240 == 0:
		return Colours{6, 0.299, 0.114} // BT.601, 525 lines
	}
	return Colours{5, 0.299, 0.114} // BT.601, 625 lines
}

// convert returns the blocks of the macroblock at x0, y0, in narrow range. Past
// the edge of img it repeats the last pixel.
func (c Colours) convert(img *image.RGBA, x0, y0 int) (blocks [6]samples) {
	toCb, toCr := 112/255.0/(1-c.kb)/4, 112/255.0/(1-c.kr)/4
	for y := range 16 {
		row := img.Pix[min(y0+y, img.Rect.Dy()-1)*img.Stride:]
		for x := range 16 {
			pixel := row[4*min(x0+x, img.Rect.Dx()-1):]
			r := float32(pixel[0])
			g := float32(pixel[1])
			b := float32(pixel[2])
			luma := c.kr*r + (1-c.kr-c.kb)*g + c.kb*b
			blocks[y>>3<<1|x>>3][y&7<<3|x&7] = 16 + luma*(219.0/255)
			blocks[4][y>>1<<3|x>>1] += 32 + (b-luma)*toCb
			blocks[5][y>>1<<3|x>>1] += 32 + (r-luma)*toCr
		}
	}
	return blocks
}

// Convert brings part of dst, which is 4:2:0 and has the size of img, up to date.
func (c Colours) Convert(dst *image.YCbCr, img *image.RGBA, part image.Rectangle) {
	for y0 := part.Min.Y &^ 15; y0 < part.Max.Y; y0 += 16 {
		for x0 := part.Min.X &^ 15; x0 < part.Max.X; x0 += 16 {
			blocks := c.convert(img, x0, y0)
			for y := range min(16, dst.Rect.Max.Y-y0) {
				for x := range min(16, dst.Rect.Max.X-x0) {
					dst.Y[dst.YOffset(x0+x, y0+y)] = uint8(blocks[y>>3<<1|x>>3][y&7<<3|x&7] + 0.5)
					at, from := dst.COffset(x0+x, y0+y), y>>1<<3|x>>1
					dst.Cb[at], dst.Cr[at] = uint8(blocks[4][from]+0.5), uint8(blocks[5][from]+0.5)
				}
			}
		}
	}
}
