package media

import "time"

// Ticks is a time, or a length of time, on the 90 kHz clock.
type Ticks int64

const (
	// Second is one second.
	Second Ticks = 90_000
	// Wrap is where a 33-bit time stamp starts again, after 26.5 hours.
	Wrap Ticks = 1 << 33
)

// Sub returns t-u for two time stamps, the short way round the wrap.
func (t Ticks) Sub(u Ticks) Ticks { return (t-u+Wrap/2)&(Wrap-1) - Wrap/2 }

// Duration converts t. It is right for as long as a time.Duration lasts.
func (t Ticks) Duration() time.Duration {
	return time.Duration(t/Second)*time.Second + time.Duration(t%Second)*time.Second/time.Duration(Second)
}

// Stamp holds the times of a PES packet.
type Stamp struct {
	// DTS equals PTS where only that was sent.
	PTS, DTS       Ticks
	HasPTS, HasDTS bool
}
