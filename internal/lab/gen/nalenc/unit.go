// Package nalenc writes the headers of H.264 and HEVC video (ITU-T H.264 and
// H.265, section 7.3): delimiters, parameter sets and slice headers. Its
// slices hold no picture, which is enough for a demux and of no use to a decoder.
package nalenc

import (
	"math/bits"

	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/scaler"
)

// Parameters is what the parameter sets say. The video is progressive 4:2:0.
type Parameters struct {
	// Size has even sides.
	Size scaler.Size
	// Pixel is the sample aspect ratio, in terms up to MaxPixelTerm.
	Pixel scaler.Size
	Rate  frame.Rate
}

// MaxPixelTerm is the most that either term of a sample aspect ratio can be.
const MaxPixelTerm = 0xFFFF

// Syntax writes the units of one codec. An access unit takes them in this order.
type Syntax interface {
	AppendDelimiter(dst []byte) []byte
	AppendParameters(dst []byte, s Parameters) []byte
	// AppendSlice appends the only slice of the picture at that index in its
	// group. Index 0 is an IDR picture, and the others are P pictures.
	AppendSlice(dst []byte, frame int64, index int) []byte
}

// counterBits is the length of frame_num, and of HEVC's picture order count.
const counterBits = 8

// nalUnit gathers the bits of a NAL unit, most significant first.
type nalUnit struct {
	data []byte
	free int // bits of the last byte
}

func newUnit(header ...byte) *nalUnit { return &nalUnit{data: header} }

// put writes the low bits of value.
func (u *nalUnit) put(value, length int) {
	for i := length - 1; i >= 0; i-- {
		if u.free == 0 {
			u.data, u.free = append(u.data, 0), 8
		}
		u.free--
		u.data[len(u.data)-1] |= byte(value>>i&1) << u.free
	}
}

// golomb writes unsigned Exp-Golomb codes. That of 0 is a signed 0 too.
func (u *nalUnit) golomb(values ...int) {
	for _, v := range values {
		u.put(v+1, 2*bits.Len(uint(v+1))-1)
	}
}

// crop writes the window that takes a coded size down to the true one.
func (u *nalUnit) crop(coded, size scaler.Size) {
	u.put(1, 1)
	u.golomb(0, (coded.W-size.W)/2, 0, (coded.H-size.H)/2) // in samples of chroma
}

// pixelShape opens the video usability information.
func (u *nalUnit) pixelShape(pixel scaler.Size) {
	const extendedSAR = 255
	u.put(0b11, 2) // vui_parameters_present_flag, aspect_ratio_info_present_flag
	u.put(extendedSAR, 8)
	u.put(pixel.W, 16)
	u.put(pixel.H, 16)
	u.put(0, 3) // no overscan, signal type or chroma location
}

// appendTo ends the unit, and escapes whatever in it would read as a start code.
func (u *nalUnit) appendTo(dst []byte) []byte {
	u.put(1, 1)
	dst = append(dst, 0, 0, 0, 1)
	zeros := 0
	for _, b := range u.data {
		if zeros == 2 && b <= 3 {
			dst, zeros = append(dst, 3), 0
		}
		dst = append(dst, b)
		if b == 0 {
			zeros++
		} else {
			zeros = 0
		}
	}
	return dst
}

// appendSliceTo ends a slice header, and adds a token for the picture.
func (u *nalUnit) appendSliceTo(dst []byte) []byte { return append(u.appendTo(dst), 0xAA, 0x80) }

func roundUp(size scaler.Size, block int) scaler.Size {
	return scaler.Size{W: (size.W + block - 1) / block * block, H: (size.H + block - 1) / block * block}
}
