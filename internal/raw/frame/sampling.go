package frame

import (
	"errors"
	"fmt"

	"example.com/aspectd/internal/text/enum"
)

// Sampling is a colour model with its subsampling. The zero value is not known.
type Sampling uint8

// The samplings of ST 2110-20, then the four that only RFC 4175 has.
const (
	YCbCr444 Sampling = iota + 1
	YCbCr422
	YCbCr420
	CLYCbCr444
	CLYCbCr422
	CLYCbCr420
	ICtCp444
	ICtCp422
	ICtCp420
	RGB
	XYZ
	Key
	YCbCr411
	BGR
	RGBA
	BGRA
)

var samplings = enum.New[Sampling]("sampling", "",
	"YCbCr-4:4:4", "YCbCr-4:2:2", "YCbCr-4:2:0",
	"CLYCbCr-4:4:4", "CLYCbCr-4:2:2", "CLYCbCr-4:2:0",
	"ICtCp-4:4:4", "ICtCp-4:2:2", "ICtCp-4:2:0",
	"RGB", "XYZ", "KEY", "YCbCr-4:1:1", "BGR", "RGBA", "BGRA")

func (s Sampling) String() string { return samplings.Name(s) }

// UnmarshalText reads a name as SDP writes it.
func (s *Sampling) UnmarshalText(text []byte) error { return samplings.Parse(s, text) }

// planeLayout is one of FFmpeg's families of planar formats.
type planeLayout struct {
	name           string
	planes         int
	shiftX, shiftY int // how far the planes after the first are subsampled
}

var layouts = [...]planeLayout{
	YCbCr444: {"yuv444p", 3, 0, 0}, CLYCbCr444: {"yuv444p", 3, 0, 0}, ICtCp444: {"yuv444p", 3, 0, 0},
	YCbCr422: {"yuv422p", 3, 1, 0}, CLYCbCr422: {"yuv422p", 3, 1, 0}, ICtCp422: {"yuv422p", 3, 1, 0},
	YCbCr420: {"yuv420p", 3, 1, 1}, CLYCbCr420: {"yuv420p", 3, 1, 1}, ICtCp420: {"yuv420p", 3, 1, 1},
	YCbCr411: {"yuv411p", 3, 2, 0},
	RGB:      {"gbrp", 3, 0, 0}, BGR: {"gbrp", 3, 0, 0}, XYZ: {"gbrp", 3, 0, 0},
	RGBA: {"gbrap", 4, 0, 0}, BGRA: {"gbrap", 4, 0, 0},
	Key: {"gray", 1, 0, 0},
}

// Planes returns how many planes a frame has.
func (s Sampling) Planes() int { return layouts[s].planes }

// Shift returns how many times a plane is halved across and down.
func (s Sampling) Shift(plane int) (x, y int) {
	if plane == 0 {
		return 0, 0
	}
	return layouts[s].shiftX, layouts[s].shiftY
}

// Depth is how a sample is stored. The zero value is not known.
type Depth uint8

// The depths of ST 2110-20.
const (
	Depth8 Depth = iota + 1
	Depth10
	Depth12
	Depth16
	Float16 // IEEE 754 half precision
)

var depths = enum.New[Depth]("depth", "", "8", "10", "12", "16", "16f")

func (d Depth) String() string { return depths.Name(d) }

// UnmarshalText reads 8, 10, 12, 16 or 16f.
func (d *Depth) UnmarshalText(text []byte) error { return depths.Parse(d, text) }

// Bits returns the size of a sample on the wire.
func (d Depth) Bits() int { return [...]int{0, 8, 10, 12, 16, 16}[d] }

// Bytes returns the size of a sample in a plane.
func (d Depth) Bytes() int { return (d.Bits() + 7) / 8 }

// Limits on a picture. They admit 8K at every sampling and depth.
const (
	MaxSide   = 32767
	MaxPixels = 8192 * 4320
)

// Format is the size and sampling of a frame.
type Format struct {
	Width, Height int
	Sampling      Sampling
	Depth         Depth
}

func (f Format) String() string {
	return fmt.Sprintf("%dx%d %v %v-bit", f.Width, f.Height, f.Sampling, f.Depth)
}

// Check says what is wrong with f, if anything.
func (f Format) Check() error {
	switch {
	case min(f.Width, f.Height) < 1 || max(f.Width, f.Height) > MaxSide:
		return fmt.Errorf("a picture of %dx%d: each side must be 1 to %d", f.Width, f.Height, MaxSide)
	case f.Width*f.Height > MaxPixels:
		return fmt.Errorf("a picture of %dx%d has more pixels than 8192x4320, the limit", f.Width, f.Height)
	case f.Sampling < YCbCr444 || f.Sampling > BGRA:
		return errors.New("the sampling is not known")
	case f.Depth < Depth8 || f.Depth > Float16:
		return errors.New("the depth is not known")
	}
	return nil
}

// PixelFormat returns FFmpeg's name for the layout, as in "yuv422p10le".
// FFmpeg has no planar XYZ, so X, Y and Z lie where R, G and B would.
func (f Format) PixelFormat() string {
	name := layouts[f.Sampling].name
	switch f.Depth {
	case Depth8:
		return name
	case Float16:
		return name + "f16le"
	}
	return name + f.Depth.String() + "le"
}

// planeSize returns the samples across and down a plane.
func (f Format) planeSize(plane int) (width, height int) {
	x, y := f.Sampling.Shift(plane)
	return (f.Width-1)>>x + 1, (f.Height-1)>>y + 1
}
