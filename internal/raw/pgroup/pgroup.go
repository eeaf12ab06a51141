// Package pgroup packs and unpacks the pixel groups of ST 2110-20 and RFC 4175.
//
// A pixel group is the fewest pixels whose samples fill whole bytes. Samples
// run top bit first with no gaps, as here for 4:2:2 at 10 bits:
//
//	| byte 0 | byte 1 | byte 2 | byte 3 | byte 4 |
//	|    Cb    |    Y0     |    Cr    |    Y1    |
package pgroup

import (
	"encoding/binary"
	"fmt"

	"example.com/aspectd/internal/raw/frame"
)

// sample is where one sample lies: its plane, and its pixel within the pattern.
type sample struct{ plane, x, y int }

// The planes of a YCbCr frame.
const (
	luma = iota
	cb
	cr
)

// The planes of an RGB frame.
const (
	green = iota
	blue
	red
	alpha
)

// pattern returns the order of samples, which repeats along a row.
func pattern(s frame.Sampling) []sample {
	switch s {
	case frame.YCbCr444, frame.CLYCbCr444, frame.ICtCp444:
		return []sample{{cb, 0, 0}, {luma, 0, 0}, {cr, 0, 0}}
	case frame.YCbCr422, frame.CLYCbCr422, frame.ICtCp422:
		return []sample{{cb, 0, 0}, {luma, 0, 0}, {cr, 0, 0}, {luma, 1, 0}}
	case frame.YCbCr420, frame.CLYCbCr420, frame.ICtCp420:
		return []sample{{luma, 0, 0}, {luma, 1, 0}, {luma, 0, 1}, {luma, 1, 1}, {cb, 0, 0}, {cr, 0, 0}}
	case frame.YCbCr411:
		return []sample{{cb, 0, 0}, {luma, 0, 0}, {luma, 1, 0}, {cr, 0, 0}, {luma, 2, 0}, {luma, 3, 0}}
	case frame.RGB, frame.XYZ:
		return []sample{{red, 0, 0}, {green, 0, 0}, {blue, 0, 0}}
	case frame.BGR:
		return []sample{{blue, 0, 0}, {green, 0, 0}, {red, 0, 0}}
	case frame.RGBA:
		return []sample{{red, 0, 0}, {green, 0, 0}, {blue, 0, 0}, {alpha, 0, 0}}
	case frame.BGRA:
		return []sample{{blue, 0, 0}, {green, 0, 0}, {red, 0, 0}, {alpha, 0, 0}}
	case frame.Key:
		return []sample{{luma, 0, 0}}
	}
	return nil
}

// Group is one kind of pixel group.
type Group struct {
	// Bytes hold Width by Height pixels. Height is 2 for 4:2:0, and otherwise 1.
	Bytes, Width, Height int

	pattern []sample
	step    int // the pixels across one pattern
	bits    int
	fast    bool // 4:2:2 at 10 bits, which nearly all studios use, has code of its own
}

// For returns the group of a sampling and depth, if there is one.
func For(s frame.Sampling, d frame.Depth) (Group, error) {
	g := Group{pattern: pattern(s), bits: d.Bits()}
	for _, at := range g.pattern {
		g.step, g.Height = max(g.step, at.x+1), max(g.Height, at.y+1)
	}
	known := g.pattern != nil && g.bits != 0
	mostBits := 16
	if s >= frame.YCbCr411 { // the samplings that only RFC 4175 has
		mostBits = 8
	} else if g.Height == 2 { // 4:2:0
		mostBits = 12
	}
	if !known || g.bits > mostBits {
		return Group{}, fmt.Errorf("no pixel group is known for %v at depth %v", s, d)
	}
	repeats := 1
	for repeats*len(g.pattern)*g.bits%8 != 0 {
		repeats++
	}
	g.Bytes, g.Width = repeats*len(g.pattern)*g.bits/8, repeats*g.step
	g.fast = g.Bytes == 5 && g.Width == 2
	return g, nil
}

// RowBytes returns the size of a row, whose last group may be only part used.
func (g *Group) RowBytes(width int) int { return (width + g.Width - 1) / g.Width * g.Bytes }

// Samples pass through a buffer on the stack, batch groups at a time. No group has more than mostSamples.
const (
	batch       = 64
	mostSamples = 12
)

// Unpack stores the whole groups in data, from pixel x of row y. Both must be
// where a group begins. Pixels that fall outside the frame are dropped.
func (g *Group) Unpack(f *frame.Frame, x, y int, data []byte) {
	if g.fast {
		n := min(len(data)/5, (f.Width-x)/2)
		unpack422(f.Row(luma, y)[2*x:], f.Row(cb, y)[x:], f.Row(cr, y)[x:], data[:5*n])
		x, data = x+2*n, data[5*n:]
		if len(data) == 0 {
			return
		}
	}
	var buffer [batch * mostSamples]uint16
	for ; len(data) >= g.Bytes && x < f.Width; x += batch * g.Width {
		size := min(len(data)/g.Bytes, batch) * g.Bytes
		words := buffer[:size*8/g.bits]
		UnpackWords(words, data[:size], g.bits)
		for i, at := range g.pattern {
			row, stride := g.run(f, at, x, y)
			scatter(row, stride, words[i:], len(g.pattern), g.bits)
		}
		data = data[size:]
	}
}

// Pack is the reverse of Unpack: it fills data. Pixels outside the frame are zeros.
func (g *Group) Pack(data []byte, f *frame.Frame, x, y int) {
	if g.fast {
		n := min(len(data)/5, (f.Width-x)/2)
		pack422(data[:5*n], f.Row(luma, y)[2*x:], f.Row(cb, y)[x:], f.Row(cr, y)[x:])
		x, data = x+2*n, data[5*n:]
		if len(data) == 0 {
			return
		}
	}
	var buffer [batch * mostSamples]uint16
	for ; len(data) >= g.Bytes; x += batch * g.Width {
		size := min(len(data)/g.Bytes, batch) * g.Bytes
		words := buffer[:size*8/g.bits]
		clear(words)
		for i, at := range g.pattern {
			row, stride := g.run(f, at, x, y)
			gather(words[i:], len(g.pattern), row, stride, g.bits)
		}
		PackWords(data[:size], words, g.bits)
		data = data[size:]
	}
}

// run finds one sample of the pattern that begins at x, y. It returns the bytes of its plane
// from there to the end of the row, and the distance to the same sample of the next pattern.
func (g *Group) run(f *frame.Frame, at sample, x, y int) (row []byte, stride int) {
	if x+at.x >= f.Width || y+at.y >= f.Height {
		return nil, 0
	}
	shift, _ := f.Sampling.Shift(at.plane)
	size := f.Depth.Bytes()
	return f.Row(at.plane, y+at.y)[(x+at.x)>>shift*size:], g.step >> shift * size
}

// scatter stores words[0], words[every] and so on in row, stride bytes apart.
func scatter(row []byte, stride int, words []uint16, every, bits int) {
	for i, at := 0, 0; i < len(words) && at < len(row); i, at = i+every, at+stride {
		if bits == 8 {
			row[at] = byte(words[i])
		} else {
			binary.LittleEndian.PutUint16(row[at:], words[i])
		}
	}
}

// gather is the reverse of scatter.
func gather(words []uint16, every int, row []byte, stride, bits int) {
	for i, at := 0, 0; i < len(words) && at < len(row); i, at = i+every, at+stride {
		if bits == 8 {
			words[i] = uint16(row[at])
		} else {
			words[i] = binary.LittleEndian.Uint16(row[at:])
		}
	}
}
