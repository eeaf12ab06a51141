package hal

import (
	"fmt"

	"example.com/aspectd/afd"
	"example.com/aspectd/scaler"
)

// Output is everything that the loop asks of a board at one moment.
type Output struct {
	// Off means that no picture is signalled, as in standby. The rest is then zero.
	Off    bool
	Format afd.Format
	Plan   afd.Plan

	// Decoder and Scaler are the plan's rectangles, shared out between those parts.
	Decoder, Scaler Placement
}

// Part is a device of any kind, such as an HDMI transmitter. It picks the fields of an
// [Output] that it needs, which are called its share. See [Board.Add].
type Part interface {
	fmt.Stringer
	// Role names the kind of part, as in "hdmi".
	Role() string
	// Share returns o with only the fields that the part acts on, or false if the part
	// should be left alone. The loop writes the part when its share changes. The result
	// must depend only on o, because Share may be called during a write.
	Share(o Output) (Output, bool)
	// Apply writes what Share returned.
	Apply(Output) error
}

// Limits is what a part cannot do, and what it imposes on the picture. The zero value is no limit.
type Limits struct {
	NoCrop  bool // it takes only the whole of its source
	NoPlace bool // it always fills its output
	// NoViewport has the loop plan for the whole screen, whatever viewport is asked for.
	NoViewport bool
	// NeedsShape is for a part that scales the coded picture from its true shape, and
	// not from its size. It is given Placement.Shape, and is written when that changes.
	NeedsShape bool

	// Output replaces the board's size, as when a player's window is resized. Its
	// pixels are square, unless the board gives its screen's shape.
	Output scaler.Size
	// Viewport confines the picture to a rectangle, as when another program shows a menu
	// around it. It takes priority over the viewport in the loop's controls.
	Viewport scaler.Rect
}

// Limiter is a part with limits. The loop makes the best picture within them, and signals that picture.
type Limiter interface {
	// Limits is called before each decision, even during a write.
	Limits() Limits
}

// Watcher is a part that can change while the loop runs.
type Watcher interface {
	// Watch names a function to call when the part's limits have changed, or it is
	// no longer absent. The loop then plans again and writes the part afresh. The
	// function does not block.
	Watch(func())
}
