// Package chip holds what the drivers below it have in common.
//
// A driver takes its bus from the caller, so the same code runs on a real board
// and a simulated one. Making a driver causes no bus traffic. No driver trusts
// what a chip held before: each write selects its page and reads its shared
// bytes afresh, so that it is right after a reset or a write that failed half way.
package chip

import (
	"errors"

	"example.com/aspectd/scaler"
)

// ErrUnchecked reports a part that offers no harmless way to tell that it is there.
var ErrUnchecked = errors.New("cannot be checked")

// Checker is a part that can look for its chip without changing the picture.
type Checker interface {
	// Check says what it found. It only reads, so it is safe beside another
	// driver of the same chip.
	Check() (string, error)
}

// Regrid returns the part of a frame of size to that r is of a frame of size
// from, with each edge at the nearest pixel.
func Regrid(r scaler.Rect, from, to scaler.Size) scaler.Rect {
	return scaler.Compose(r, to.Full(), from)
}
