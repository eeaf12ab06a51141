package timeline

import (
	"time"

	"example.com/aspectd/afd"
)

// position says which stream time is on screen. It is a senderClock, a filePace or a player.
type position interface {
	// at answers for an output whose pictures take delay to reach the screen.
	at(now time.Time, delay time.Duration) fix
}

// Sight says whether the picture on screen is known, and if not, why.
type Sight uint8

// Only while Searching does the output hold. Otherwise a picture that is not seen has no AFD.
const (
	NoPicture Sight = iota // no picture of the programme has been read, or is due yet
	Seen
	Searching // a recording has yet to be read as far as the position
	Lost      // the player's position is not in what has been received
	Stopped   // the player shows nothing
)

// fix is a reading of a position. Only one that is Seen has a time and a speed.
type fix struct {
	sight Sight
	at    StreamTime
	speed float64
}

// until returns how much wall time passes before a moving position reaches a stream time.
func (f fix) until(at StreamTime) time.Duration {
	const longest = float64(MaxAge)
	exact := float64(at.Sub(f.at)) / f.speed
	wait := time.Duration(max(min(exact, longest), -longest))
	if float64(wait) < exact { // to wake too soon is to find the old picture
		wait++
	}
	return wait
}

// pace returns the position that counts while no player leads.
func (t *Timeline) pace() position {
	if t.reading.pacing == File {
		return &t.file
	}
	return &t.sender
}

// leader returns the position that counts.
func (t *Timeline) leader() position {
	if t.player.leads() {
		return &t.player
	}
	return t.pace()
}

// fix returns what is on screen at now: the leader's position, as far as the history bears it out.
func (t *Timeline) fix(now time.Time, delay time.Duration) fix {
	t.findPlayer(now)
	f := t.leader().at(now, delay)
	unread := t.reading.hasMoreToRead()
	switch {
	case f.sight == Stopped:
	case t.needsRewind():
		f.sight = Searching
	case f.sight == Lost && unread:
		f.sight = Searching
	case f.sight == Seen && unread && f.at > t.readTo():
		f.sight = Searching
	case f.sight == Seen && t.holdsFirstPicture(f.at):
		f.at = t.history.runs[0].start()
	}
	return f
}

// holdsFirstPicture reports whether a player that counts from the start has yet to
// reach the first picture. Kodi shows that one while the sound before it plays.
func (t *Timeline) holdsFirstPicture(at StreamTime) bool {
	countsFromStart := t.player.state == timed && t.player.report.FromStart
	hasFirst := t.history.start == whole && !t.history.empty()
	return countsFromStart && hasFirst && at < t.history.runs[0].start()
}

// readTo returns the time up to which the input has been read.
func (t *Timeline) readTo() StreamTime {
	if t.history.empty() {
		return t.reading.clock
	}
	return max(t.reading.clock, t.history.last().end)
}

// Timing says whose position is followed, and whether the picture there is known.
type Timing struct {
	ByPlayer bool
	Sight    Sight
	// Given says that the picture is not the input's, and has a format that was given for it.
	Given bool
}

// Timing reports on the first view's picture.
func (t *Timeline) Timing(now time.Time) Timing {
	t.mu.Lock()
	defer t.mu.Unlock()
	f := t.fix(now, t.views[0].delay)
	timing := Timing{ByPlayer: t.player.leads(), Sight: f.sight}
	tooEarly := f.sight == Seen && t.history.runAt(f.at) == nil
	switch {
	case f.sight == Stopped:
	case !t.hasProgramme():
		timing.Sight = NoPicture
	case tooEarly && timing.ByPlayer && t.player.state == timed:
		timing.Sight = Lost
	case tooEarly:
		timing.Sight = NoPicture
	}
	lacksPicture := timing.Sight != Seen || t.isPastPictures(f)
	timing.Given = lacksPicture && t.givenAt(now) != afd.Format{}
	return timing
}

// Remaining returns how long it is until every output has shown the last picture
// that has been read. It reports false if the position is not moving towards that.
func (t *Timeline) Remaining(now time.Time) (time.Duration, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	_, longest := t.delays()
	f := t.fix(now, longest)
	switch {
	case t.history.empty(), f.sight == Stopped && t.player.confirmed:
		return 0, true
	case f.sight != Seen || f.speed <= 0:
		return 0, false
	}
	return max(f.until(t.history.last().end), 0), true
}

// delays returns the least and the greatest delay of any output.
func (t *Timeline) delays() (shortest, longest time.Duration) {
	shortest = t.views[0].delay
	for _, v := range t.views {
		shortest, longest = min(shortest, v.delay), max(longest, v.delay)
	}
	return shortest, longest
}

const (
	// LostAfter is how long without a picture counts as no signal.
	LostAfter = 2 * time.Second
	// longestStill is how long that is while the programme's clock keeps coming.
	longestStill = time.Minute
)

// Signal reports whether pictures are arriving. With stills set, the programme's
// clock is enough for a while.
func (t *Timeline) Signal(now time.Time, stills bool) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.hasProgramme() {
		return false
	}
	delay := t.views[0].delay
	f := t.sender.at(now, delay)
	switch t.reading.pacing {
	case Decoder:
		return t.reading.state == flowing
	case File:
		f = t.fix(now, delay)
	}
	if f.sight != Seen {
		return true
	}
	quiet := f.at.Sub(t.history.last().end)
	clockRuns := f.at.Sub(t.reading.clock) < LostAfter
	isStill := stills && clockRuns && quiet < longestStill
	return quiet < LostAfter || isStill
}

// Slack returns how long input may wait in the kernel before a change would be late.
func (t *Timeline) Slack() time.Duration {
	t.mu.Lock()
	defer t.mu.Unlock()
	shortest, _ := t.delays()
	return t.reading.lead + shortest - t.config.HoldOff
}
