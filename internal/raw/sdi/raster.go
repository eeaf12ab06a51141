// Package sdi reads and writes the rasters of the serial digital interface at
// 4:2:2 and 10 bits (SMPTE ST 259, ST 292 and level A of ST 425), as the plain
// run of words that ST 2022-6 carries. A line is:
//
//	SD  | EAV: 4 |                       | HANC | SAV: 4 | Cb Y Cr Y … |
//	HD  | EAV: 8 | line number: 4 | CRC: 4 | HANC | SAV: 8 | Cb Y Cr Y … |
//
// EAV and SAV mark the end and the start of active video. HANC is the horizontal blanking.
// A line that has no picture has VANC, the vertical blanking, in the picture's place. HD
// interleaves a chroma and a luma stream, so each item appears twice.
package sdi

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/raw/pgroup"
	"example.com/aspectd/internal/text/enum"
)

// Raster is one video standard. Only those that Rasters lists are valid.
type Raster struct {
	Width, Height int
	Scan          frame.Scan
	Rate          frame.Rate
	// Lines and LineWords include the blanking.
	Lines, LineWords int
}

// Rasters lists every raster that can be read and written.
var Rasters = func() []Raster {
	all := []Raster{
		{720, 486, frame.Interlaced, frame.Fractional(30), 525, 1716},
		{720, 576, frame.Interlaced, frame.Whole(25), 625, 1728},
	}
	add := func(width, height, lines int, scan frame.Scan, rates ...int) {
		for _, n := range rates {
			words := 148_500_000 / lines / n
			if words < 2*width {
				words = 297_000_000 / lines / n // 3G
			}
			if n%25 != 0 {
				all = append(all, Raster{width, height, scan, frame.Fractional(n), lines, words})
			}
			all = append(all, Raster{width, height, scan, frame.Whole(n), lines, words})
		}
	}
	add(1280, 720, 750, frame.Progressive, 25, 30, 50, 60)
	add(1920, 1080, 1125, frame.Interlaced, 25, 30)
	for _, width := range []int{1920, 2048} {
		add(width, 1080, 1125, frame.Segmented, 24, 25, 30)
		add(width, 1080, 1125, frame.Progressive, 24, 25, 30, 48, 50, 60)
	}
	return all
}()

// Find returns the raster of a picture.
func Find(width, height int, scan frame.Scan, rate frame.Rate) (Raster, bool) {
	for _, r := range Rasters {
		sameSize := r.Width == width && r.Height == height
		if sameSize && r.Scan == scan && r.Rate == rate {
			return r, true
		}
	}
	return Raster{}, false
}

// String returns a name such as "625i50", "1080psf25" or "2048x1080p24".
func (r Raster) String() string {
	switch {
	case r.Lines == 0:
		return ""
	case !r.hd():
		return r.name(r.Lines)
	}
	return r.name(r.Height)
}

func (r Raster) name(lines int) string {
	name := fmt.Sprint(lines, r.Scan, r.Rate.Label(r.Scan))
	if r.Width == 2048 {
		name = "2048x" + name
	}
	return strings.ReplaceAll(name, " ", "")
}

// UnmarshalText reads a name as String writes it. SD may also be named by its picture
// rows, and interlaced video by its frame rate, as in "576i25".
func (r *Raster) UnmarshalText(text []byte) error {
	want := enum.Fold(string(text))
	var names []string
	for _, known := range Rasters {
		names = append(names, known.String())
		for _, lines := range known.goesBy() {
			name := known.name(lines)
			stem := strings.TrimSuffix(name, known.Rate.Label(known.Scan))
			byFrameRate := want == stem+known.Rate.Label(frame.Progressive)
			withoutRate := want == stem && !known.hd() // each SD raster has only one rate
			if want == name || byFrameRate || withoutRate {
				*r = known
				return nil
			}
		}
	}
	return fmt.Errorf("unknown raster %q: use %s", text, enum.Or(names))
}

// goesBy lists the numbers of lines by which people name r.
func (r Raster) goesBy() []int {
	switch r.Lines {
	case 525:
		return []int{525, 486, 480}
	case 625:
		return []int{625, 576}
	}
	return []int{r.Height}
}

