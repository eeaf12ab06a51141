// Package frame holds uncompressed pictures as planes, laid out as in FFmpeg's planar
// formats such as yuv422p10le. It also defines frame rates and scans.
package frame

import "encoding/binary"

const maxPlanes = 4

// Frame is one picture; the fields of an interlaced one are woven together.
type Frame struct {
	Format
	// Data is the planes one after another with no padding: Y, Cb, Cr or G, B, R, A.
	// A sample deeper than 8 bits takes two bytes, the low one first.
	Data []byte

	start, stride [maxPlanes]int
}

// New returns a black frame. The format must have passed Check.
func New(format Format) *Frame {
	f := &Frame{Format: format}
	size := 0
	for plane := range f.Sampling.Planes() {
		width, height := f.planeSize(plane)
		f.start[plane], f.stride[plane] = size, width*f.Depth.Bytes()
		size += f.stride[plane] * height
	}
	f.Data = make([]byte, size)

	black := newPalette(format).samples(vector{})
	for plane := range f.Sampling.Planes() {
		_, height := f.planeSize(plane)
		all := f.Data[f.start[plane]:][:f.stride[plane]*height]
		f.set(all, 0, black[plane])
		for n := f.Depth.Bytes(); n < len(all); n *= 2 {
			copy(all[n:], all[:n])
		}
	}
	return f
}

// Row returns the samples of one plane that belong to row y of the picture.
func (f *Frame) Row(plane, y int) []byte {
	_, shift := f.Sampling.Shift(plane)
	from := f.start[plane] + y>>shift*f.stride[plane]
	to := from + f.stride[plane]
	return f.Data[from:to:to]
}

func (f *Frame) at(row []byte, x int) uint16 {
	if f.Depth == Depth8 {
		return uint16(row[x])
	}
	return binary.LittleEndian.Uint16(row[2*x:])
}

func (f *Frame) set(row []byte, x int, sample uint16) {
	if f.Depth == Depth8 {
		row[x] = byte(sample)
		return
	}
	binary.LittleEndian.PutUint16(row[2*x:], sample)
}

// Received is a frame as a receiver rebuilt it. The receiver reuses the Frame
// once its callback has returned.
type Received struct {
	*Frame
	// Number is the Frame of the media.Picture that describes it.
	Number int64
	// Incomplete says that some pixels never came. An earlier frame's are in their place.
	Incomplete bool
	// BadCRC says that a line of an HD raster failed its check.
	BadCRC bool
}
