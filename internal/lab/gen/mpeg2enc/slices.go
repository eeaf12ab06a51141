package mpeg2enc

import (
	"image"

	"example.com/aspectd/scaler"
)

// macroblock is four blocks of luma, then Cb and Cr.
type macroblock [6]quantised

func macroblocks(pixels int) int { return (pixels + 15) / 16 }

// Slices encodes img as all the slices of a picture of type t.
func Slices(img *image.RGBA, t PictureType) []byte {
	size := scaler.Size{W: img.Rect.Dx(), H: img.Rect.Dy()}
	colours := coloursFor(size)
	var mb macroblock
	return intraSlices(size, t, func(column, row int) *macroblock {
		blocks := colours.convert(img, column*16, row*16)
		for i := range blocks {
			mb[i] = blocks[i].quantise()
		}
		return &mb
	})
}

// GreySlices returns the slices of an I picture that is all mid grey.
func GreySlices(size scaler.Size) []byte {
	var row bitWriter
	grey := macroblock{{128}, {128}, {128}, {128}, {128}, {128}}
	row.intraRow(macroblocks(size.W), I, func(int) *macroblock { return &grey })
	return repeatRow(size, &row)
}

// RepeatSlices returns the slices of a P picture that repeats the picture
// before. Each skips all but its first and last macroblocks, which it may not.
func RepeatSlices(size scaler.Size) []byte {
	var row bitWriter
	row.increment(1)
	row.code(stillMacroblock)
	if last := macroblocks(size.W) - 1; last > 0 {
		row.increment(last)
		row.code(stillMacroblock)
	}
	return repeatRow(size, &row)
}

// repeatRow returns slices that each hold the same macroblocks.
func repeatRow(size scaler.Size, row *bitWriter) []byte {
	var w bitWriter
	for y := range macroblocks(size.H) {
		w.slice(y, size.H)
		for _, b := range row.buf {
			w.put(int(b), 8)
		}
		w.put(int(byte(row.pending)), row.count)
	}
	return w.bytes()
}

func intraSlices(size scaler.Size, t PictureType, at func(column, row int) *macroblock) []byte {
	var w bitWriter
	for row := range macroblocks(size.H) {
		w.slice(row, size.H)
		w.intraRow(macroblocks(size.W), t, func(column int) *macroblock { return at(column, row) })
	}
	return w.bytes()
}

func (w *bitWriter) slice(row, height int) {
	const tallestWithoutExtension = 2800
	if height > tallestWithoutExtension {
		w.start(byte(row&127 + 1))
		w.put(row>>7, 3)
	} else {
		w.start(byte(row + 1))
	}
	w.put(quantiser, 5)
	w.put(0, 1) // extra_bit_slice
}

func (w *bitWriter) intraRow(columns int, t PictureType, at func(column int) *macroblock) {
	y, cb, cr := int16(128), int16(128), int16(128)
	for column := range columns {
		mb := at(column)
		w.increment(1)
		w.code(intraMacroblock[t])
		for i := range 4 {
			w.block(&mb[i], &lumaDCSizes, &y)
		}
		w.block(&mb[4], &chromaDCSizes, &cb)
		w.block(&mb[5], &chromaDCSizes, &cr)
	}
}

func (w *bitWriter) increment(n int) {
	for ; n > len(addressIncrements); n -= len(addressIncrements) {
		w.code(addressEscape)
	}
	w.code(addressIncrements[n-1])
}
