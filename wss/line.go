package wss

// Line 23 carries 137 elements of 200 ns, from 11 µs after the sync edge:
//
//	| run-in: 29 | start code: 24 | b0: 6 | b1: 6 | … | b13: 6 |
//
// A one is 111000 and a zero 000111.

import (
	"errors"
	"fmt"
	"math"
)

// Line is the active part of a BT.601 line: 8-bit luma at 13.5 MHz, starting
// 132 samples after the sync edge, or 122 in a 525-line signal.
type Line [720]uint8

// ErrNoSignal reports a line that holds no WSS.
var ErrNoSignal = errors.New("no WSS on this line")

const (
	preamble         = 0x1F1C71C7<<24 | 0x1E3C1F // run-in and start code
	preambleElements = 29 + 24
	bitElements      = 6
	elements         = preambleElements + wordBits*bitElements

	samplesPerElement = 2.7
	firstElement      = 11*13.5 - 132 // in samples

	black = 16
	white = 235
	swing = (white - black) * 5.0 / 7 // a high element is 500 mV, where white is 700 mV

	// A receiver is more lenient than the ±0.25 µs and ±5 % asked of a sender.
	timingSlack = 14 // samples, about 1 µs
	leastSwing  = swing / 4
)

// Encode draws w as a waveform. Off gives a black line.
func Encode(w Word) Line {
	var line Line
	for i := range line {
		// Each element is a sine-squared pulse, so two neighbours overlap at any instant.
		whole, part := math.Modf((float64(i)-firstElement)/samplesPerElement + 0.5 + elements)
		next := int(whole) - elements
		level := sineSquaredEdge(w.element(next-1), w.element(next), part)
		line[i] = uint8(math.Round(black + swing*level))
	}
	return line
}

// sineSquaredEdge returns the level on an edge between two levels, as along goes from 0 to 1.
func sineSquaredEdge(from, to, along float64) float64 {
	rise := math.Sin(along * math.Pi / 2)
	return from*(1-rise*rise) + to*rise*rise
}

// element returns the level, 0 or 1, of the nth element.
func (w Word) element(n int) float64 {
	switch {
	case w == Off || n < 0 || n >= elements:
		return 0
	case n < preambleElements:
		return float64(preambleElement(n))
	}
	n -= preambleElements
	one := w>>(n/bitElements)&1 == 1
	firstHalf := n%bitElements < bitElements/2
	if one == firstHalf {
		return 1
	}
	return 0
}

// Decode reads the word on a line. With ErrParity it also returns the bits it read.
func Decode(line *Line) (Word, error) {
	start, height, ok := line.findPreamble()
	if !ok {
		return Off, ErrNoSignal
	}
	var w Word
	for b := range wordBits {
		middle := preambleElements + b*bitElements + 1
		step := line.at(start, middle) - line.at(start, middle+bitElements/2)
		if math.Abs(step) < height/3 {
			return Off, fmt.Errorf("%w: b%d is neither a one nor a zero", ErrNoSignal, b)
		}
		if step > 0 {
			w |= 1 << b
		}
	}
	if !w.Mode().Valid() {
		return w, ErrParity
	}
	return w, nil
}

// findPreamble returns the sample at which the preamble fits best, and its height there.
func (l *Line) findPreamble() (start, height float64, ok bool) {
	var threshold float64
	for at := firstElement - timingSlack; at <= firstElement+timingSlack; at += 0.5 {
		low, high := l.levels(at)
		if high-low > height {
			start, height = at, high-low
			threshold = (low + high) / 2
		}
	}
	const wrongAllowed = 3
	wrong := 0
	for n := range preambleElements {
		isHigh := l.at(start, n) > threshold
		wantHigh := preambleElement(n) == 1
		if isHigh != wantHigh {
			wrong++
		}
	}
	return start, height, height >= leastSwing && wrong <= wrongAllowed
}

// levels averages the low and the high elements of a preamble that begins at start.
func (l *Line) levels(start float64) (low, high float64) {
	var sum, count [2]float64
	for n := range preambleElements {
		sum[preambleElement(n)] += l.at(start, n)
		count[preambleElement(n)]++
	}
	return sum[0] / count[0], sum[1] / count[1]
}

func preambleElement(n int) int { return int(uint64(preamble) >> (preambleElements - 1 - n) & 1) }

// at returns the level in the middle of the nth element of a burst that begins at start.
func (l *Line) at(start float64, n int) float64 {
	x := start + (float64(n)+0.5)*samplesPerElement
	i := int(x)
	part := x - float64(i)
	return float64(l[i])*(1-part) + float64(l[i+1])*part
}
