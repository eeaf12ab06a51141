package mpeg2enc

import (
	"image"

	"example.com/aspectd/scaler"
)

// macroblock is four blocks of luma, then Cb and Cr.
type macroblock [6]quantised

func macroblocks(pixels int) int { return (pixels + 15) / 16 }

// Still encodes an image that changes little. It keeps the slices of its I
// picture, so that only the rows that have changed are encoded again.
type Still struct {
	img     *image.RGBA
	size    scaler.Size
	colours Colours
	rows    [][]byte // nil where out of date
	// changed marks the macroblocks that differ from the last picture.
	changed []bool
	mb      macroblock
}

// NewStill returns an encoder of img.
func NewStill(img *image.RGBA) *Still {
	size := scaler.Size{W: img.Rect.Dx(), H: img.Rect.Dy()}
	rows := macroblocks(size.H)
	return &Still{img: img, size: size, colours: ColoursFor(size), rows: make([][]byte, rows), changed: make([]bool, rows*macroblocks(size.W))}
}

// Touch says that parts of the image have changed.
func (s *Still) Touch(parts ...image.Rectangle) {
	for _, r := range parts {
		for row := r.Min.Y / 16; row < macroblocks(r.Max.Y); row++ {
			s.rows[row] = nil
			for column := r.Min.X / 16; column < macroblocks(r.Max.X); column++ {
				s.changed[row*macroblocks(s.size.W)+column] = true
			}
		}
	}
}

// AppendWhole appends slices of type t that owe nothing to the picture before.
func (s *Still) AppendWhole(dst []byte, t PictureType) []byte {
	clear(s.changed)
	if t != I {
		return append(dst, intraSlices(s.size, t, s.at)...)
	}
	for row := range s.rows {
		if s.rows[row] == nil {
			var w bitWriter
			w.slice(row, s.size.H)
			w.intraRow(macroblocks(s.size.W), I, func(column int) *macroblock { return s.at(column, row) })
			s.rows[row] = w.bytes()
		}
		dst = append(dst, s.rows[row]...)
	}
	return dst
}

// AppendChanges appends the slices of a P picture that sends only what was touched.
func (s *Still) AppendChanges(dst []byte) []byte {
	w, columns := bitWriter{buf: dst}, macroblocks(s.size.W)
	for row := range s.rows {
		w.slice(row, s.size.H)
		w.changedRow(s.changed[row*columns:][:columns], func(column int) *macroblock { return s.at(column, row) })
	}
	clear(s.changed)
	return w.bytes()
}

func (s *Still) at(column, row int) *macroblock {
	blocks := s.colours.convert(s.img, column*16, row*16)
	for i := range blocks {
		s.mb[i] = blocks[i].quantise()
	}
	return &s.mb
}

// GreySlices returns the slices of an I picture that is all mid grey.
func GreySlices(size scaler.Size) []byte {
	var row bitWriter
	grey := macroblock{{128}, {128}, {128}, {128}, {128}, {128}}
	row.intraRow(macroblocks(size.W), I, func(int) *macroblock { return &grey })
	return repeatRow(size, &row)
}

// RepeatSlices returns the slices of a P picture that repeats the picture before.
func RepeatSlices(size scaler.Size) []byte {
	var row bitWriter
	row.changedRow(make([]bool, macroblocks(size.W)), nil)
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

// predictors hold the last DC of luma, Cb and Cr.
type predictors [3]int16

var resetPredictors = predictors{128, 128, 128}

func (w *bitWriter) intraRow(columns int, t PictureType, at func(column int) *macroblock) {
	dc := resetPredictors
	for column := range columns {
		w.increment(1)
		w.intra(at(column), t, &dc)
	}
}

// changedRow skips the macroblocks that have not changed, except for the first
// and the last, which it may not.
func (w *bitWriter) changedRow(changed []bool, at func(column int) *macroblock) {
	dc, sent := resetPredictors, -1
	for column := range changed {
		if !changed[column] {
			dc = resetPredictors
			if column != 0 && column != len(changed)-1 {
				continue
			}
		}
		w.increment(column - sent)
		sent = column
		if changed[column] {
			w.intra(at(column), P, &dc)
		} else {
			w.code(stillMacroblock)
		}
	}
}

func (w *bitWriter) intra(mb *macroblock, t PictureType, dc *predictors) {
	w.code(intraMacroblock[t])
	for i := range 4 {
		w.block(&mb[i], &lumaDCSizes, &dc[0])
	}
	w.block(&mb[4], &chromaDCSizes, &dc[1])
	w.block(&mb[5], &chromaDCSizes, &dc[2])
}

func (w *bitWriter) increment(n int) {
	for ; n > len(addressIncrements); n -= len(addressIncrements) {
		w.code(addressEscape)
	}
	w.code(addressIncrements[n-1])
}