// Format returns the format of the raster's frames.
func (r Raster) Format() frame.Format {
	return frame.Format{Width: r.Width, Height: r.Height, Sampling: frame.YCbCr422, Depth: frame.Depth10}
}

// pixelGroup is how SDI packs its active words. ST 2110-20 uses the same packing.
var pixelGroup, _ = pgroup.For(frame.YCbCr422, frame.Depth10)

// FrameBytes returns the size of a frame with its blanking.
func (r Raster) FrameBytes() int { return r.Lines * r.lineBytes() }

// plain returns the format of a picture that has neither AFD nor WSS.
func (r Raster) plain() afd.Format {
	f := afd.Format{Width: r.Width, Height: r.Height, AFD: afd.None}
	f.SetSampleShape(0, 0)
	return f
}

func (r Raster) hd() bool       { return r.Lines > 625 }
func (r Raster) lineBytes() int { return bytesOf(r.LineWords) }

// activeStart is the byte of a line at which its picture or VANC begins.
func (r Raster) activeStart() int { return bytesOf(r.LineWords - 2*r.Width) }

// streams is how many streams of words are interleaved.
func (r Raster) streams() int {
	if r.hd() {
		return 2
	}
	return 1
}

const wordBits = 10

func bytesOf(words int) int { return words * wordBits / 8 }

// rasterLine describes one line of a raster.
type rasterLine struct {
	number int
	row    int  // the row of the picture that it carries, or -1
	second bool // the F bit: it is in the second field
	blank  bool // the V bit: it is in the vertical blanking
}

// lineRange is a range of line numbers, with both ends included.
type lineRange struct{ first, last int }

func (s lineRange) holds(n int) bool { return n >= s.first && n <= s.last }

// lines lists the lines of a frame in the order in which ST 2022-6 sends them.
func (r Raster) lines() []rasterLine {
	start, firstField := 1, lineRange{1, r.Lines}
	var rows [2]lineRange // the lines of the even rows and of the odd, or of all rows
	switch {
	case r.Lines == 525: // the top row is in the second field
		start = 4
		firstField, rows = lineRange{4, 265}, [2]lineRange{{283, 525}, {21, 263}}
	case r.Lines == 625:
		firstField, rows = lineRange{1, 312}, [2]lineRange{{23, 310}, {336, 623}}
	case r.Lines == 750:
		rows[0] = lineRange{26, 745}
	case r.Scan == frame.Progressive:
		rows[0] = lineRange{42, 1121}
	default:
		firstField, rows = lineRange{1, 563}, [2]lineRange{{21, 560}, {584, 1123}}
	}
	lines := make([]rasterLine, r.Lines)
	for i := range lines {
		n := (start-1+i)%r.Lines + 1
		l := rasterLine{number: n, row: -1, second: !firstField.holds(n)}
		for parity, s := range rows {
			if s.holds(n) {
				l.row = (n-s.first)*r.Scan.Fields() + parity
			}
		}
		l.blank = l.row < 0 && (r.Lines != 525 || n != 20) // line 20 of 525 is active, but has no row
		lines[i] = l
	}
	return lines
}

const usualAFDLine = 12

// afdLines returns where AFD goes in each field, given its line in the first.
// Line 0 stands for the usual one.
func (r Raster) afdLines(first int) ([]int, error) {
	first = cmp.Or(first, usualAFDLine)
	lines := r.lines()
	vanc := func(n int) bool {
		return slices.ContainsFunc(lines, func(l rasterLine) bool { return l.number == n && l.blank })
	}
	if !vanc(first) {
		return nil, fmt.Errorf("line %d of %v is not in the vertical blanking", first, r)
	}
	// The fields' switching lines, 10 and 273, 6 and 319 or 7 and 569, are this far apart.
	second := first + map[int]int{525: 263, 625: 313, 1125: 562}[r.Lines]
	if r.Scan == frame.Progressive || !vanc(second) {
		return []int{first}, nil
	}
	return []int{first, second}, nil
}
