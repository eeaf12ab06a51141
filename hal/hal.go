// Package hal is the hardware abstraction layer: the few interfaces through which the
// control loop drives a box.
//
// A [Board] lists the box's devices. A [Scaler] crops and places the picture, a
// [WSSEncoder] and a [SCART] tell the television its shape, and a [Part] is a device of
// any other kind. A [Demux] says what is being broadcast, and a [Player] what the viewer
// is watching. The drivers are in the packages below this one.
//
// # Rules for a device
//
// A device's writes, and its Verify and Stage, may block. Each device is called from a
// goroutine of its own, one call at a time, so a device that hangs holds up only itself.
// No other method may block.
//
// Each write sets everything that the device controls, so repeating the write repairs a
// chip that was reset. A device's String says where it is, as in "saa7127 on I2C1 at 0x44".
//
// The loop closes nothing. Whoever opened a device closes it after the loop's Shutdown.
// A call that hangs may still be under way then.
//
// A device may also be a [Verifier], a [Limiter], a [Watcher], a [Resizer] or a [Stager].
// A device that wraps another gives the loop access to those through a method
// Unwrap() fmt.Stringer.
package hal

import (
	"errors"
	"fmt"
	"slices"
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
	// Shape is the true shape of the source, for a part whose [Limits] ask for it. Otherwise it is zero.
	Shape afd.Ratio
}

// Scaler crops and places a picture. A video decoder that can zoom is one too.
type Scaler interface {
	fmt.Stringer
	// Place returns [ErrRefused] for rectangles that the device cannot do.
	Place(Placement) error
}

// WSSEncoder puts a word on line 23. The word wss.Off turns it off.
type WSSEncoder interface {
	fmt.Stringer
	SetWSS(wss.Word) error
}

// Line20Encoder is a WSSEncoder that can also signal on a 525-line output, which uses
// line 20. On such an output the loop calls SetLine20 in place of SetWSS, and does not
// stage the word. Each of the two methods turns the other's line off, so SetWSS(wss.Off)
// turns off both.
//
// On a 525-line output, an encoder without SetLine20 is given a word of line 23, with
// one of the three modes that line 20 has.
type Line20Encoder interface {
	WSSEncoder
	SetLine20(wss.VideoID) error
}

// SCART drives pin 8.
type SCART interface {
	fmt.Stringer
	SetPin8(afd.Pin8) error
}

var (
	// ErrLost reports a part that no longer holds what was written to it.
	ErrLost = errors.New("the chip has lost its settings")
	// ErrRefused reports a setting that a part can never take. The part has written none
	// of it. The loop goes on to the next best picture.
	ErrRefused = errors.New("the part cannot do that")
	// ErrAbsent reports a part that is not there for now, such as a player that has not
	// started yet. This does not count as a fault. The loop tries again at each poll.
	ErrAbsent = errors.New("the part is not there")
)

// Verifier is a part that can notice or repair a reset of its chip.
type Verifier interface {
	// Verify returns ErrLost if the part no longer holds the last successful
	// write. A part that cannot be read repeats that write instead.
	Verify() error
}

// Stager is a part that can do most of a write ahead of time, such as a chip with a
// latch. S is what it is written with: a Placement, a wss.Word, an afd.Pin8 or an Output.
type Stager[S any] interface {
	// Stage prepares for a setting, without any visible change. A write always follows.
	// That write may be of a different setting, and must still come out right.
	Stage(S) error
}

// Board is the set of parts that a box has. Any of them may be nil.
type Board struct {
	// Output is the size of the picture that leaves the box.
	Output scaler.Size
	// Screen is the shape of the panel, or zero for afd.ScreenOf(Output).
	Screen afd.Ratio
	// WSSFlags are sent whether or not the broadcast carries them.
	WSSFlags wss.Flags
	// Signalled is the picture that WSS and pin 8 travel with.
	Signalled afd.Signalled
	// Delay is how long after its presentation time a picture reaches the parts.
	// The loop holds each format back by that long, unless its Demux is a [Delayer].
	Delay time.Duration

	Decoder Scaler // takes the coded picture
	Scaler  Scaler // takes the decoder's output, or the coded picture if Decoder is nil
	WSS     WSSEncoder
	SCART   SCART

	// Player says what the viewer is watching, if a part knows. The demux uses it, and the loop does not.
	Player Player

	added *[]Part // a pointer keeps Board comparable
}

// Add gives b a part of a kind that has no field above. Copies of b that were made earlier do not change.
func (b *Board) Add(p Part) { b.added = new(append(b.Added(), p)) }

// Added lists the parts that Add gave b. They are written in that order, after the other four.
func (b Board) Added() []Part {
	if b.added == nil {
		return nil
	}
	return slices.Clone(*b.added)
}
