package timeline

import "time"

const (
	// resyncAfter is a delay too long to be jitter: the signal was away.
	resyncAfter = 500 * time.Millisecond
	// pipeGain is one part in 2000, well above the 30 ppm that a PCR may be off.
	pipeGain = 2000
)

// tie says how stream time is tied to wall time.
type tie uint8

const (
	untied tie = iota // nothing is known
	loose             // the origin is from before the source restarted its clock
	tied
)

// senderClock is the position of an input that comes in real time.
type senderClock struct {
	tie    tie
	origin origin
	window window
	stall  stall

	// away is how long the signal was last absent, and back is the clock when it returned.
	away time.Duration
	back StreamTime
}

func (s *senderClock) at(now time.Time, delay time.Duration) fix {
	if s.tie == untied {
		return fix{sight: NoPicture}
	}
	return fix{Seen, s.origin.streamTime(now).Add(-delay), 1}
}

// letGo has the next reading of the clock taken as it comes.
func (s *senderClock) letGo() { s.tie = min(s.tie, loose) }

// lateness returns how long after its time a reading of the clock arrived.
func (s *senderClock) lateness(clock StreamTime, arrived time.Time) time.Duration {
	return s.origin.streamTime(arrived).Sub(clock)
}

// wasAway reports whether a reading follows an absence of the signal, or a restart.
func (s *senderClock) wasAway(clock StreamTime, arrived time.Time) bool {
	return s.tie != tied || s.lateness(clock, arrived) > resyncAfter
}

// resync takes the clock to have been read at the moment that it arrived.
func (s *senderClock) resync(clock StreamTime, arrived time.Time) {
	if s.tie != untied {
		s.away, s.back = s.lateness(clock, arrived), clock
	}
	s.tie = tied
	s.origin = originOf(clock, arrived)
	s.window = newWindow(arrived)
}

// follow moves the origin to suit a reading that came at about its time. A pipe is
// held back, so only by degrees is it believed to be early.
func (s *senderClock) follow(clock StreamTime, arrived, now time.Time, pacing Pacing) {
	late := s.lateness(clock, arrived)
	s.window.add(arrived, late)
	switch {
	case late < 0 && pacing != Pipe:
		s.origin = originOf(clock, arrived)
		s.window = newWindow(arrived)
	case late < 0 && s.stall.holds(now): // a pipe may make up what the stall cost it
		cost := s.origin.after(s.stall.before)
		s.origin = s.origin.delayed(-min(-late, max(cost, 0)))
	case s.window.full():
		gain := arrived.Sub(s.window.start) / pipeGain
		s.origin = s.origin.delayed(max(s.window.leastLate, -gain))
		s.window = newWindow(arrived)
	}
}

// takeGap is told that the PTS has jumped, and returns the length of the gap that
// this leaves in stream time. The source closes every gap; but if the signal was
// away, a viewer who is behind live must still wait through it.
func (s *senderClock) takeGap(clock StreamTime, jump time.Duration) time.Duration {
	gap := s.away
	s.away = 0
	if gap < resyncAfter || clock.Sub(s.back) > resyncAfter {
		return 0
	}
	if (jump - gap).Abs() < resyncAfter { // the stamps ran on, and they are exact
		gap = jump
	}
	s.origin = s.origin.delayed(-gap)
	s.stall.skip(gap)
	return gap
}

// window gathers readings of the sender's clock. Delay only ever makes a packet
// late, so the earliest arrival in a window is the best of them.
type window struct {
	start, latest time.Time
	reads         int // those in one batch count once
	leastLate     time.Duration
}

func newWindow(at time.Time) window { return window{start: at, latest: at, leastLate: resyncAfter} }

func (w *window) add(arrived time.Time, late time.Duration) {
	if arrived.Sub(w.latest) > 5*time.Millisecond {
		w.reads++
		w.latest = arrived
	}
	w.leastLate = min(w.leastLate, late)
}

// full reports whether a second has passed, and enough reads that one was timely.
func (w *window) full() bool { return w.reads >= 24 && w.latest.Sub(w.start) > time.Second }
