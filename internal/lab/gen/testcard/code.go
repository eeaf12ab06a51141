package testcard

// What the card tells a machine. Two blocks of light and dark cells, above and
// below the label, are read row by row, with the most significant bit first:
//
//	width 13 | height 13 | shape 10:10 | AFD 5 | bars at the sides | bars 13+13 | rate 3 | check 25 |
//	ending | count 12 | parity
//
// A shape of 0:0 stands for square pixels. The check is the low bits of the
// CRC-32 of the cells before it, taken as a byte each. The count is a Gray code, so
// little changes from frame to frame, and a blend of two frames reads as one of
// them or fails the parity.

import (
	"hash/crc32"
	"math"
	"slices"

	"example.com/aspectd/afd"
)

// Code is what a card says of itself.
type Code struct {
	Format afd.Format
	// Hertz is the frame rate, as a whole number. It is 0 on a card that is not counted.
	Hertz int
	Clock
}

// Clock is the part of a Code that changes from frame to frame.
type Clock struct {
	// Count is the number of frames since the step began. From 2×LongHeld it
	// goes back to LongHeld.
	Count int
	// Ending marks the last frames of a step, so that a capture shows whether it is whole.
	Ending bool
}

// LongHeld is the count from which a card says only that its step began long ago.
const LongHeld = 1 << (countBits - 1)

// Cells holds a Code. True is light.
type Cells [2 * blockRows * columns]bool

// FormatCells is how many of the cells hold the format and its check.
const FormatCells = len(Cells{}) - 1 - countBits - 1

const (
	blockRows, columns = 4, 15

	sideBits, termBits, codeBits, rateBits, checkBits, countBits = 13, 10, 5, 3, 25, 12
)

// rates are the values of Hertz that the cells can hold.
var rates = [1 << rateBits]int{0, 24, 25, 30, 50, 60}

// cursor walks along the cells.
type cursor struct {
	cells *Cells
	next  int
}

func (c *cursor) put(value, length int) {
	for i := length - 1; i >= 0; i-- {
		c.cells[c.next] = value>>i&1 == 1
		c.next++
	}
}

func (c *cursor) take(length int) (value int) {
	for range length {
		value = value<<1 | bit(c.cells[c.next])
		c.next++
	}
	return value
}

// check returns the check of the cells so far.
func (c *cursor) check() int {
	var bytes [len(Cells{})]byte
	for i, light := range c.cells[:c.next] {
		bytes[i] = byte(bit(light))
	}
	return int(crc32.ChecksumIEEE(bytes[:c.next]) & (1<<checkBits - 1))
}

// parity returns that of the clock's cells so far.
func (c *cursor) parity() (sum int) {
	for _, light := range c.cells[FormatCells:c.next] {
		sum ^= bit(light)
	}
	return sum
}

func bit(set bool) int {
	if set {
		return 1
	}
	return 0
}

// Cells returns c as it is drawn. They are all dark for a format that they cannot hold.
func (c Code) Cells() (cells Cells) {
	f, b := c.Format, c.Format.Bars
	atSides := b.Left != 0 || b.Right != 0
	if atSides && (b.Top != 0 || b.Bottom != 0) || !drawable(f) {
		return cells
	}
	w, shape := cursor{cells: &cells}, shortTerms(f)
	w.put(f.Width, sideBits)
	w.put(f.Height, sideBits)
	w.put(shape.W, termBits)
	w.put(shape.H, termBits)
	w.put(int(f.AFD), codeBits)
	w.put(bit(atSides), 1)
	w.put(b.Top+b.Left, sideBits)
	w.put(b.Bottom+b.Right, sideBits)
	w.put(max(slices.Index(rates[:], c.Hertz), 0), rateBits)
	w.put(w.check(), checkBits)

	count := min(c.Count, LongHeld+c.Count%LongHeld)
	w.put(bit(c.Ending), 1)
	w.put(count^count>>1, countBits)
	w.put(w.parity(), 1)
	return cells
}

func drawable(f afd.Format) bool {
	b := f.Bars
	return max(f.Width, f.Height) < 1<<sideBits && f.AFD <= afd.None && f.Shape().Float() > 0 &&
		min(b.Top, b.Bottom, b.Left, b.Right) >= 0 && b.Top+b.Bottom < f.Height && b.Left+b.Right < f.Width
}

// shortTerms returns the nearest to f's shape that the cells can hold.
func shortTerms(f afd.Format) (best afd.Ratio) {
	const most = 1<<termBits - 1
	shape := f.Shape()
	switch {
	case max(shape.W, shape.H) <= most:
		return shape
	case int64(shape.W)*int64(f.Height) == int64(shape.H)*int64(f.Width):
		return afd.Ratio{}
	}
	for h := 1; h <= most; h++ {
		r := afd.Ratio{W: min(max(round(shape.Float()*float64(h)), 1), most), H: h}
		if h == 1 || math.Abs(r.Float()-shape.Float()) < math.Abs(best.Float()-shape.Float()) {
			best = r
		}
	}
	return best
}

// Format reads the format and the rate, if the check holds.
func (cells Cells) Format() (f afd.Format, hertz int, ok bool) {
	r := cursor{cells: &cells}
	f.Width, f.Height = r.take(sideBits), r.take(sideBits)
	w, h := r.take(termBits), r.take(termBits)
	if w == 0 && h == 0 {
		w, h = f.Width, f.Height
	}
	f.SetShape(int64(w), int64(h))
	f.AFD = afd.Code(r.take(codeBits))
	if r.take(1) == 1 {
		f.Bars.Left, f.Bars.Right = r.take(sideBits), r.take(sideBits)
	} else {
		f.Bars.Top, f.Bars.Bottom = r.take(sideBits), r.take(sideBits)
	}
	hertz = rates[r.take(rateBits)]
	check := r.check()
	return f, hertz, r.take(checkBits) == check && drawable(f)
}

// Clock reads the clock, if its parity holds.
func (cells Cells) Clock() (c Clock, ok bool) {
	r := cursor{cells: &cells, next: FormatCells}
	c.Ending = r.take(1) == 1
	for gray := r.take(countBits); gray != 0; gray >>= 1 {
		c.Count ^= gray
	}
	parity := r.parity()
	return c, r.take(1) == parity
}
