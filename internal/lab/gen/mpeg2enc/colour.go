package mpeg2enc

import (
	"image"

	"example.com/aspectd/scaler"
)

// colours is a colour system: its code in the display extension, and the
// weights of red and blue in luma.
type colours struct {
	code   int
	kr, kb float32
}

func coloursFor(size scaler.Size) colours {
	switch {
	case size.H > 576:
		return colours{1, 0.2126, 0.0722} // BT.709
	case size.H%240 == 0:
		return colours{6, 0.299, 0.114} // BT.601, 525 lines
	}
	return colours{5, 0.299, 0.114} // BT.601, 625 lines
}

// convert returns the blocks of the macroblock at x0, y0, in narrow range. Past
// the edge of img it repeats the last pixel.
func (c colours) convert(img *image.RGBA, x0, y0 int) (blocks [6]samples) {
	toCb, toCr := 112/255.0/(1-c.kb)/4, 112/255.0/(1-c.kr)/4
	for y := range 16 {
		row := img.Pix[min(y0+y, img.Rect.Dy()-1)*img.Stride:]
		for x := range 16 {
			pixel := row[4*min(x0+x, img.Rect.Dx()-1):]
			r, g, b := float32(pixel[0]), float32(pixel[1]), float32(pixel[2])
			luma := c.kr*r + (1-c.kr-c.kb)*g + c.kb*b
			blocks[y>>3<<1|x>>3][y&7<<3|x&7] = 16 + luma*(219.0/255)
			blocks[4][y>>1<<3|x>>1] += 32 + (b-luma)*toCb
			blocks[5][y>>1<<3|x>>1] += 32 + (r-luma)*toCr
		}
	}
	return blocks
}
