// Package hal holds the few interfaces that the control loop needs of a box.
//
// A part's methods are never called at the same time as each other, but
// different parts are called from different goroutines. Each write sets all that
// the part controls, so repeating it puts right a chip that was reset. The String
// of a part says where it is, as in "saa7127 on I2C1 at 0x44".
package hal

import (
	"errors"
	"fmt"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

// Placement tells a part to take Crop from a picture of size Source, and put it
// at Dest in its output.
type Placement struct {
	Source scaler.Size
	Crop   scaler.Rect
	Dest   scaler.Rect
}

// Scaler crops and places a picture. A video decoder that can zoom is one too.
type Scaler interface {
	fmt.Stringer
	Place(Placement) error
}

// WSSEncoder puts a word on line 23. The word wss.Off turns it off.
type WSSEncoder interface {
	fmt.Stringer
	SetWSS(wss.Word) error
}

// SCART drives pin 8.
type SCART interface {
	fmt.Stringer
	SetPin8(afd.Pin8) error
}

// ErrLost reports a part that no longer holds what was written to it.
var ErrLost = errors.New("the chip has lost its settings")

// Verifier is a part that can guard against being reset.
type Verifier interface {
	// Verify returns ErrLost if the part no longer holds the last successful
	// write. A part that cannot be read repeats that write instead.
	Verify() error
}

// Board is the set of parts that a box has. Any of them may be nil.
type Board struct {
	// Output is the size of the picture that leaves the box.
	Output scaler.Size
	// Delay is how long after its presentation time a picture reaches the parts.
	Delay time.Duration

	Decoder Scaler // takes the coded picture
	Scaler  Scaler // takes the decoder's output, or the coded picture if Decoder is nil
	WSS     WSSEncoder
	SCART   SCART
}

// Demux tells the format of the picture on screen.
type Demux interface {
	// Format reports false while no format is known.
	Format(now time.Time) (afd.Format, bool)
}

// Forecaster is a Demux that sees changes before they reach the screen.
type Forecaster interface {
	// NextChange returns the presentation time of the first change after now.
	NextChange(now time.Time) (time.Time, bool)
	// Notify names a function to call whenever that forecast may have changed.
	// The function does not block.
	Notify(func())
}
