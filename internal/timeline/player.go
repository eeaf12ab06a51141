package timeline

import (
	"cmp"
	"math"
	"time"

	"example.com/aspectd/hal"
	"example.com/aspectd/internal/media"
)

const (
	// playerJitter is the longest step back that is not taken for a seek.
	playerJitter = 100 * time.Millisecond
	// pauseSlack is added to a paused position. A pause on the first frame of a format then
	// shows that format, even if the player has rounded its time down.
	pauseSlack = time.Millisecond
	// maxSpeed keeps the arithmetic in range.
	maxSpeed = 1024
	// offsetMargin is how far past a player's offset a recording is read before its
	// PTS is looked for, since a picture is found a little after its first byte.
	offsetMargin = time.Second
)

// Trust says how far a player's position is believed.
type Trust uint8

const (
	// Sure is for a position that was stated for this programme.
	Sure Trust = iota
	// Doubtful is for a position that counts only once it has been found in the history, such
	// as a decoder's clock, which some drivers fill with nonsense.
	Doubtful
)

// playerState is what a player has said of its position.
type playerState uint8

const (
	playerSilent  playerState = iota // nothing
	playerTimed                      // a PTS
	playerFrozen                     // that it is paused, but not where
	playerStopped                    // that it shows nothing
)

// playerPosition is the position that the viewer's player gives.
type playerPosition struct {
	report hal.Playback
	trust  Trust
	state  playerState

	// The player showed pts at the wall time since, and was then about offset bytes into the recording.
	pts    media.Ticks
	since  time.Time
	offset int64

	// anchor is the stream time of pts, and match says how well it was found. Once settled
	// is set, pts is not looked for again.
	anchor  StreamTime
	match   ptsMatch
	settled bool
	// confirmed says that some position of this player has been found in this history.
	confirmed bool
}

func stateOf(p hal.Playback) playerState {
	switch {
	case p.State == hal.Stopped:
		return playerStopped
	case !p.At.IsZero():
		return playerTimed
	case p.State == hal.Paused:
		return playerFrozen
	}
	return playerSilent
}

// leads reports whether the player's position is the one that counts.
func (p *playerPosition) leads() bool {
	if p.state == playerTimed && p.trust == Doubtful {
		return p.confirmed
	}
	return p.state != playerSilent
}

func (p *playerPosition) speed() float64 {
	if p.report.State != hal.Playing || math.IsNaN(p.report.Speed) {
		return 0
	}
	return max(min(cmp.Or(p.report.Speed, 1), maxSpeed), -maxSpeed)
}

// played returns how far the player has moved since it showed pts.
func (p *playerPosition) played(now time.Time) time.Duration {
	if p.report.State == hal.Paused {
		return pauseSlack
	}
	return time.Duration(float64(now.Sub(p.since)) * p.speed())
}

// at adds no delay, because a player reports what is already on the screen.
func (p *playerPosition) at(now time.Time, _ time.Duration) screenPosition {
	switch {
	case p.state == playerStopped:
		return screenPosition{sight: Stopped}
	case p.state == playerFrozen:
		return screenPosition{Seen, p.anchor, 0}
	case p.match == notFound:
		return screenPosition{sight: Lost}
	}
	return screenPosition{Seen, p.anchor.Add(p.played(now)), p.speed()}
}

// runOnFrom anchors a report that counts from the start, by continuing from the previous report.
// Such a count ignores jumps in the time stamps, so it may not match any PTS. After a seek it does nothing.
func (p *playerPosition) runOnFrom(before *playerPosition, now time.Time) {
	isSameCount := p.report.FromStart && before.report.FromStart && p.report.Item == before.report.Item
	if !isSameCount || p.state != playerTimed || !before.settled {
		return
	}
	reported := playerPosition{report: before.report, since: before.report.At} // restate may have changed before.since
	drift := p.pts.Sub(media.Ticks(before.report.PTS)).Duration() + p.played(now) - reported.played(now)
	if drift.Abs() < seekThreshold {
		p.anchor = before.anchor.Add(before.played(now) + drift - p.played(now))
		p.match, p.settled = found, true
	}
}

