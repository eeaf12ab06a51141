// Package avi makes the Auxiliary Video Information InfoFrame of CTA-861, by which
// HDMI tells a television the shape of the frame and where the picture lies in it.
//
//	byte    bit 7   6   5   4   3   2   1   0
//	0-2     type 0x82, version 2, length 13
//	3       checksum: all 17 bytes sum to 0
//	4           .   .   .  A0  B1  B0   .   .   R is valid; so are the top and bottom, left and right bars
//	5           .   .  M1  M0  R3  R2  R1  R0   the frame's shape; the AFD
//	7           VIC, the video format's number
//	9-16    top bar's end, bottom bar's start, left bar's end, right bar's start; low byte first
//
// The other bits describe the link, such as its colours, and are left alone.
package avi

import (
	"encoding/binary"
	"fmt"

	"example.com/aspectd/afd"
)

// InfoFrame is the whole packet, with its header.
type InfoFrame [17]byte

const (
	offsetChecksum = 3
	offsetValid    = 4
	offsetShape    = 5
	offsetVIC      = 7
	offsetLines    = 9
	offsetPixels   = 13

	afdValid    = 1 << 4
	linesValid  = 1 << 3
	pixelsValid = 1 << 2

	shapeShift = 4
	shapeMask  = 0x3F
)

var header = [...]byte{0x82, 2, 13}

// narrowVICs are 480p, 480i, 576p and 576i as 4:3. The next number is the same as 16:9.
var narrowVICs = [...]byte{2, 6, 17, 21}

// New returns the frame for an RGB link with the given VIC, which is 0 for a
// format that has no number. Output is the Output of an [afd.Plan].
func New(vic byte, output afd.Format) InfoFrame { return InfoFrame{offsetVIC: vic}.With(output) }

// With returns f saying output, which is the Output of an [afd.Plan]. It changes
// only the shape, the AFD and the bars, and the VIC where that names the shape.
// It gives f a header if it has none.
func (f InfoFrame) With(output afd.Format) InfoFrame {
	if f[0] == 0 {
		copy(f[:], header[:])
	}
	f[offsetValid] &^= afdValid | linesValid | pixelsValid
	code := afd.FullFrame
	if c := output.AFD; c >= 2 && c <= 4 || c >= 8 && c <= 15 && c != 12 { // the rest are reserved
		code = c
		f[offsetValid] |= afdValid
	}
	shape := shapeOf(output)
	f[offsetShape] = f[offsetShape]&^shapeMask | shape<<shapeShift | byte(code)
	for _, narrow := range narrowVICs {
		if shape != 0 && (f[offsetVIC] == narrow || f[offsetVIC] == narrow+1) {
			f[offsetVIC] = narrow + shape - 1
		}
	}
	f.putBars(offsetLines, linesValid, output.Bars.Top, output.Bars.Bottom, output.Height)
	f.putBars(offsetPixels, pixelsValid, output.Bars.Left, output.Bars.Right, output.Width)
	f[offsetChecksum] -= f.sum()
	return f
}

// shapeOf returns M, which can say only 4:3 and 16:9.
func shapeOf(output afd.Format) byte {
	switch {
	case output.Ratio != afd.Ratio{}:
		return 0
	case output.Aspect == afd.Aspect4x3:
		return 1
	case output.Aspect == afd.Aspect16x9:
		return 2
	}
	return 0
}

// putBars numbers lines or pixels from 1, so that a missing bar ends at 0 or starts past the last.
func (f *InfoFrame) putBars(offset int, valid byte, first, second, length int) {
	var end, start int
	if first > 0 || second > 0 {
		f[offsetValid] |= valid
		end, start = first, length-second+1
	}
	binary.LittleEndian.PutUint16(f[offset:], uint16(end))
	binary.LittleEndian.PutUint16(f[offset+2:], uint16(start))
}

// FromPayload returns the frame whose checksum and data bytes a transmitter holds.
func FromPayload(payload [14]byte) (f InfoFrame) {
	copy(f[copy(f[:], header[:]):], payload[:])
	return f
}

// Payload returns the checksum and the data bytes: all but the header.
func (f InfoFrame) Payload() [14]byte { return [14]byte(f[offsetChecksum:]) }

// Valid reports whether f is an AVI InfoFrame with the right checksum.
func (f InfoFrame) Valid() bool { return f[0] == header[0] && f.sum() == 0 }

func (f InfoFrame) sum() (sum byte) {
	for _, b := range f {
		sum += b
	}
	return sum
}

func (f InfoFrame) String() string { return fmt.Sprintf("% x", f[:]) }
