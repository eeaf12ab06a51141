package hal

import (
	"time"

	"example.com/aspectd/afd"
)

// Demux reports the format of the picture on screen. Its methods, and those of
// [Forecaster], [Delayer] and [Previewer], must not block or call the loop. Whoever
// opened it closes it.
type Demux interface {
	// Format reports false while no format is known.
	Format(now time.Time) (afd.Format, bool)
}

// Forecaster is a Demux that sees changes before they reach the screen.
type Forecaster interface {
	// NextChange returns the presentation time of the first change after now.
	// If that time is not after now, the loop pauses before it asks again.
	NextChange(now time.Time) (time.Time, bool)
	// Notify names a function to call whenever that forecast may have changed.
	// The function does not block.
	Notify(func())
}

// Delayer is a Demux that applies Board.Delay itself, because it knows when the delay
// does not apply. The loop gives it the delay, and then uses its times unchanged. For
// any other Demux, the loop adds the delay.
type Delayer interface {
	// SetDelay does not block.
	SetDelay(time.Duration)
}

// Previewer is a Forecaster that also knows what the next format will be, so
// that the loop can prepare the parts for it.
type Previewer interface {
	// NextFormat is like NextChange, and also returns the format that starts then. It does
	// not block. If a forecast is moved or withdrawn, the function given to Notify is called.
	NextFormat(now time.Time) (format afd.Format, at time.Time, ok bool)
}
