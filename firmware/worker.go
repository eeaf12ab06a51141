package firmware

import (
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"example.com/aspectd/hal"
)

const (
	// maxPartWait is how long the loop waits for a part before it goes on to the
	// next. Four slow parts together cost one field.
	maxPartWait = 5 * time.Millisecond
	// firstRetry is the pause before the second retry of a failed write. The first retry
	// is made at once, and later pauses double, up to PollInterval.
	firstRetry = 20 * time.Millisecond
	// hangAfter is how long a call may take before it counts as a fault.
	hangAfter = PollInterval
	// maxRefusals is how many refused settings are remembered for each part.
	maxRefusals = 256
)

var errHanging = errors.New("it does not answer")

// partWorker looks after one device. Each call to the device runs in a goroutine of
// its own, one at a time, so a device that hangs holds up only itself.
type partWorker struct {
	clock    Clock
	wakeLoop func()

	pick       shareFunc
	write      func(hal.Output) error
	writeAhead func(hal.Output) error // nil unless the device is a hal.Stager
	verifier   hal.Verifier           // nil unless the device is a hal.Verifier
	limiter    hal.Limiter            // nil unless the device is a hal.Limiter

	held    hal.Output   // the last setting sent
	trusted bool         // false if the device may not hold it
	staged  *hal.Output  // the setting that has been written ahead, or nil
	refused []hal.Output // settings that it can never take
	changed atomic.Bool  // the device has said that it changed

	result    chan error // delivers the result of the call in progress; nil if there is none
	subject   hal.Output // the setting that the call is about
	startedAt time.Time
	hanging   bool

	backoff time.Duration
	retryAt time.Time

	sizeTracker
	partHealth
}

// share returns the fields of o that concern this part, or false if it is to be left alone.
func (p *partWorker) share(o hal.Output) (hal.Output, bool) {
	if o == (hal.Output{}) {
		return o, false
	}
	return p.pick(o)
}

func (p *partWorker) limits() hal.Limits {
	if p.limiter == nil {
		return hal.Limits{}
	}
	return p.limiter.Limits()
}

// refresh takes in what has happened to the device since the loop last looked.
func (p *partWorker) refresh(now time.Time) {
	p.collect(now)
	if !p.busy() {
		hasChanged := p.changed.Swap(false)
		if hasChanged {
			p.forget()
		}
	}
	p.refused = p.refused[max(len(p.refused)-maxRefusals, 0):]
}

// forget drops all that has been learned of a device that has changed.
func (p *partWorker) forget() {
	p.trusted = false
	p.retryAt = time.Time{}
	p.refused = nil
}

// bringTo writes want unless the device holds it. A write that failed is tried
// again after a pause, and at every poll.
func (p *partWorker) bringTo(want hal.Output, now time.Time, poll bool) {
	isNew := p.held != want
	waitLeft := maxPartWait - now.Sub(p.startedAt)
	if isNew && p.busy() && waitLeft > 0 {
		// A sudden change has met a read-back. Wait, so that the parts are still written in order.
		p.await(now, waitLeft)
	}
	p.collect(now)
	retryIsDue := poll || !now.Before(p.retryAt)
	needsRetry := !p.trusted && retryIsDue
	needsWrite := isNew || needsRetry
	if p.busy() || !needsWrite {
		return
	}
	if isNew {
		p.staged = nil
	}
	p.held, p.trusted = want, true
	p.status.Writes++
	p.call(now, want, maxPartWait, p.afterResize(func() error { return p.write(want) }))
}

// verify checks a device that ought to be right, and rewrites it at once if it is not.
func (p *partWorker) verify(now time.Time) {
	if p.verifier == nil {
		return
	}
	p.collect(now)
	if !p.settled() {
		return
	}
	p.call(now, p.held, 0, p.verifier.Verify)
	p.bringTo(p.held, now, true)
}

// busy reports whether a call has been started and its result not yet collected.
func (p *partWorker) busy() bool { return p.result != nil }

// settled reports whether the device is known to hold its last setting.
func (p *partWorker) settled() bool { return p.trusted && !p.busy() }

// holds reports whether the device is known to hold want.
func (p *partWorker) holds(want hal.Output) bool { return p.held == want && p.settled() }

// call starts a call about a setting, and waits for it no longer than wait.
func (p *partWorker) call(now time.Time, subject hal.Output, wait time.Duration, device func() error) {
	result := make(chan error, 1)
	p.result = result
	p.subject = subject
	p.startedAt = now
	go func() {
		result <- device()
		p.wakeLoop()
	}()
	p.await(now, wait)
}

// await collects the result of the call in progress, if it comes within wait.
func (p *partWorker) await(now time.Time, wait time.Duration) {
	select {
	case err := <-p.result:
		p.finish(err, now)
	case <-p.clock.After(wait):
	}
}

// collect takes the result of a call that has ended, without waiting. It counts a
// fault, once, for a call that has taken too long.
func (p *partWorker) collect(now time.Time) {
	if !p.busy() {
		return
	}
	select {
	case err := <-p.result:
		p.finish(err, now)
	default:
		if !p.hanging && now.Sub(p.startedAt) >= hangAfter {
			p.hanging = true
			p.fail(errHanging, now)
		}
	}
}

// finish records the result of a call, and sets the time to retry one that failed.
func (p *partWorker) finish(err error, now time.Time) {
	p.result, p.hanging = nil, false
	switch {
	case err == nil:
		p.backoff, p.retryAt = 0, time.Time{}
		p.succeed()
		return
	case errors.Is(err, hal.ErrAbsent):
		p.markAbsent(err)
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
	p.wakeLoop()
}
