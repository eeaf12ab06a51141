package testcard

// What the card tells a machine. Two blocks of light and dark cells, above and
// below the label, are read row by row, with the most significant bit first:
//
//	width 13 | height 13 | shape 10:10 | AFD 5 | bars at the sides | bars 13+13 | rate 3 | check 25 |
//	ending | count 12 | parity
//
// A shape of 0:0 stands for square pixels. The check is the low bits of the
// CRC-32 of the cells before it, taken as a byte each. It is XORed with one of 128
// patterns, which says how many steps remain; the cards of earlier releases have the
// pattern of zeros. The count is a Gray code, so little changes from frame to frame,
// and a blend of two frames reads as one of them or fails the parity.

import (
	"hash/crc32"
	"math"
	"slices"
	"time"

	"example.com/aspectd/afd"
)

// CardCode is what a card says of itself.
type CardCode struct {
	Format afd.Format
	// Hertz is the frame rate, as a whole number. It is 0 on a card that is not counted.
	Hertz int
	Progress
}

// Progress is the part of a CardCode that changes as the stream plays.
type Progress struct {
	// Count is the number of frames since the step began. From 2×LongHeld it
	// goes back to LongHeld.
	Count int
	// Ending marks the last frames of a step, so that a capture shows whether it is whole.
	Ending bool
	// Remaining is the number of steps that the stream has left, with this one, or 0
	// if the card does not say. From 2×ManySteps it goes back to ManySteps.
	Remaining int
}

// EndingSpan is how much of a step is marked as Ending. A capture at any usual rate will catch it.
const EndingSpan = time.Second / 5

// ManySteps is the number from which a card gives Remaining only modulo ManySteps.
const ManySteps = 1 << (remainingBits - 1)

// StepsBetween returns how many steps lie between two cards of a stream. It is
// false if they do not say, or if the stream has started again.
func StepsBetween(earlier, later Progress) (int, bool) {
	between := earlier.Remaining - later.Remaining - 1
	if earlier.Remaining >= ManySteps {
		between = (between + ManySteps) % ManySteps
	}
	return between, later.Remaining > 0 && between >= 0
}

// LongHeld is the count from which a card says only that its step began long ago.
const LongHeld = 1 << (countBits - 1)

// Cells holds a CardCode. True is light.
type Cells [2 * blockRows * columns]bool

// FormatCells is how many of the cells hold the format and its check.
const FormatCells = len(Cells{}) - 1 - countBits - 1

const (
	blockRows, columns = 4, 15

	sideBits      = 13
	termBits      = 10
	codeBits      = 5
	rateBits      = 3
	checkBits     = 25
	countBits     = 12
	remainingBits = 7
)

// patterns holds the pattern for each value of Remaining. They are the multiples of one
// polynomial, chosen so that any two differ in at least ten cells.
var patterns = func() (list [1 << remainingBits]int) {
	const polynomial = 0x4167B
	for remaining := range list {
		for b := range remainingBits {
			list[remaining] ^= (remaining >> b & 1) * polynomial << b
		}
	}
	return list
}()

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

// parity returns the parity of the cells so far, less those of the format.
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
func (c CardCode) Cells() (cells Cells) {
	f, b := c.Format, c.Format.Bars
	atSides := b.Left != 0 || b.Right != 0
	allRound := atSides && (b.Top != 0 || b.Bottom != 0)
	if allRound || !drawable(f) {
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
	remaining := min(c.Remaining, ManySteps+c.Remaining%ManySteps)
	w.put(w.check()^patterns[remaining], checkBits)

	count := min(c.Count, LongHeld+c.Count%LongHeld)
	w.put(bit(c.Ending), 1)
	w.put(count^count>>1, countBits)
	w.put(w.parity(), 1)
	return cells
}

func drawable(f afd.Format) bool {
	b := f.Bars
	frameFits := max(f.Width, f.Height) < 1<<sideBits && f.Shape().Float() > 0
	barsFit := min(b.Top, b.Bottom, b.Left, b.Right) >= 0 && b.Top+b.Bottom < f.Height && b.Left+b.Right < f.Width
	return frameFits && barsFit && f.AFD <= afd.None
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

// Read returns the code, if the check holds. Its Count and Ending are to be
// believed only if their parity holds too, which is what counted says.
func (cells Cells) Read() (c CardCode, counted, ok bool) {
	r := cursor{cells: &cells}
	c.Format = r.format()
	c.Hertz = rates[r.take(rateBits)]
	check := r.check()
	c.Remaining = slices.Index(patterns[:], check^r.take(checkBits))

	c.Ending = r.take(1) == 1
	for gray := r.take(countBits); gray != 0; gray >>= 1 {
		c.Count ^= gray
	}
	parity := r.parity()
	return c, r.take(1) == parity, c.Remaining >= 0 && drawable(c.Format)
}

func (c *cursor) format() (f afd.Format) {
	f.Width, f.Height = c.take(sideBits), c.take(sideBits)
	w, h := c.take(termBits), c.take(termBits)
	if w == 0 && h == 0 {
		w, h = f.Width, f.Height
	}
	f.SetShape(int64(w), int64(h))
	f.AFD = afd.Code(c.take(codeBits))
	if c.take(1) == 1 {
		f.Bars.Left, f.Bars.Right = c.take(sideBits), c.take(sideBits)
	} else {
		f.Bars.Top, f.Bars.Bottom = c.take(sideBits), c.take(sideBits)
	}
	return f
}
