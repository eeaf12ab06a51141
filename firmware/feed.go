package firmware

import (
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
)

// maxDelayed is more changes than one a frame for the longest delay of a board file.
const maxDelayed = 1024

// feed follows the demux, and holds each format back by the board's delay. It
// asks only about the present, since that is all that some demuxes know.
type feed struct {
	demux    hal.Demux
	forecast hal.Forecaster // nil if polling is all there is
	preview  hal.Previewer  // nil if a forecast is only a time
	delay    time.Duration

	current afd.Format // at the parts; it outlasts a loss of signal
	latest  afd.Format // the last that the demux gave
	delayed []change
	next    time.Time     // the forecast, or zero
	pause   time.Duration // grows while the forecast is in the past
}

// change is a format, and when it reaches the parts.
type change struct {
	at     time.Time
	format afd.Format
}

func newFeed(config Config, rouse func()) feed {
	f := feed{demux: config.Demux, delay: config.Board.Delay}
	if delayer, ok := f.demux.(hal.Delayer); ok {
		delayer.SetDelay(f.delay)
		f.delay = 0
	}
	if forecast, ok := f.demux.(hal.Forecaster); ok && !config.PollOnly {
		f.forecast = forecast
		f.preview, _ = f.demux.(hal.Previewer)
		forecast.Notify(rouse)
	}
	return f
}

// advance brings the current format and the forecast up to now.
func (f *feed) advance(now time.Time, poll bool) {
	if poll || f.forecast != nil {
		if format, ok := f.demux.Format(now); ok && usable(format) && format != f.latest {
			f.latest = format
			f.delayed = append(f.delayed, change{now.Add(f.delay), format})
		}
	}
	for len(f.delayed) > maxDelayed || len(f.delayed) > 0 && !f.delayed[0].at.After(now) {
		f.current, f.delayed = f.delayed[0].format, f.delayed[1:]
	}
	if f.forecast == nil {
		return
	}
	at, ok := f.forecast.NextChange(now)
	// A forecast that keeps moving to just after now is as stale as one in the past.
	creeping := at.Sub(now) <= time.Microsecond && !at.Equal(f.next) && (f.pause > 0 || !f.next.IsZero())
	switch {
	case !ok:
		f.next, f.pause = time.Time{}, 0
	case at.After(now) && !creeping:
		f.next, f.pause = at, 0
	default:
		f.next, f.pause = time.Time{}, min(max(2*f.pause, time.Millisecond), PollInterval)
	}
}

// upcoming returns the next change at the parts. Its time is zero if none is
// known, and its format is zero if only the time is.
func (f *feed) upcoming(now time.Time) change {
	switch {
	case len(f.delayed) > 0:
		return f.delayed[0]
	case f.next.IsZero():
		return change{}
	}
	next := change{at: f.next.Add(f.delay)}
	if f.preview != nil {
		if format, _, ok := f.preview.NextFormat(now); ok && usable(format) {
			next.format = format
		}
	}
	return next
}

// wakeAt returns when to advance again.
func (f *feed) wakeAt(now time.Time) time.Time {
	at := sooner(now.Add(PollInterval), now.Add(f.pause), now)
	if len(f.delayed) > 0 {
		at = sooner(at, f.delayed[0].at, now)
	}
	return sooner(at, f.next, now)
}
