package remote

import (
	"cmp"
	"math"
	"sync/atomic"
	"time"

	"example.com/aspectd/hal"
)

const ticksPerSecond = 90000

// Ticks returns a position as Playback.PTS has it.
func Ticks(position time.Duration) int64 {
	return int64(math.Round(position.Seconds() * ticksPerSecond))
}

// News picks out the reports that are worth waking the demux for.
type News struct{ told hal.Playback }

// Is reports whether current is not what time alone would have made of the last news.
// The player's clock may have moved by less than drift.
func (n *News) Is(current hal.Playback, drift time.Duration) bool {
	expected := n.told
	if current.State == hal.Playing {
		played := float64(current.PTS-expected.PTS) / ticksPerSecond / cmp.Or(current.Speed, 1)
		if math.Abs(current.At.Sub(expected.At).Seconds()-played) < drift.Seconds() {
			expected.PTS, expected.At = current.PTS, current.At
			expected.Offset = current.Offset
		}
	}
	if current == expected {
		return false
	}
	n.told = current
	return true
}

// Listener is the function that Watch or Notify names. The zero value does nothing.
type Listener struct{ call atomic.Pointer[func()] }

// Set names the function.
func (l *Listener) Set(call func()) { l.call.Store(&call) }

// TellIf calls it if something has changed.
func (l *Listener) TellIf(changed bool) {
	if call := l.call.Load(); changed && call != nil {
		(*call)()
	}
}
