// Package bardata converts bar data (SMPTE ST 2016-1) to and from the thickness
// of the bars. The data counts in the lines and pixels of the raster, not in the picture's rows.
package bardata

import "example.com/aspectd/afd"

// Flags says which bars are given, in the top four bits as on the wire.
type Flags uint8

// Only one pair, top with bottom or left with right, is legal.
const (
	Top    Flags = 0x80
	Bottom Flags = 0x40
	Left   Flags = 0x20
	Right  Flags = 0x10
)

// Data is bar data as it is sent. The zero value is no bars.
type Data struct {
	Flags Flags
	// First is the last line or pixel of the top or left bar, and Second the first
	// of the bottom or right bar. Neither has its two marker bits.
	First, Second uint16
}

// lineNumbering places a picture's rows among the numbered lines.
type lineNumbering struct {
	rows   int
	first  int // the line of row 0
	second int // the line of row 1 if interlaced, or else 0
}

func numberingOf(height int, interlaced bool) lineNumbering {
	pick := func(rows, progressive, first, second int) lineNumbering {
		if interlaced {
			return lineNumbering{rows, first, second}
		}
		return lineNumbering{rows, progressive, 0}
	}
	switch height {
	case 480, 486:
		return pick(480, 45, 23, 286)
	case 576:
		return pick(576, 45, 23, 336)
	case 720:
		return lineNumbering{720, 26, 0}
	case 1080, 1088:
		return pick(1080, 42, 21, 584)
	}
	return lineNumbering{rows: height} // no numbering is defined: take lines as rows
}

func (r lineNumbering) row(line int) int {
	switch {
	case r.second == 0:
		return line - r.first
	case line >= r.second-1:
		return 2*(line-r.second) + 1
	}
	return 2 * (line - r.first)
}

func (r lineNumbering) line(row int) int {
	switch {
	case r.second == 0:
		return r.first + row
	case row&1 == 1:
		return r.second + row>>1
	}
	return r.first + row>>1
}

// columns returns the width that pixel numbers refer to. That is the full raster's, even if the picture is coded narrower.
func columns(width, height int) int {
	switch height {
	case 480, 486, 576:
		return 720
	case 720:
		return 1280
	case 1080, 1088:
		return 1920
	}
	return width
}

// Bars returns the bars that d describes in a picture of the given size. Data
// that is illegal, or that leaves no picture, gives none.
func (d Data) Bars(width, height int, interlaced bool) afd.Bars {
	switch d.Flags & (Top | Bottom | Left | Right) {
	case Top | Bottom:
		r := numberingOf(height, interlaced)
		top, bottom := thickness(r.row(int(d.First)), r.row(int(d.Second)), r.rows, height)
		return afd.Bars{Top: top, Bottom: bottom}
	case Left | Right:
		left, right := thickness(int(d.First), int(d.Second), columns(width, height), width)
		return afd.Bars{Left: left, Right: right}
	}
	return afd.Bars{}
}

// thickness turns the inner edges of two bars, on a grid of the given extent,
// into their thickness in a picture of the given length.
func thickness(lastOfFirst, firstOfSecond, extent, length int) (first, second int) {
	first = max(lastOfFirst+1, 0)
	second = max(extent-firstOfSecond, 0)
	if first+second >= extent {
		return 0, 0
	}
	return rescale(first, length, extent), rescale(second, length, extent)
}

// From returns the data that describes bars. Top and bottom win over left and right.
func From(bars afd.Bars, width, height int, interlaced bool) Data {
	switch {
	case width < 1 || height < 1:
	case bars.Top > 0 || bars.Bottom > 0:
		r := numberingOf(height, interlaced)
		top, bottom := rescale(bars.Top, r.rows, height), rescale(bars.Bottom, r.rows, height)
		return Data{Top | Bottom, uint16(max(r.line(top-1), 0)), uint16(r.line(r.rows - bottom))}
	case bars.Left > 0 || bars.Right > 0:
		extent := columns(width, height)
		left, right := rescale(bars.Left, extent, width), rescale(bars.Right, extent, width)
		return Data{Left | Right, uint16(max(left-1, 0)), uint16(extent - right)}
	}
	return Data{}
}

func rescale(v, to, from int) int { return (v*to + from/2) / from }
