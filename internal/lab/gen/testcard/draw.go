package testcard

import (
	"fmt"
	"image"
	"image/color"
	"math"

	"example.com/aspectd/afd"
)

func rgb(hex uint32) color.RGBA {
	return color.RGBA{uint8(hex >> 16), uint8(hex >> 8), uint8(hex), 0xFF}
}

var (
	black         = rgb(0x000000)
	white         = rgb(0xF4F6F8)
	muted         = rgb(0xA9B8CC)
	darkCell      = rgb(0x22314A)
	lightCell     = rgb(0xC8D3E2)
	dial          = rgb(0x121C2B)
	protectedFill = rgb(0x2B4264)
	protectedGrid = rgb(0x4A6489)
	protectedEdge = rgb(0x4ADE9A)
	spareFill     = rgb(0x6B4A1E)
	spareEdge     = rgb(0xF5B041)

	// colourBars are the 75 % bars.
	colourBars = []color.RGBA{rgb(0xBFBF00), rgb(0x00BFBF), rgb(0x00BF00), rgb(0xBF00BF), rgb(0xBF0000), rgb(0x0000BF)}
	greySteps  = []color.RGBA{rgb(0x2A2A2A), rgb(0x4E4E4E), rgb(0x727272), rgb(0x969696), rgb(0xBABABA), rgb(0xDEDEDE)}
)

// Lengths on the card, as shares of its unit.
const (
	gridPitch  = 0.125
	gridWidth  = 0.0035
	arrowDepth = 0.045
)

// Card is a test card, at the size of the coded picture. The protected area is
// blue with a green edge, picture that may be cropped is amber, and the bars are black.
type Card struct {
	canvas
	centre point
	unit   float64
	code   CardCode
	cells  Cells
}

// Image returns the card's pixels, which Set changes in place.
func (c *Card) Image() *image.RGBA { return c.img }

// Draw returns the card for f as a still, whose frames are not counted.
func Draw(f afd.Format) *image.RGBA { return New(CardCode{Format: f}).img }

// New draws a card.
func New(code CardCode) *Card {
	f := code.Format
	img := image.NewRGBA(image.Rect(0, 0, f.Width, f.Height))
	c := &Card{canvas: canvas{img: img}, code: code}
	if img.Rect.Empty() {
		return c
	}
	l := LayoutOf(f)
	c.pixelAspect, c.unit = l.PixelAspect, l.Unit()
	active, protected := c.box(l.Active), c.box(l.Protected)
	c.centre = point{l.Circles[0].X * l.PixelAspect, l.Circles[0].Y}

	c.paint(black, img.Rect)
	c.paint(spareFill, c.pixels(active))
	c.edge(spareEdge, active)
	c.paint(protectedFill, c.pixels(protected))
	c.grid(protected)
	c.edge(protectedEdge, protected)
	for _, corner := range l.Circles[1:] {
		c.target(point{corner.X * l.PixelAspect, corner.Y}, corner.RY)
	}
	c.face(l.Circles[0].RY)
	c.label(f)
	c.marks()
	c.cells = code.Cells()
	for i := range c.cells {
		c.cell(i)
	}
	return c
}

// band is a box across the centre, in units.
func (c *Card) band(halfWidth, top, bottom float64) pixelArea {
	return pixelArea{c.centre.x - halfWidth*c.unit, c.centre.y + top*c.unit, c.centre.x + halfWidth*c.unit, c.centre.y + bottom*c.unit}
}

func (c *Card) grid(b pixelArea) {
	pitch := max(gridPitch*c.unit, 4)
	for d := 0.0; d < max(b.right-b.left, b.bottom-b.top)/2; d += pitch {
		c.cross(protectedGrid, b, point{c.centre.x - d, c.centre.y - d}, gridWidth*c.unit)
		c.cross(protectedGrid, b, point{c.centre.x + d, c.centre.y + d}, gridWidth*c.unit)
	}
}

// edge outlines b, with an arrow whose tip touches each side: a blunt arrow
// shows a crop.
func (c *Card) edge(ink color.RGBA, b pixelArea) {
	c.border(ink, b, LineWidth*c.unit)
	x, y := c.centre.x, c.centre.y
	d := arrowDepth * c.unit
	for _, side := range []struct{ tip, inward point }{
		{point{x, b.top}, point{0, d}}, {point{x, b.bottom}, point{0, -d}},
		{point{b.left, y}, point{d, 0}}, {point{b.right, y}, point{-d, 0}},
	} {
		base := point{side.tip.x + side.inward.x, side.tip.y + side.inward.y}
		dx, dy := side.inward.y*0.7, side.inward.x*0.7
		c.fill(ink, outline{side.tip, {base.x + dx, base.y + dy}, {base.x - dx, base.y - dy}})
	}
}

// ring draws a circle with a dark inside, and returns that inside.
func (c *Card) ring(centre point, radius float64) outline {
	inside := circle(centre, radius-LineWidth*c.unit)
	c.fill(white, circle(centre, radius))
	c.fill(dial, inside)
	return inside
}

func (c *Card) target(centre point, radius float64) {
	c.ring(centre, radius)
	arm := radius * 0.45
	c.cross(muted, pixelArea{centre.x - arm, centre.y - arm, centre.x + arm, centre.y + arm}, centre, gridWidth*c.unit)
}

// face draws the large circle, with colour bars at its top and greys at its foot.
func (c *Card) face(radius float64) {
	inside := c.ring(c.centre, radius)
	c.steps(inside, colourBars, c.band(0.27, -centreRadius, -0.345))
	c.steps(inside, greySteps, c.band(0.27, 0.345, centreRadius))
}

func (c *Card) steps(clip outline, inks []color.RGBA, b pixelArea) {
	b.top, b.bottom = math.Round(b.top), math.Round(b.bottom)
	division := func(i int) float64 {
		x := b.left + (b.right-b.left)*float64(i)/float64(len(inks))
		return math.Round(x/c.pixelAspect) * c.pixelAspect
	}
	for i, ink := range inks {
		c.fill(ink, clip.within(pixelArea{division(i), b.top, division(i + 1), b.bottom}))
	}
}

func (c *Card) label(f afd.Format) {
	title, details := "No AFD", fmt.Sprintf("%d × %d", f.Width, f.Height)
	if f.AFD < afd.None {
		title, details = fmt.Sprintf("AFD %d", f.AFD), fmt.Sprintf("%04b  ·  %s", uint8(f.AFD), details)
	}
	meaning := f.Meaning()
	if _, ok := betweenBars(f); ok {
		meaning = "picture between signalled bars"
	} else if f.AFD >= afd.None {
		meaning = "full frame"
	}
	c.text(white, medium, shapeName(f.Shape())+" frame", c.band(0.33, -0.158, -0.114))
	c.text(white, bold, title, c.band(0.36, -0.086, 0.024))
	c.text(protectedEdge, medium, meaning, c.band(0.37, 0.054, 0.092))
	c.text(muted, medium, details, c.band(0.3, 0.127, 0.157))
}

// shapeName writes a shape as people say it: 9:16, but 2.39:1.
func shapeName(r afd.Ratio) string {
	if max(r.W, r.H) <= 32 {
		return r.String()
	}
	return fmt.Sprintf("%.2f:1", r.Float())
}
