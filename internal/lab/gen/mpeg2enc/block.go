package mpeg2enc

import (
	"math"
	"math/bits"
)

// quantiser is quantiser_scale_code: small enough to keep lettering clean.
const quantiser = 8

// samples is an 8×8 block of one component, row by row.
type samples [64]float32

// quantised is a block's coefficients, in the order they are sent.
type quantised [64]int16

// basis holds the eight cosines of the transform.
var basis = func() (b [8][8]float32) {
	for u := range b {
		for x := range b[u] {
			b[u][x] = float32(math.Cos(float64((2*x+1)*u)*math.Pi/16) / 2)
			if u == 0 {
				b[u][x] /= math.Sqrt2
			}
		}
	}
	return b
}()

// transposedDCT transforms each row and writes it as a column, so that doing it
// twice transforms the block.
func (s *samples) transposedDCT() (out samples) {
	for y := range 8 {
		for u := range 8 {
			var sum float32
			for x, cosine := range &basis[u] {
				sum += cosine * s[8*y+x]
			}
			out[8*u+y] = sum
		}
	}
	return out
}

func (s *samples) quantise() (q quantised) {
	if [63]float32(s[:63]) == [63]float32(s[1:]) { // most of a card is flat
		q[0] = int16(s[0] + 0.5)
		return q
	}
	rows := s.transposedDCT()
	f := rows.transposedDCT()
	q[0] = int16(f[0]/8 + 0.5)
	for i := 1; i < len(q); i++ {
		level := float64(f[zigzag[i]] * 8 / (intraMatrix[zigzag[i]] * quantiser))
		q[i] = int16(level + math.Copysign(0.4, level)) // leaning to zero saves bits
	}
	return q
}

// block writes an intra block, whose DC is sent as a step from the one before.
func (w *bitWriter) block(q *quantised, dcSizes *[9]vlc, predictor *int16) {
	step := int(q[0] - *predictor)
	*predictor = q[0]
	size := uint8(bits.Len(uint(max(step, -step))))
	if step < 0 {
		step--
	}
	w.code(dcSizes[size])
	w.put(step, size)

	run := 0
	for _, level := range q[1:] {
		if level == 0 {
			run++
			continue
		}
		if magnitude := int(max(level, -level)); magnitude <= len(coefficients[run]) {
			w.code(coefficients[run][magnitude-1])
			w.put(int(level>>15), 1)
		} else {
			w.code(coefficientEscape)
			w.put(run, 6)
			w.put(int(level), 12)
		}
		run = 0
	}
	w.code(endOfBlock)
}
