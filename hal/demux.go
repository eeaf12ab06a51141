package hal

import (
	"time"

	"example.com/aspectd/afd"
)

// Delayer is a Demux that allows for Board.Delay itself, because it knows when
// the delay does not apply. The loop hands it the delay, and then takes its
// times as they are. For any other Demux the loop adds the delay.
type Delayer interface {
	// SetDelay does not block.
	SetDelay(time.Duration)
}

// Previewer is a Forecaster that also knows what the next format will be, so
// that the loop can prepare the parts for it.
type Previewer interface {
	// NextFormat is NextChange with the format that starts then. It does not
	// block. A forecast may be moved or withdrawn, which Notify tells.
	NextFormat(now time.Time) (format afd.Format, at time.Time, ok bool)
}
