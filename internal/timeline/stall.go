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
	before   origin // when the stall began
	latest   origin // the latest since until was set
}

func (s *stall) holds(now time.Time) bool { return now.Before(s.until) }

// skip allows for a gap that was put into stream time, which is no part of the rush.
func (s *stall) skip(gap time.Duration) {
	s.before = s.before.delayed(-gap)
	s.latest = s.latest.delayed(-gap)
}

// catchUp prolongs the hold while what is read is old, or comes faster than it plays.
func (s *stall) catchUp(now time.Time, current origin, clock StreamTime) {
	if current.after(s.latest) > 0 {
		s.latest = current
	}
	rushing := s.latest.after(current) > settle/2
	old := current.streamTime(now).Sub(clock) > resyncAfter
	if rushing || old {
		s.until, s.latest = now.Add(settle), current
	}
}

// Beat is a sign of life. A gap between two shows that the delay was ours, and
// not the sender's.
func (t *Timeline) Beat(now time.Time) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.noticeStall(now)
	t.sender.stall.lastBeat = now
}

// noticeStall is called by whoever may be first to run after a stall. A file needs
// none of this, as its pace is ours.
func (t *Timeline) noticeStall(now time.Time) {
	s := &t.sender
	missedBeat := !s.stall.lastBeat.IsZero() && now.Sub(s.stall.lastBeat) > resyncAfter
	if missedBeat && s.tie == tied {
		s.stall = stall{lastBeat: now, until: now.Add(settle), before: s.origin, latest: s.origin}
		t.announce()
	}
}
