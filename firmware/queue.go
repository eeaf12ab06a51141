package firmware

import (
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
)

// maxDelayed bounds the queue. It holds a change on every frame for the longest delay that a board file allows.
const maxDelayed = 1024

// formatQueue follows the demux, and holds each format back by the board's delay. It
// asks only about the present, since that is all that some demuxes know.
type formatQueue struct {
	demux      hal.Demux
	forecaster hal.Forecaster // nil if the demux is only polled
	previewer  hal.Previewer  // nil if the demux forecasts only the time of a change
	delay      time.Duration

	current      afd.Format // the format that the parts should show; it outlasts a loss of signal
	latest       afd.Format // the last that the demux gave
	delayed      []dueFormat
	forecastAt   time.Time     // when the demux expects its next change, or zero
	staleBackoff time.Duration // the wait before asking again, which grows while the forecast is stale
}

// dueFormat is a format, and when it reaches the parts.
type dueFormat struct {
	at     time.Time
	format afd.Format
}

func newFormatQueue(config Config, wakeUp func()) formatQueue {
	q := formatQueue{demux: config.Demux, delay: config.Board.Delay}
	if delayer, ok := q.demux.(hal.Delayer); ok {
		delayer.SetDelay(q.delay)
		q.delay = 0
	}
	if forecast, ok := q.demux.(hal.Forecaster); ok && !config.PollOnly {
		q.forecaster = forecast
		q.previewer, _ = q.demux.(hal.Previewer)
		forecast.Notify(wakeUp)
	}
	return q
}

// advance brings the current format and the forecast up to now.
func (q *formatQueue) advance(now time.Time, poll bool) {
	if poll || q.forecaster != nil {
		q.readFormat(now)
	}
	for q.firstIsDue(now) {
		q.current, q.delayed = q.delayed[0].format, q.delayed[1:]
	}
	if q.forecaster != nil {
		q.readForecast(now)
	}
}

// readFormat asks the demux for the present format, and queues it if it is new.
func (q *formatQueue) readFormat(now time.Time) {
	format, ok := q.demux.Format(now)
	if ok && usable(format) && format != q.latest {
		q.latest = format
		q.delayed = append(q.delayed, dueFormat{now.Add(q.delay), format})
	}
}

// firstIsDue reports whether the oldest format is to leave the queue: its time has come, or the queue is too long.
func (q *formatQueue) firstIsDue(now time.Time) bool {
	if len(q.delayed) == 0 {
		return false
	}
	return len(q.delayed) > maxDelayed || !q.delayed[0].at.After(now)
}

// readForecast asks the demux when the format will next change. While the answer is
// stale it backs off, so that a faulty demux cannot make the loop spin.
func (q *formatQueue) readForecast(now time.Time) {
	at, ok := q.forecaster.NextChange(now)
	// A forecast that keeps moving to just after now is as stale as one in the past.
	hadForecast := q.staleBackoff > 0 || !q.forecastAt.IsZero()
	hasMoved := hadForecast && !at.Equal(q.forecastAt)
	creeping := hasMoved && at.Sub(now) <= time.Microsecond
	switch {
	case !ok:
		q.forecastAt, q.staleBackoff = time.Time{}, 0
	case at.After(now) && !creeping:
		q.forecastAt, q.staleBackoff = at, 0
	default:
		q.forecastAt = time.Time{}
		q.staleBackoff = min(max(2*q.staleBackoff, time.Millisecond), PollInterval)
	}
}

// upcoming returns the next change at the parts. Its time is zero if none is
// known, and its format is zero if only the time is.
func (q *formatQueue) upcoming(now time.Time) dueFormat {
	switch {
	case len(q.delayed) > 0:
		return q.delayed[0]
	case q.forecastAt.IsZero():
		return dueFormat{}
	}
	next := dueFormat{at: q.forecastAt.Add(q.delay)}
	if q.previewer != nil {
		if format, _, ok := q.previewer.NextFormat(now); ok && usable(format) {
			next.format = format
		}
	}
	return next
}

// wakeAt returns when to advance again.
func (q *formatQueue) wakeAt(now time.Time) time.Time {
	at := sooner(now.Add(PollInterval), now.Add(q.staleBackoff), now)
	if len(q.delayed) > 0 {
		at = sooner(at, q.delayed[0].at, now)
	}
	return sooner(at, q.forecastAt, now)
}
