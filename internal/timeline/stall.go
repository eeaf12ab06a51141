package timeline

import "time"

const (
	// BeatInterval is how often Beat is to be called.
	BeatInterval = 250 * time.Millisecond
	// settleTime is how long the input must run at its normal pace, after a stall,
	// before the output moves again.
	settleTime = 200 * time.Millisecond
)

// stallHold keeps the output as it is after this program has been stopped, or starved of
// CPU, for a while. The input then comes in a rush, and the hold lasts until that is over.
type stallHold struct {
	lastBeat time.Time
	until    time.Time
	before   clockOrigin // the sender's origin when the stall began
	latest   clockOrigin // the latest that the origin has been since until was set
}

func (s *stallHold) holds(now time.Time) bool { return now.Before(s.until) }

// skip allows for a gap that was put into stream time, which is no part of the rush.
func (s *stallHold) skip(gap time.Duration) {
	s.before = s.before.delayed(-gap)
	s.latest = s.latest.delayed(-gap)
}

// catchUp prolongs the hold while what is read is old, or comes faster than it plays.
func (s *stallHold) catchUp(now time.Time, current clockOrigin, clock StreamTime) {
	if current.after(s.latest) > 0 {
		s.latest = current
	}
	rushing := s.latest.after(current) > settleTime/2
	old := current.streamTime(now).Sub(clock) > resyncAfter
	if rushing || old {
		s.until, s.latest = now.Add(settleTime), current
	}
}

// Beat records that this program is running. A long gap between two beats shows that a
// delay was this program's, and not the sender's.
func (t *Timeline) Beat(now time.Time) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.noticeStall(now)
	t.sender.stall.lastBeat = now
}

// noticeStall starts a hold if a beat has been missed. Every method that may be the first to
// run after a stall calls it. A file needs no hold, because this program sets its pace.
func (t *Timeline) noticeStall(now time.Time) {
	s := &t.sender
	missedBeat := !s.stall.lastBeat.IsZero() && now.Sub(s.stall.lastBeat) > resyncAfter
	if missedBeat && s.lock == clockLocked {
		s.stall = stallHold{lastBeat: now, until: now.Add(settleTime), before: s.origin, latest: s.origin}
		t.wakeLoops()
	}
}
