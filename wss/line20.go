package wss

// Line 20 carries 22 bits of 2.235 µs, from 11.2 µs after the sync edge:
//
//	| reference: 1, 0 | bit 1 | bit 2 | … | bit 20 |
//
// A one is 70 IRE, and a zero is blanking. The Line starts 122 samples after the sync edge.

import (
	"errors"
	"fmt"
	"math"
)

// ErrNoVideoID reports a line that holds no VideoID.
var ErrNoVideoID = errors.New("no line-20 word on this line")

const (
	referenceBits = 2

	subcarrier      = 315.0 / 88 // MHz
	samplesPerIDBit = 13.5 * 8 / subcarrier
	firstIDBit      = 11.2*13.5 - 122 // in samples
	idSwing         = (white - black) * 0.7

	// idRise is the length of an edge, in samples. It is our own choice.
	idRise = 4
)

// EncodeLine20 draws id as a waveform. NoVideoID gives a black line.
func EncodeLine20(id VideoID) Line {
	var line Line
	for i := range line {
		// Each edge is sine-squared, and centred on the boundary between two bits.
		place := (float64(i) - firstIDBit) / samplesPerIDBit
		next := math.Round(place)
		along := min(max((place-next)*samplesPerIDBit/idRise+0.5, 0), 1)
		level := sineSquaredEdge(id.level(int(next)-1), id.level(int(next)), along)
		line[i] = uint8(math.Round(black + idSwing*level))
	}
	return line
}

// level returns the level, 0 or 1, of the nth bit on the line. The reference bits count.
func (id VideoID) level(n int) float64 {
	if id == NoVideoID || n < 0 || n >= referenceBits+idBits {
		return 0
	}
	return float64((id<<referenceBits | 1) >> n & 1)
}

// DecodeLine20 reads the word on a line. With ErrCRC it also returns the bits it read.
func DecodeLine20(line *Line) (VideoID, error) {
	// The reference is a one and then a zero. The timing is right where those two differ most.
	var start, low, height float64
	for at := firstIDBit - timingSlack; at <= firstIDBit+timingSlack; at++ {
		one, zero := line.idBit(at, 0, 1), line.idBit(at, 1, 1)
		if one-zero > height {
			start = at
			low, height = zero, one-zero
		}
	}
	if height < leastSwing {
		return NoVideoID, ErrNoVideoID
	}
	var id VideoID
	for b := range idBits {
		level := (line.idBit(start, referenceBits+b, 0.5) - low) / height
		halfway := math.Abs(level-math.Round(level)) > 1.0/3
		outOfRange := math.Abs(level-0.5) > 1
		if halfway || outOfRange {
			return NoVideoID, fmt.Errorf("%w: bit %d is neither a one nor a zero", ErrNoVideoID, b+1)
		}
		id |= VideoID(math.Round(max(level, 0))) << b
	}
	if !id.Valid() {
		return id, ErrCRC
	}
	return id, nil
}

// idBit averages a share of the nth bit, about its middle, in a burst that begins at start.
func (l *Line) idBit(start float64, n int, share float64) float64 {
	middle := start + (float64(n)+0.5)*samplesPerIDBit
	samples := l[int(middle-share*samplesPerIDBit/2):int(middle+share*samplesPerIDBit/2)]
	sum := 0.0
	for _, sample := range samples {
		sum += float64(sample)
	}
	return sum / float64(len(samples))
}
