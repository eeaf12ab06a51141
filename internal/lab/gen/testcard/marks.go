package testcard

import "image"

// Where a machine finds the marks and the cells, in units from the centre of the
// card. All lie in the large circle, so a crop or a banner spares them.
const (
	// MarkX and MarkY place the four marks, which are white discs with a dark centre.
	MarkX = 0.288
	MarkY = 0.235
	// MarkRadius is that of a disc. Around it the card is dark as far as MarkClearance.
	MarkRadius    = 0.04
	MarkClearance = 0.058
	// MarkHole is the radius of the dark centre.
	MarkHole = 0.012

	// CellWidth and CellHeight are the size of a cell.
	CellWidth  = 0.028
	CellHeight = 0.034
	// blockInset is the distance to the nearer edge of each block of cells.
	blockInset = 0.185
)

// CellCentre returns the middle of a cell, in units from the centre of the card.
func CellCentre(index int) (x, y float64) {
	row, column := index/columns, index%columns
	y = blockInset + (float64(row%blockRows)+0.5)*CellHeight
	if row < blockRows {
		y -= 2*blockInset + blockRows*CellHeight
	}
	return (float64(column) - (columns-1)/2.0) * CellWidth, y
}

func (c *Card) marks() {
	for _, x := range []float64{-MarkX, MarkX} {
		for _, y := range []float64{-MarkY, MarkY} {
			centre := point{c.centre.x + x*c.unit, c.centre.y + y*c.unit}
			c.fill(white, circle(centre, MarkRadius*c.unit))
			c.fill(dial, circle(centre, MarkHole*c.unit))
		}
	}
}

// Set has the card show another time, and returns the parts of its image that changed.
func (c *Card) Set(clock Progress) (changed []image.Rectangle) {
	before := c.cells
	c.code.Progress = clock
	c.cells = c.code.Cells()
	for i := range c.cells {
		if c.cells[i] != before[i] {
			changed = append(changed, c.cell(i))
		}
	}
	return changed
}

func (c *Card) cell(index int) image.Rectangle {
	// Neighbours must round their shared edge alike, so it is reckoned in whole cells.
	x, y := CellCentre(index / (blockRows * columns) * (blockRows * columns))
	corner := func(column, row int) point {
		return point{c.centre.x + (x+(float64(column)-0.5)*CellWidth)*c.unit, c.centre.y + (y+(float64(row)-0.5)*CellHeight)*c.unit}
	}
	column, row := index%columns, index/columns%blockRows
	from, to := corner(column, row), corner(column+1, row+1)
	r, ink := c.pixels(pixelArea{from.x, from.y, to.x, to.y}).Intersect(c.img.Rect), darkCell
	if c.cells[index] {
		ink = lightCell
	}
	c.paint(ink, r)
	return r
}
