package firmware

import (
	"errors"
	"fmt"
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
)

var errHanging = errors.New("it does not answer")

// part looks after one device. Each call to the device runs in a goroutine of
// its own, one at a time, so a device that hangs holds up only itself.
type part struct {
	clock    Clock
	finished func()
	verifier hal.Verifier // nil if the device is not one
	pick     picker
	write    func(setting) error

	held    setting // the last setting sent
	trusted bool    // false if the device may not hold it

	result    chan error // of the call in progress, or nil
	startedAt time.Time
	hanging   bool

	backoff time.Duration
	retryAt time.Time

	health
}

func newPart(l *Loop, role Role, device fmt.Stringer, pick picker, write func(setting) error) *part {
	verifier, _ := device.(hal.Verifier)
	return &part{
		clock: l.config.Clock, finished: l.rouse, verifier: verifier, pick: pick, write: write,
		health: newHealth(role, device.String(), l.config.Logger),
	}
}

// bringTo writes want unless the device holds it. A write that failed is tried
// again after a pause, and at every poll.
func (p *part) bringTo(want setting, now time.Time, poll bool) {
	if p.busy(now) {
		return
	}
	if p.held == want && (p.trusted || !poll && now.Before(p.retryAt)) {
		return
	}
	p.held, p.trusted = want, true
	p.status.Writes++
	p.call(now, func() error { return p.write(want) })
}

// release stops looking after the device, so that its next setting is written afresh.
func (p *part) release(now time.Time) {
	p.busy(now)
	p.trusted = false
}

// verify checks a device that ought to be right, and rewrites it at once if it is not.
func (p *part) verify(now time.Time) {
	if p.verifier == nil || p.busy(now) || !p.trusted {
		return
	}
	p.call(now, p.verifier.Verify)
	p.bringTo(p.held, now, true)
}

// settled reports whether the device is known to hold its last setting.
func (p *part) settled() bool { return p.trusted && p.result == nil }

func (p *part) call(now time.Time, device func() error) {
	result := make(chan error, 1)
	p.result, p.startedAt = result, now
	go func() {
		result <- device()
		p.finished()
	}()
	select {
	case err := <-result:
		p.finish(err, now)
	case <-p.clock.After(patience):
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
	if err == nil {
		p.backoff, p.retryAt = 0, time.Time{}
		p.succeed()
		return
	}
	p.fail(err, now)
	p.trusted = false
	p.retryAt = now.Add(p.backoff)
	p.backoff = min(max(2*p.backoff, firstRetry), PollInterval)
	p.finished()
}
