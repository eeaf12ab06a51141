package firmware

import (
	"time"

	"example.com/aspectd/hal"
)

// stageAhead is how long before a change the parts are prepared for it. They are not
// read back in that time. It allows for a slow bus on a busy processor.
const stageAhead = 100 * time.Millisecond

// warmUpAhead is how long before a change the loop runs once more. That brings the core
// out of deep sleep and the code into its cache, which makes the change itself quicker.
const warmUpAhead = 300 * time.Microsecond

// prepare does the work between changes: it reads the parts back, and stages the
// next change once that is near. It returns when to prepare again, if a change is known.
func (l *Loop) prepare(now time.Time, justChanged bool) time.Time {
	next := l.formats.upcoming(now)
	near := !next.at.IsZero() && next.at.Sub(now) <= stageAhead
	// A read-back gives way to a change that is near, but only once. Otherwise a
	// stream that keeps changing would put it off for ever.
	mustVerify := l.config.Verify && l.verifiesOwed > 0
	hasGivenWay := justChanged || l.verifiesOwed > 1
	givesWay := near && !hasGivenWay
	if mustVerify && !givesWay {
		l.verifiesOwed = 0
		for _, p := range l.parts {
			p.verify(now)
		}
	}

	var output hal.Output
	if near && usable(next.format) {
		output = l.decide(next.format)
	}
	for _, p := range l.parts {
		if want, ok := p.share(output); ok && want != p.held {
			p.stage(want, now)
		} else if p.staged != nil {
			p.unstage(now)
		}
	}
	if near {
		return next.at.Add(-warmUpAhead)
	}
	return next.at.Add(-stageAhead)
}

// stage writes a coming setting to a device ahead of time, without showing it. It skips
// a device that is busy or may be wrong, and it does not try the same setting twice.
func (p *partWorker) stage(want hal.Output, now time.Time) {
	if p.writeAhead == nil {
		return
	}
	p.collect(now)
	isStaged := p.staged != nil && *p.staged == want
	if isStaged || !p.settled() {
		return
	}
	p.staged = &want
	p.call(now, want, 0, func() error { return p.writeAhead(want) })
}

// unstage writes the present setting again, so that no later latch can show the staged one.
func (p *partWorker) unstage(now time.Time) {
	p.collect(now)
	if !p.busy() {
		p.staged, p.trusted = nil, false
		p.bringTo(p.held, now, true)
	}
}
