package timeline

import "time"

const (
	// BeatInterval is how often Beat is to be called.
	BeatInterval = 250 * time.Millisecond
	// settle is how long the input must run at its normal pace, after a stall,
	// before the output moves again.
	settle = 200 * time.Millisecond
)

// stall is what follows when this program is stopped or starved for a while. The
// input then comes in a rush, and the output holds until that is over.
type stall struct {
	lastBeat time.Time
	until    time.Time
	before   time.Time // the origin when it began
	mark     time.Time // the latest origin since until was set
}

// Beat is a sign of life. A gap between two shows that the delay was ours, and
// not the sender's.
func (t *Timeline) Beat(now time.Time) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.beat(now)
	t.stall.lastBeat = now
}

// beat is called by whoever may be first to run after a stall. A file needs none
// of this, as its pace is ours.
func (t *Timeline) beat(now time.Time) {
	s := &t.stall
	if !s.lastBeat.IsZero() && now.Sub(s.lastBeat) > resyncAfter && t.input.anchored && t.input.pacing != File {
		*s = stall{lastBeat: now, until: now.Add(settle), before: t.origin, mark: t.origin}
		t.announce()
	}
}

// catchUp prolongs the hold while what is read is old, or comes faster than it plays.
func (t *Timeline) catchUp(now time.Time) {
	s := &t.stall
	if t.origin.After(s.mark) {
		s.mark = t.origin
	}
	if s.mark.Sub(t.origin) > settle/2 || now.Sub(t.origin)-t.input.clock > resyncAfter {
		s.until, s.mark = now.Add(settle), t.origin
	}
}
