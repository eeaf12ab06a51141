package testcard

import (
	"image"
	"image/color"
	"image/draw"
	"math"

	"golang.org/x/image/vector"
)

// point is a place on the card as a viewer sees it: both axes count lines.
type point struct{ x, y float64 }

// pixelArea is a rectangle of points.
type pixelArea struct{ left, top, right, bottom float64 }

// outline is a closed polygon. One that runs the other way inside it is a hole.
type outline []point

// canvas draws shapes in their true proportions on pixels that are not square.
type canvas struct {
	img         *image.RGBA
	pixelAspect float64
	raster      vector.Rasterizer
}

func (c *canvas) box(a Area) pixelArea {
	return pixelArea{a.X * c.pixelAspect, a.Y, (a.X + a.W) * c.pixelAspect, a.Y + a.H}
}

// pixels rounds b to whole pixels, which keeps straight edges sharp.
func (c *canvas) pixels(b pixelArea) image.Rectangle {
	return image.Rect(round(b.left/c.pixelAspect), round(b.top), round(b.right/c.pixelAspect), round(b.bottom))
}

// pen is the size in pixels of a line's cross-section, the same wherever it lies.
func (c *canvas) pen(width float64) image.Point {
	return image.Pt(max(round(width/c.pixelAspect), 1), max(round(width), 1))
}

func round(v float64) int { return int(math.Round(v)) }

func (c *canvas) paint(ink color.RGBA, r image.Rectangle) {
	draw.Draw(c.img, r, image.NewUniform(ink), image.Point{}, draw.Src)
}

// border paints a line just inside b.
func (c *canvas) border(ink color.RGBA, b pixelArea, width float64) {
	r, pen := c.pixels(b), c.pen(width)
	c.paint(ink, image.Rect(r.Min.X, r.Min.Y, r.Max.X, r.Min.Y+pen.Y))
	c.paint(ink, image.Rect(r.Min.X, r.Max.Y-pen.Y, r.Max.X, r.Max.Y))
	c.paint(ink, image.Rect(r.Min.X, r.Min.Y, r.Min.X+pen.X, r.Max.Y))
	c.paint(ink, image.Rect(r.Max.X-pen.X, r.Min.Y, r.Max.X, r.Max.Y))
}

// cross paints a line across b and a line down it, which meet at p.
func (c *canvas) cross(ink color.RGBA, b pixelArea, p point, width float64) {
	r, pen := c.pixels(b), c.pen(width)
	x, y := round(p.x/c.pixelAspect-float64(pen.X)/2), round(p.y-float64(pen.Y)/2)
	c.paint(ink, image.Rect(r.Min.X, y, r.Max.X, y+pen.Y).Intersect(r))
	c.paint(ink, image.Rect(x, r.Min.Y, x+pen.X, r.Max.Y).Intersect(r))
}

// fill draws one shape with smooth edges.
func (c *canvas) fill(ink color.RGBA, shape ...outline) {
	var bounds image.Rectangle
	for _, o := range shape {
		for _, p := range o {
			x, y := int(math.Floor(p.x/c.pixelAspect)), int(math.Floor(p.y))
			bounds = bounds.Union(image.Rect(x, y, x+1, y+1))
		}
	}
	bounds = bounds.Intersect(c.img.Rect)
	if bounds.Empty() {
		return
	}
	c.raster.Reset(bounds.Dx(), bounds.Dy())
	for _, o := range shape {
		to := c.raster.MoveTo
		for _, p := range o {
			to(float32(p.x/c.pixelAspect-float64(bounds.Min.X)), float32(p.y-float64(bounds.Min.Y)))
			to = c.raster.LineTo
		}
		c.raster.ClosePath()
	}
	c.raster.Draw(c.img, bounds, image.NewUniform(ink), image.Point{})
}

func circle(centre point, radius float64) outline {
	const sides = 256
	o := make(outline, sides)
	for i := range o {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / sides)
		o[i] = point{centre.x + radius*cos, centre.y + radius*sin}
	}
	return o
}

// within returns the part of a convex outline that lies in b.
func (o outline) within(b pixelArea) outline {
	part := make(outline, len(o))
	for i, p := range o {
		part[i] = point{min(max(p.x, b.left), b.right), min(max(p.y, b.top), b.bottom)}
	}
	return part
}
