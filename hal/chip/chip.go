// Package chip holds what the chip drivers in the packages below it have in common.
//
// A driver takes its bus from the caller, so the same code runs on a real board and on
// a simulated one. Making a driver causes no bus traffic.
//
// No driver relies on what a chip held before. Each write selects its page again, and
// reads again the registers that it shares with other settings. So a write is right even
// after a reset, or after an earlier write that failed half way.
package chip

import (
	"errors"

	"example.com/aspectd/scaler"
)

// ErrUnchecked reports a part that offers no harmless way to tell that it is there.
var ErrUnchecked = errors.New("cannot be checked")

// Checker is a part that can look for its chip without changing the picture.
type Checker interface {
	// Check says what it found. It only reads, so it is safe while another driver is
	// using the same chip.
	Check() (string, error)
}

// Regrid converts a rectangle from one size of frame to another. The result covers the
// same part of the picture as r, with each edge rounded to the nearest pixel.
func Regrid(r scaler.Rect, from, to scaler.Size) scaler.Rect {
	return scaler.Compose(r, to.Full(), from)
}
