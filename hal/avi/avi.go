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
// The other bits describe the link, such as its colours, and are left alone. The layout
// follows Linux's drivers/video/hdmi.c and include/linux/hdmi.h.
package avi

import (
	"encoding/binary"
	"fmt"
	"slices"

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

// narrowVICs are 480p, 480i, 576p and 576i in 4:3. Adding 1 gives the same format in 16:9.
var narrowVICs = []byte{2, 6, 17, 21}

// wideVICs are the usual formats from 720p to 2160p. They are 16:9, and have no 4:3 twin.
var wideVICs = []byte{4, 5, 16, 19, 20, 31, 32, 33, 34, 93, 94, 95, 96, 97}

// sendableCodes are the AFD codes that are not reserved.
var sendableCodes = []afd.Code{2, 3, 4, 8, 9, 10, 11, 13, 14, 15}

// New returns the frame for an RGB link with the given VIC, which is 0 for a
// format that has no number. Output is the Output of an [afd.Plan].
func New(vic byte, output afd.Format) InfoFrame { return InfoFrame{offsetVIC: vic}.With(output) }

// With returns a copy of f that describes output, which is the Output of an [afd.Plan].
// It changes only the shape, the AFD and the bars, and the VIC of a format that has one
// number for 4:3 and another for 16:9. It adds a header if f has none.
//
// If the VIC rules the shape out, the frame gives neither a shape nor an AFD. See
// [InfoFrame.Carries].
func (f InfoFrame) With(output afd.Format) InfoFrame {
	if f[0] == 0 {
		copy(f[:], header[:])
	}
	f.setNearestVIC(output.Aspect)
	shape, code := shapeOf(output), output.AFD
	if vic := f.shapeOfVIC(); vic != 0 && vic.Ratio() != output.Shape() {
		shape, code = 0, afd.None // a television trusts the VIC, and would look for the picture in the wrong place
	}
	f[offsetValid] &^= afdValid | linesValid | pixelsValid
	if slices.Contains(sendableCodes, code) {
		f[offsetValid] |= afdValid
	} else {
		code = afd.FullFrame
	}
	f[offsetShape] = f[offsetShape]&^shapeMask | shape<<shapeShift | byte(code)
	f.putBars(offsetLines, linesValid, output.Bars.Top, output.Bars.Bottom, output.Height)
	f.putBars(offsetPixels, pixelsValid, output.Bars.Left, output.Bars.Right, output.Width)
	f[offsetChecksum] -= f.sum()
	return f
}

// Carries returns an error if f's VIC keeps a television from showing output in its shape.
func (f InfoFrame) Carries(output afd.Format) error {
	if vic := f[offsetVIC]; output.Aspect == afd.Aspect4x3 && slices.Contains(wideVICs, vic) {
		return fmt.Errorf("a %v frame contradicts VIC %d, which is 16:9: use a panel's table and a scaler, or an output of 480 or 576 lines", output.Shape(), vic)
	}
	return nil
}

// setNearestVIC chooses the 4:3 or the 16:9 VIC of a standard-definition format.
func (f *InfoFrame) setNearestVIC(aspect afd.Aspect) {
	switch vic := f[offsetVIC]; {
	case aspect == afd.Aspect16x9 && slices.Contains(narrowVICs, vic):
		f[offsetVIC]++
	case aspect == afd.Aspect4x3 && slices.Contains(narrowVICs, vic-1):
		f[offsetVIC]--
	}
}

// shapeOfVIC returns zero for a VIC that we do not know.
func (f InfoFrame) shapeOfVIC() afd.Aspect {
	switch vic := f[offsetVIC]; {
	case slices.Contains(narrowVICs, vic):
		return afd.Aspect4x3
	case slices.Contains(narrowVICs, vic-1), slices.Contains(wideVICs, vic):
		return afd.Aspect16x9
	}
	return 0
}

// shapeOf returns the field M: 1 for 4:3, 2 for 16:9, and 0 for any other shape.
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

// putBars writes one pair of bars, given their thicknesses and the picture's length across
// them. Lines and pixels count from 1, so a missing first bar ends at 0, and a missing
// second bar starts just past the picture.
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
	copy(f[:], header[:])
	copy(f[offsetChecksum:], payload[:])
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