// reset forgets where the player was found. It is called when the history has been emptied.
func (p *playerPosition) reset() {
	p.anchor, p.match = never, notFound
	p.settled, p.confirmed = false, false
}

// restate brings the player's last report up to now, before a recording is read again.
// The new pass may not go back as far as the original report.
func (p *playerPosition) restate(pos screenPosition, now time.Time, h *formatHistory, offset int64) {
	if p.state != playerTimed || pos.sight != Seen || !p.leads() {
		return
	}
	p.offset = offset
	if r := h.runAt(pos.at); r != nil && pos.speed != 0 {
		p.pts, p.since = r.lastPTS+ticks(pos.at.Sub(r.lastDue)), now
	}
}

// SetPlayback makes a player's report set the position. After a report with no position,
// the input's own pace sets it again.
func (t *Timeline) SetPlayback(report hal.Playback, trust Trust, now time.Time) {
	t.mu.Lock()
	defer t.mu.Unlock()
	p := &t.player
	if report == p.report && trust == p.trust {
		return
	}
	t.advanceViews(now)
	first := t.views[0]
	was, led := t.positionAt(now, first.delay), p.leads()
	if report != p.report {
		before := *p
		*p = playerPosition{
			report: report, state: stateOf(report),
			pts: media.Ticks(report.PTS), since: report.At, offset: report.Offset,
			anchor: first.cursor, confirmed: p.confirmed,
		}
		p.runOnFrom(&before, now)
	}
	p.trust = trust
	t.findPlayer(now)
	handedBack := led && !p.leads()
	if handedBack && t.progress.pacing == File && !t.history.empty() {
		t.takeOver(was, now)
	}

	// A player may report every frame. Most such reports tell nothing new.
	is := t.positionAt(now, first.delay)
	moved := is.at.Sub(was.at).Abs()
	bothSeen := was.sight == Seen && is.sight == Seen
	steady := bothSeen && is.speed == was.speed && led == p.leads()
	sought := bothSeen && moved > playerJitter
	if handedBack {
		t.setCursors(never)
	} else if sought {
		t.setCursors(is.at)
	}
	stepped := moved > 0 && is.speed <= 0
	switch {
	case !steady, sought, stepped:
		t.wakeLoops()
		t.wakeFollower()
	case moved > 0:
		t.wakeWaitingLoops()
	}
	if t.awaitsOffset() {
		t.wakeFollower()
	}
}

// awaitsOffset reports whether the recording has yet to be read well past the player's offset.
func (t *Timeline) awaitsOffset() bool {
	if t.player.offset == 0 || !t.progress.rereadable || !t.progress.hasMoreToRead() {
		return false
	}
	at, reached := t.marks.timeAt(t.player.offset)
	return !reached || t.progress.clock.Sub(at) < offsetMargin
}

// findPlayer looks for the player's PTS in the history, until it is found for good.
func (t *Timeline) findPlayer(now time.Time) {
	p := &t.player
	if p.state != playerTimed || p.settled {
		return
	}
	q := ptsQuery{pts: p.pts, decoded: p.report.Decoded}
	q.expected = t.lastSeen(now).Add(-p.played(now))
	unsure := t.awaitsOffset()
	if p.offset > 0 && t.progress.rereadable && !unsure {
		clock, _ := t.marks.timeAt(p.offset)
		q = ptsQuery{pts: p.pts, expected: clock.Add(t.progress.lead)}
	}
	p.anchor, p.match = t.history.locate(q)
	if unsure && p.anchor.Sub(q.expected).Abs() > seekThreshold { // the right occurrence may not have been read yet
		p.match = notFound
	}
	p.settled = p.match == found && !unsure
	p.confirmed = p.confirmed || p.match == found
}

// lastSeen returns where the player is likely to be if it has not sought.
func (t *Timeline) lastSeen(now time.Time) StreamTime {
	if !t.player.confirmed && t.progress.pacing != File {
		return t.sender.at(now, 0).at
	}
	return t.views[0].cursor
}
