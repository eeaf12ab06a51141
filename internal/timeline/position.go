package timeline

import (
	"time"

	"example.com/aspectd/afd"
)

// positionSource says which stream time is on screen. It is a senderClock, a filePace or a player.
type positionSource interface {
	// at returns the position for an output whose pictures take delay to reach the screen.
	at(now time.Time, delay time.Duration) screenPosition
}

// Sight says whether the picture on screen is known, and if not, why.
type Sight uint8

// While Searching, the output stays as it is. In the other states that are not Seen, it loses its AFD.
const (
	NoPicture Sight = iota // no picture of the programme has been read, or is due yet
	Seen
	Searching // a recording has yet to be read as far as the position
	Lost      // the player's position is not in what has been received
	Stopped   // the player shows nothing
)

// screenPosition is the stream time on screen at one moment. It has a time and a speed only if it is Seen.
type screenPosition struct {
	sight Sight
	at    StreamTime
	speed float64
}

// until returns how much wall time passes before a moving position reaches a stream time.
func (pos screenPosition) until(at StreamTime) time.Duration {
	const longest = float64(MaxAge)
	exact := float64(at.Sub(pos.at)) / pos.speed
	wait := time.Duration(max(min(exact, longest), -longest))
	if float64(wait) < exact { // round up: a loop that wakes too soon finds the old picture
		wait++
	}
	return wait
}

// pace returns the input's own source of the position, which is used while no player leads.
func (t *Timeline) pace() positionSource {
	if t.progress.pacing == File {
		return &t.file
	}
	return &t.sender
}

// leader returns the source of the position that is in use.
func (t *Timeline) leader() positionSource {
	if t.player.leads() {
		return &t.player
	}
	return t.pace()
}

// positionAt returns what is on screen at now. That is the leader's position, but it is
// Searching while a recording has not been read that far.
func (t *Timeline) positionAt(now time.Time, delay time.Duration) screenPosition {
	t.findPlayer(now)
	pos := t.leader().at(now, delay)
	unread := t.progress.hasMoreToRead()
	switch {
	case pos.sight == Stopped:
	case t.needsRewind():
		pos.sight = Searching
	case pos.sight == Lost && unread:
		pos.sight = Searching
	case pos.sight == Seen && unread && pos.at > t.readTo():
		pos.sight = Searching
	case pos.sight == Seen && t.holdsFirstPicture(pos.at):
		pos.at = t.history.runs[0].start()
	}
	return pos
}

// holdsFirstPicture reports whether a player that counts from the start has yet to
// reach the first picture. Kodi shows that one while the sound before it plays.
func (t *Timeline) holdsFirstPicture(at StreamTime) bool {
	countsFromStart := t.player.state == playerTimed && t.player.report.FromStart
	hasFirst := t.history.start == startsWhole && !t.history.empty()
	return countsFromStart && hasFirst && at < t.history.runs[0].start()
}

// readTo returns the time up to which the input has been read.
func (t *Timeline) readTo() StreamTime {
	if t.history.empty() {
		return t.progress.clock
	}
	return max(t.progress.clock, t.history.last().end)
}

// Timing says whether the player or the stream's clock sets the position, and whether the picture there is known.
type Timing struct {
	ByPlayer bool
	Sight    Sight
	// Given means that the input has no picture here, so a format from Give or GiveAt is in use.
	Given bool
}

// Timing returns the timing of the first view.
func (t *Timeline) Timing(now time.Time) Timing {
	t.mu.Lock()
	defer t.mu.Unlock()
	pos := t.positionAt(now, t.views[0].delay)
	timing := Timing{ByPlayer: t.player.leads(), Sight: pos.sight}
	tooEarly := pos.sight == Seen && t.history.runAt(pos.at) == nil
	switch {
	case pos.sight == Stopped:
	case !t.hasProgramme():
		timing.Sight = NoPicture
	case tooEarly && timing.ByPlayer && t.player.state == playerTimed:
		timing.Sight = Lost
	case tooEarly:
		timing.Sight = NoPicture
	}
	lacksPicture := timing.Sight != Seen || t.isPastPictures(pos)
	timing.Given = lacksPicture && t.givenAt(now) != afd.Format{}
	return timing
}

// Remaining returns how long it is until every output has shown the last picture
// that has been read. It reports false if the position is not moving towards that.
func (t *Timeline) Remaining(now time.Time) (time.Duration, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	_, longest := t.delays()
	pos := t.positionAt(now, longest)
	switch {
	case t.history.empty():
		return 0, true
	case pos.sight == Stopped && t.player.confirmed:
		return 0, true
	case pos.sight != Seen || pos.speed <= 0:
		return 0, false
	}
	return max(pos.until(t.history.last().end), 0), true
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
	// longestStill takes the place of LostAfter while the programme's clock keeps arriving, as with a still picture.
	longestStill = time.Minute
)

// Signal reports whether pictures are arriving. If stills is set, the programme's
// clock also counts as a signal, for up to longestStill after the last picture.
func (t *Timeline) Signal(now time.Time, stills bool) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.hasProgramme() {
		return false
	}
	delay := t.views[0].delay
	pos := t.sender.at(now, delay)
	switch t.progress.pacing {
	case Decoder:
		return t.progress.state == inputFlowing
	case File:
		pos = t.positionAt(now, delay)
	}
	if pos.sight != Seen {
		return true
	}
	quiet := pos.at.Sub(t.history.last().end)
	clockRuns := pos.at.Sub(t.progress.clock) < LostAfter
	isStill := stills && clockRuns && quiet < longestStill
	return quiet < LostAfter || isStill
}

// Slack returns how long input may wait in the kernel before a change would be late.
func (t *Timeline) Slack() time.Duration {
	t.mu.Lock()
	defer t.mu.Unlock()
	shortest, _ := t.delays()
	return t.progress.lead + shortest - t.config.HoldOff
}
