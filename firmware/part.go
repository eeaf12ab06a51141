package firmware

import (
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"example.com/aspectd/hal"
)

const (
	// patience is how long the loop waits for a part before it goes on to the
	// next. Four slow parts together cost one field.
	patience = 5 * time.Millisecond
	// A failed write is repeated at once, then after firstRetry, which doubles up to a poll.
	firstRetry = 20 * time.Millisecond
	// hangAfter is how long a call may take before it counts as a fault.
	hangAfter = PollInterval
	// maxRefusals bounds what is remembered of a part's refusals.
	maxRefusals = 256
)

var errHanging = errors.New("it does not answer")

// part looks after one device. Each call to the device runs in a goroutine of
// its own, one at a time, so a device that hangs holds up only itself.
type part struct {
	clock    Clock
	finished func()

	pick       shareFunc
	write      func(hal.Output) error
	writeAhead func(hal.Output) error // nil unless the device is a hal.Stager
	verifier   hal.Verifier           // nil if the device is not one
	limiter    hal.Limiter            // likewise

	held    hal.Output   // the last setting sent
	trusted bool         // false if the device may not hold it
	staged  *hal.Output  // what it has been prepared for since, or nil
	refused []hal.Output // settings that it can never take
	changed atomic.Bool  // the device has said that it changed

	result    chan error // of the call in progress, or nil
	subject   hal.Output // the setting that it is about
	startedAt time.Time
	hanging   bool

	backoff time.Duration
	retryAt time.Time

	sizing
	health
}

func (p *part) share(o hal.Output) (hal.Output, bool) {
	if o == (hal.Output{}) {
		return o, false
	}
	return p.pick(o)
}

func (p *part) limits() hal.Limits {
	if p.limiter == nil {
		return hal.Limits{}
	}
	return p.limiter.Limits()
}

// catchUp takes in what has happened to the device since the loop last looked.
func (p *part) catchUp(now time.Time) {
	if !p.busy(now) && p.changed.Swap(false) {
		p.trusted, p.retryAt, p.refused = false, time.Time{}, nil
	}
	p.refused = p.refused[max(len(p.refused)-maxRefusals, 0):]
}

// bringTo writes want unless the device holds it. A write that failed is tried
// again after a pause, and at every poll.
func (p *part) bringTo(want hal.Output, now time.Time, poll bool) {
	if left := patience - now.Sub(p.startedAt); p.result != nil && p.held != want && left > 0 {
		p.await(now, left) // a sudden change has met a read-back, and must still be written in order
	}
	if p.busy(now) {
		return
	}
	if p.held == want && (p.trusted || !poll && now.Before(p.retryAt)) {
		return
	}
	if p.held != want {
		p.staged = nil
	}
	p.held, p.trusted = want, true
	p.status.Writes++
	p.call(now, want, patience, p.afterResize(func() error { return p.write(want) }))
}

// verify checks a device that ought to be right, and rewrites it at once if it is not.
func (p *part) verify(now time.Time) {
	if p.verifier == nil || p.busy(now) || !p.trusted {
		return
	}
	p.call(now, p.held, 0, p.verifier.Verify)
	p.bringTo(p.held, now, true)
}

// settled reports whether the device is known to hold its last setting.
func (p *part) settled() bool { return p.trusted && p.result == nil }

// call starts a call about a setting, and waits for it no longer than wait.
func (p *part) call(now time.Time, subject hal.Output, wait time.Duration, device func() error) {
	result := make(chan error, 1)
	p.result, p.subject, p.startedAt = result, subject, now
	go func() {
		result <- device()
		p.finished()
	}()
	p.await(now, wait)
}

func (p *part) await(now time.Time, wait time.Duration) {
	select {
	case err := <-p.result:
		p.finish(err, now)
	case <-p.clock.After(wait):
	}
}

// busy reports whether a call is still in progress, and collects one that has ended.
func (p *part) busy(now time.Time) bool {
	if p.result == nil {
		return false
	}
	select {
	case err := <-p.result:
		p.finish(err, now)
		return false
	default:
	}
	if !p.hanging && now.Sub(p.startedAt) >= hangAfter {
		p.hanging = true
		p.fail(errHanging, now)
	}
	return true
}

func (p *part) finish(err error, now time.Time) {
	p.result, p.hanging = nil, false
	switch {
	case err == nil:
		p.backoff, p.retryAt = 0, time.Time{}
		p.succeed()
		return
	case errors.Is(err, hal.ErrAbsent):
		p.miss(err)
		p.retryAt = now.Add(PollInterval)
	case errors.Is(err, hal.ErrRefused) && !slices.Contains(p.refused, p.subject):
		// A second refusal of the same setting is a fault: the loop found no other.
		p.refused = append(p.refused, p.subject)
		p.log.Warn("part refused a setting; trying the next best picture", "error", err)
	default:
		p.fail(err, now)
		p.retryAt = now.Add(p.backoff)
		p.backoff = min(max(2*p.backoff, firstRetry), PollInterval)
	}
	p.trusted = false
	p.finished()
}
