// Package st2110 sends and receives uncompressed video (SMPTE ST 2110-20, and
// the RFC 4175 that it builds on) and the ancillary data that goes with it
// (ST 2110-40, RFC 8331).
package st2110

import (
	"errors"
	"fmt"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/raw/pgroup"
	"example.com/aspectd/internal/text/enum"
)

// ClockRate is the frequency of the RTP timestamp.
const ClockRate = 90_000

// Packing is how rows are cut into packets. A receiver need not know it.
type Packing uint8

// The packing modes.
const (
	General Packing = iota // as much as fits
	Block                  // 1260 bytes of pixels in every packet
)

var packings = enum.New[Packing]("packing mode", "GPM", "BPM")

func (p Packing) String() string { return packings.Name(p) }

// UnmarshalText reads GPM or BPM.
func (p *Packing) UnmarshalText(text []byte) error { return packings.Parse(p, text) }

// PARFor returns the pixel aspect ratio that gives a picture of f's size its shape. For SD
// at 4:3 or 16:9 it follows RP 2110-24, which measures the shape over 704 of the 720 samples.
func PARFor(f afd.Format) afd.Ratio {
	width, height := f.Width, f.Height
	is525 := height >= 480 && height <= 486
	isSD := width == 720 && (height == 576 || is525)
	if isSD && f.Ratio == (afd.Ratio{}) {
		width, height = 704, height/48*48 // 486 rows count as 480
	}
	shape := f.Shape()
	return afd.NewRatio(int64(shape.W)*int64(height), int64(shape.H)*int64(width))
}

// Video describes an ST 2110-20 flow, as the fmtp line of its SDP does.
type Video struct {
	frame.Format
	// Rate may be left out for a receiver, which then takes it from the timestamps.
	Rate frame.Rate
	Scan frame.Scan
	// PAR is the shape of a pixel, or zero if the SDP does not say.
	PAR     afd.Ratio
	Packing Packing
}

func (v Video) String() string {
	rate := ""
	if v.Rate != (frame.Rate{}) {
		rate = v.Rate.Label(v.Scan)
	}
	return fmt.Sprintf("%dx%d%v%s %v %v-bit", v.Width, v.Height, v.Scan, rate, v.Sampling, v.Depth)
}

// plain is the format of a picture that has no AFD.
func (v Video) plain() afd.Format {
	f := afd.Format{Width: v.Width, Height: v.Height, AFD: afd.None}
	f.SetSampleShape(int64(v.PAR.W), int64(v.PAR.H))
	return f
}

// Check says why a flow of v cannot be received, if it cannot.
func (v Video) Check() error {
	_, err := v.layout()
	return err
}

// wireLayout is a Video with the sizes that its rows have on the wire.
type wireLayout struct {
	Video
	group    pgroup.Group
	rowBytes int
}

func (v Video) layout() (wireLayout, error) {
	if err := v.Format.Check(); err != nil {
		return wireLayout{}, err
	}
	if err := v.Rate.Check(); err != nil && v.Rate != (frame.Rate{}) {
		return wireLayout{}, err
	}
	group, err := pgroup.For(v.Sampling, v.Depth)
	switch {
	case v.Scan != frame.Progressive && group.Height > 1:
		return wireLayout{}, errors.New("4:2:0 video must be progressive")
	case v.Height < v.Scan.Fields():
		return wireLayout{}, errors.New("a picture of one row cannot have two fields")
	case err != nil:
		return wireLayout{}, err
	}
	return wireLayout{v, group, group.RowBytes(v.Width)}, nil
}

// bytesIn returns the size in bytes of a number of rows.
func (l *wireLayout) bytesIn(rows int) int {
	return (rows + l.group.Height - 1) / l.group.Height * l.rowBytes
}

// fieldRows returns how many rows a field has. If the height is odd, the first field has one more.
func (v Video) fieldRows(field int) int {
	return (v.Height + v.Scan.Fields() - 1 - field) / v.Scan.Fields()
}
