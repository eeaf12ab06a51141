package firmware

import (
	"time"

	"example.com/aspectd/hal"
)

// lead is how long before a change the parts are prepared for it, and are spared
// a read-back. It allows for a slow bus on a busy processor.
const lead = 100 * time.Millisecond

// prepare does the work between changes: it reads the parts back, and stages the
// next change once that is near. It returns when that will be, if it is known.
func (l *Loop) prepare(now time.Time, justChanged bool) time.Time {
	next := l.feed.upcoming(now)
	near := !next.at.IsZero() && next.at.Sub(now) <= lead
	// A read-back waits for one change or one poll at most, or a stream that flaps
	// would put it off for ever.
	if l.config.Verify && l.owed > 0 && (!near || justChanged || l.owed > 1) {
		l.owed = 0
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
	return next.at.Add(-lead)
}

// stage prepares a device that is in order for its next setting. It does not try twice.
func (p *part) stage(want hal.Output, now time.Time) {
	if p.writeAhead == nil || p.busy(now) || !p.trusted || p.staged != nil && *p.staged == want {
		return
	}
	p.staged = &want
	p.call(now, want, 0, func() error { return p.writeAhead(want) })
}

// unstage writes the present setting again, so that no later latch can show the staged one.
func (p *part) unstage(now time.Time) {
	if !p.busy(now) {
		p.staged, p.trusted = nil, false
		p.bringTo(p.held, now, true)
	}
}
