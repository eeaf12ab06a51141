package testcard

import (
	"image/color"
	"sync"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/gomedium"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
)

type typeface func() (*sfnt.Font, error)

var (
	bold   typeface = sync.OnceValues(func() (*sfnt.Font, error) { return sfnt.Parse(gobold.TTF) })
	medium typeface = sync.OnceValues(func() (*sfnt.Font, error) { return sfnt.Parse(gomedium.TTF) })
)

const (
	em        = fixed.Int26_6(1024 << 6) // the size at which glyphs are loaded
	capHeight = 0.72                     // in ems
)

// text centres a line in b, with capitals as tall as b or else as large as fits.
func (c *canvas) text(ink color.RGBA, face typeface, line string, b pixelArea) {
	shape, width := face.set(line)
	size := min((b.bottom-b.top)/capHeight, (b.right-b.left)/width)
	origin := point{(b.left + b.right - width*size) / 2, (b.top + b.bottom + capHeight*size) / 2}
	for _, o := range shape {
		for i, p := range o {
			o[i] = point{origin.x + p.x*size, origin.y + p.y*size}
		}
	}
	c.fill(ink, shape...)
}

// set returns the outlines of a line and its width, in ems. The fonts are
// compiled in and do not fail; if one did, the card would lack its words.
func (face typeface) set(line string) (shape []outline, width float64) {
	f, err := face()
	if err != nil {
		return nil, 0
	}
	var buf sfnt.Buffer
	for _, r := range line {
		glyph, _ := f.GlyphIndex(&buf, r)
		advance, _ := f.GlyphAdvance(&buf, glyph, em, font.HintingNone)
		segments, _ := f.LoadGlyph(&buf, glyph, em, nil)
		shape = appendGlyph(shape, segments, width)
		width += float64(advance) / float64(em)
	}
	return shape, width
}

// appendGlyph flattens a TrueType glyph, whose curves are all quadratic.
func appendGlyph(shape []outline, segments sfnt.Segments, x float64) []outline {
	const chords = 8
	at := func(p fixed.Point26_6) point { return point{x + float64(p.X)/float64(em), float64(p.Y) / float64(em)} }
	for _, s := range segments {
		if s.Op == sfnt.SegmentOpMoveTo {
			shape = append(shape, nil)
		}
		o := &shape[len(shape)-1]
		if s.Op != sfnt.SegmentOpQuadTo {
			*o = append(*o, at(s.Args[0]))
			continue
		}
		from := (*o)[len(*o)-1]
		via, to := at(s.Args[0]), at(s.Args[1])
		for i := 1.0; i <= chords; i++ {
			*o = append(*o, between(between(from, via, i/chords), between(via, to, i/chords), i/chords))
		}
	}
	return shape
}

func between(a, b point, t float64) point { return point{a.x + (b.x-a.x)*t, a.y + (b.y-a.y)*t} }
