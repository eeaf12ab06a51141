// Package screen reads the test card from a recording of a receiver's screen: what
// was sent, which frame it is, and where the picture lies. It judges nothing.
package screen

import (
	"image"

	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/internal/lab/gen/testcard"
	"example.com/aspectd/internal/text/enum"
)

// Obstacle is why a frame could not be read.
type Obstacle uint8

// The obstacles, from the least sign of a card to the most.
const (
	None      Obstacle = iota
	Blank              // the frame is all one shade
	NoMarks            // it shows something else, or the card's centre is cropped or hidden
	Covered            // some of the marks are where they were, and something hides the others
	Illegible          // the marks are there, but the cells fail their check
)

var obstacles = enum.New[Obstacle]("obstacle", "", "blank", "no-marks", "covered", "illegible")

// MarshalText writes the name of o.
func (o Obstacle) MarshalText() ([]byte, error) { return []byte(obstacles.Name(o)), nil }

func (o Obstacle) String() string {
	return [...]string{
		Blank:     "the screen is blank",
		NoMarks:   "the card's four marks are not to be found",
		Covered:   "something covers part of the card's centre",
		Illegible: "the card is there, but too small, blurred or damaged to read",
	}[o]
}

// CardReading is what one frame shows.
type CardReading struct {
	testcard.CardCode
	// Counted says whether Count and Ending could be read. CountCovered says that
	// they could not because something lies over them, such as subtitles.
	Counted, CountCovered bool
	// View takes the coded frame to the captured one.
	View television.View
	// Hidden marks the edges of the picture that something else covers. View has
	// them where the marks say that they are.
	Hidden [sideCount]bool
	// Uneven is set if the picture goes on past where the marks say that it ends.
	Uneven bool
	// Bars says what lies between each edge of the picture and that of the capture.
	Bars [sideCount]Bar
}

// Reader reads frames. It looks first where the card was last. The zero value is ready.
type Reader struct {
	last   cardPlace
	finder markFinder
}

// Read reads one frame.
func (r *Reader) Read(frame *image.YCbCr) (CardReading, Obstacle) {
	p := capturedFrame{frame}
	reading, obstacle := r.readAt(p, r.last)
	if obstacle == None {
		return reading, None
	}
	r.finder.shrink(p)
	// The first threshold suits a well-exposed capture, the second a dim one and the third a pale one.
	for _, threshold := range []uint8{140, 85, 195} {
		for _, guess := range rectangles(r.finder.blobs(threshold)) {
			reading, found := r.readAt(p, guess)
			if found == None {
				return reading, None
			}
			obstacle = max(obstacle, found)
		}
	}
	switch {
	case obstacle != NoMarks:
		return CardReading{}, obstacle
	case r.finder.blank():
		return CardReading{}, Blank
	case r.stays(p):
		return CardReading{}, Covered
	}
	return CardReading{}, NoMarks
}

// stays reports whether half of the marks are still where the card was last read.
func (r *Reader) stays(p capturedFrame) bool { return p.marksAt(r.last) >= len(corners)/2 }

func (r *Reader) readAt(p capturedFrame, guess cardPlace) (CardReading, Obstacle) {
	at, levels, ok := p.locate(guess)
	if !ok {
		return CardReading{}, NoMarks
	}
	reading, ok := p.decode(at, levels)
	if !ok {
		return CardReading{}, Illegible
	}
	r.last = at
	p.measure(&reading, at, levels)
	return reading, None
}
