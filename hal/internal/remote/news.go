package remote

import (
	"cmp"
	"math"
	"sync/atomic"
	"time"

	"example.com/aspectd/hal"
)

const ticksPerSecond = 90000

// Ticks converts a position to the 90 kHz ticks of Playback.PTS.
func Ticks(position time.Duration) int64 {
	return int64(math.Round(position.Seconds() * ticksPerSecond))
}

// NewsFilter picks out the reports that are worth waking the demux for.
type NewsFilter struct{ told hal.Playback }

// IsNews reports whether current differs from the last news by more than the passing
// of time. A clock that has moved by less than maxDrift is no news.
func (n *NewsFilter) IsNews(current hal.Playback, maxDrift time.Duration) bool {
	expected := n.told
	if current.State == hal.Playing {
		played := float64(current.PTS-expected.PTS) / ticksPerSecond / cmp.Or(current.Speed, 1)
		elapsed := current.At.Sub(expected.At).Seconds()
		if math.Abs(elapsed-played) < maxDrift.Seconds() {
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

// Listener holds the function that was given to Watch or Notify. The zero value does nothing.
type Listener struct{ call atomic.Pointer[func()] }

// Set replaces the function.
func (l *Listener) Set(call func()) { l.call.Store(&call) }

// TellIf calls the function if something has changed.
func (l *Listener) TellIf(changed bool) {
	if call := l.call.Load(); changed && call != nil {
		(*call)()
	}
}
