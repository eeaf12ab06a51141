package timeline

import "time"

const (
	// resyncAfter is a delay too long to be jitter: the signal was away.
	resyncAfter = 500 * time.Millisecond
	// pipeGain limits how fast the origin may creep earlier: by one part in 2000. That is
	// well above the 30 ppm by which a PCR may be off.
	pipeGain = 2000
)

// clockLock says whether the origin of the sender's clock can be trusted.
type clockLock uint8

const (
	clockUnlocked clockLock = iota // nothing is known
	clockStale                     // the origin is from before the source restarted its clock
	clockLocked
)

// senderClock is the position of an input that comes in real time.
type senderClock struct {
	lock   clockLock
	origin clockOrigin
	window arrivalWindow
	stall  stallHold

	// away is how long the signal was last absent, and back is the clock when it returned.
	away time.Duration
	back StreamTime
}

func (s *senderClock) at(now time.Time, delay time.Duration) screenPosition {
	if s.lock == clockUnlocked {
		return screenPosition{sight: NoPicture}
	}
	return screenPosition{Seen, s.origin.streamTime(now).Add(-delay), 1}
}

// markStale makes the next reading of the clock set a new origin, however early or late it is.
func (s *senderClock) markStale() { s.lock = min(s.lock, clockStale) }

// lateness returns how long after its time a reading of the clock arrived.
func (s *senderClock) lateness(clock StreamTime, arrived time.Time) time.Duration {
	return s.origin.streamTime(arrived).Sub(clock)
}

// wasAway reports whether a reading follows an absence of the signal, or a restart.
func (s *senderClock) wasAway(clock StreamTime, arrived time.Time) bool {
	return s.lock != clockLocked || s.lateness(clock, arrived) > resyncAfter
}

// resync sets a new origin, on the assumption that this reading arrived exactly on time.
func (s *senderClock) resync(clock StreamTime, arrived time.Time) {
	if s.lock != clockUnlocked {
		s.away, s.back = s.lateness(clock, arrived), clock
	}
	s.lock = clockLocked
	s.origin = originOf(clock, arrived)
	s.window = newArrivalWindow(arrived)
}

// follow moves the origin to suit a reading that came at about its time. An early reading
// moves it at once. A pipe is always read ahead, so its origin moves only by degrees.
func (s *senderClock) follow(clock StreamTime, arrived, now time.Time, pacing Pacing) {
	late := s.lateness(clock, arrived)
	s.window.add(arrived, late)
	switch {
	case late < 0 && pacing != Pipe:
		s.origin = originOf(clock, arrived)
		s.window = newArrivalWindow(arrived)
	case late < 0 && s.stall.holds(now): // a pipe may make up what the stall cost it
		cost := s.origin.after(s.stall.before)
		s.origin = s.origin.delayed(-min(-late, max(cost, 0)))
	case s.window.full():
		gain := arrived.Sub(s.window.start) / pipeGain
		s.origin = s.origin.delayed(max(s.window.leastLate, -gain))
		s.window = newArrivalWindow(arrived)
	}
}

// takeGap is called when the PTS has jumped, and returns the length of the gap to leave
// in stream time. The source closes every gap. But if the signal was away, a viewer
// who is behind live must still wait through it.
func (s *senderClock) takeGap(clock StreamTime, jump time.Duration) time.Duration {
	gap := s.away
	s.away = 0
	if gap < resyncAfter || clock.Sub(s.back) > resyncAfter {
		return 0
	}
	if (jump - gap).Abs() < resyncAfter { // the time stamps ran on through the absence, so they give its exact length
		gap = jump
	}
	s.origin = s.origin.delayed(-gap)
	s.stall.skip(gap)
	return gap
}

// arrivalWindow gathers readings of the sender's clock. Delay only ever makes a packet
// late, so the earliest arrival in a window is the best of them.
type arrivalWindow struct {
	start, latest time.Time
	reads         int // readings that arrive in one batch count as one
	leastLate     time.Duration
}

func newArrivalWindow(at time.Time) arrivalWindow {
	return arrivalWindow{start: at, latest: at, leastLate: resyncAfter}
}

func (w *arrivalWindow) add(arrived time.Time, late time.Duration) {
	if arrived.Sub(w.latest) > 5*time.Millisecond {
		w.reads++
		w.latest = arrived
	}
	w.leastLate = min(w.leastLate, late)
}

// full reports whether a second has passed, with enough reads that one of them was probably on time.
func (w *arrivalWindow) full() bool { return w.reads >= 24 && w.latest.Sub(w.start) > time.Second }
