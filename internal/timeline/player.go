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
	// pauseSlack lets a pause on a change's frame count, though its time was rounded down.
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
	// Doubtful is for one that counts only once it has been found in the history, such
	// as a decoder's clock, which some drivers fill with nonsense.
	Doubtful
)

// playerState is what a player has said of its position.
type playerState uint8

const (
	silent  playerState = iota // nothing
	timed                      // a PTS
	frozen                     // that it is paused, but not where
	stopped                    // that it shows nothing
)

// player is the position that the viewer's player gives.
type player struct {
	report hal.Playback
	trust  Trust
	state  playerState

	// The player showed pts at since, and was then about offset bytes into the recording.
	pts    media.Ticks
	since  time.Time
	offset int64

	// anchor is the stream time of pts, as far as match says. It is final once settled.
	anchor  StreamTime
	match   match
	settled bool
	// confirmed says that some position of this player has been found in this history.
	confirmed bool
}

func stateOf(p hal.Playback) playerState {
	switch {
	case p.State == hal.Stopped:
		return stopped
	case !p.At.IsZero():
		return timed
	case p.State == hal.Paused:
		return frozen
	}
	return silent
}

// leads reports whether the player's position is the one that counts.
func (p *player) leads() bool {
	if p.state == timed && p.trust == Doubtful {
		return p.confirmed
	}
	return p.state != silent
}

func (p *player) speed() float64 {
	if p.report.State != hal.Playing || math.IsNaN(p.report.Speed) {
		return 0
	}
	return max(min(cmp.Or(p.report.Speed, 1), maxSpeed), -maxSpeed)
}

// played returns how far the player has moved since it showed pts.
func (p *player) played(now time.Time) time.Duration {
	if p.report.State == hal.Paused {
		return pauseSlack
	}
	return time.Duration(float64(now.Sub(p.since)) * p.speed())
}

// at adds no delay, as a player tells what is on the screen itself.
func (p *player) at(now time.Time, _ time.Duration) fix {
	switch {
	case p.state == stopped:
		return fix{sight: Stopped}
	case p.state == frozen:
		return fix{Seen, p.anchor, 0}
	case p.match == notFound:
		return fix{sight: Lost}
	}
	return fix{Seen, p.anchor.Add(p.played(now)), p.speed()}
}

// runOnFrom places a report that counts from the start by the one before, unless the
// player has sought. Such a count takes no notice of a jump in the time stamps.
func (p *player) runOnFrom(before *player, now time.Time) {
	isSameCount := p.report.FromStart && before.report.FromStart && p.report.Item == before.report.Item
	if !isSameCount || p.state != timed || !before.settled {
		return
	}
	reported := player{report: before.report, since: before.report.At} // carry may have restated it
	drift := p.pts.Sub(media.Ticks(before.report.PTS)).Duration() + p.played(now) - reported.played(now)
	if drift.Abs() < noSeek {
		p.anchor = before.anchor.Add(before.played(now) + drift - p.played(now))
		p.match, p.settled = found, true
	}
}

// startAfresh is for a history that has been emptied.
func (p *player) startAfresh() {
	p.anchor, p.match = never, notFound
	p.settled, p.confirmed = false, false
}

// carry restates a position for a new pass of a recording, which may not go back
// as far as the player's last report.
func (p *player) carry(f fix, now time.Time, h *history, offset int64) {
	if p.state != timed || f.sight != Seen || !p.leads() {
		return
	}
	p.offset = offset
	if r := h.runAt(f.at); r != nil && f.speed != 0 {
		p.pts, p.since = r.lastPTS+ticks(f.at.Sub(r.lastDue)), now
	}
}

// SetPlayback times the pictures by a player, or by the input's own pace again if it says nothing.
func (t *Timeline) SetPlayback(report hal.Playback, trust Trust, now time.Time) {
	t.mu.Lock()
	defer t.mu.Unlock()
	p := &t.player
	if report == p.report && trust == p.trust {
		return
	}
	t.advanceViews(now)
	first := t.views[0]
	was, led := t.fix(now, first.delay), p.leads()
	if report != p.report {
		before := *p
		*p = player{
			report: report, state: stateOf(report),
			pts: media.Ticks(report.PTS), since: report.At, offset: report.Offset,
			anchor: first.cursor, confirmed: p.confirmed,
		}
		p.runOnFrom(&before, now)
	}
	p.trust = trust
	t.findPlayer(now)
	handedBack := led && !p.leads()
	if handedBack && t.reading.pacing == File && !t.history.empty() {
		t.takeOver(was, now)
	}

	// A player may report every frame. Most such reports tell nothing new.
	is := t.fix(now, first.delay)
	moved := is.at.Sub(was.at).Abs()
	steady := was.sight == Seen && is.sight == Seen && is.speed == was.speed && led == p.leads()
	sought := moved > playerJitter && was.sight == Seen && is.sight == Seen
	if handedBack {
		t.setCursors(never)
	} else if sought {
		t.setCursors(is.at)
	}
	stepped := moved > 0 && is.speed <= 0
	switch {
	case !steady, sought, stepped:
		t.announce()
		t.rouse()
	case moved > 0:
		t.retime()
	}
	if t.awaitsOffset() {
		t.rouse()
	}
}

// awaitsOffset reports whether the recording has yet to be read well past the player's offset.
func (t *Timeline) awaitsOffset() bool {
	if t.player.offset == 0 || !t.reading.rereadable || !t.reading.hasMoreToRead() {
		return false
	}
	at, reached := t.marks.timeAt(t.player.offset)
	return !reached || t.reading.clock.Sub(at) < offsetMargin
}

// findPlayer looks for the player's PTS in the history, until it is found for good.
func (t *Timeline) findPlayer(now time.Time) {
	p := &t.player
	if p.state != timed || p.settled {
		return
	}
	q := query{pts: p.pts, decoded: p.report.Decoded}
	q.expected = t.lastSeen(now).Add(-p.played(now))
	unsure := t.awaitsOffset()
	if p.offset > 0 && t.reading.rereadable && !unsure {
		clock, _ := t.marks.timeAt(p.offset)
		q = query{pts: p.pts, expected: clock.Add(t.reading.lead)}
	}
	p.anchor, p.match = t.history.locate(q)
	if unsure && p.anchor.Sub(q.expected).Abs() > noSeek { // the right one may be still to come
		p.match = notFound
	}
	p.settled = p.match == found && !unsure
	p.confirmed = p.confirmed || p.match == found
}

// lastSeen returns where the player is likely to be if it has not sought.
func (t *Timeline) lastSeen(now time.Time) StreamTime {
	if !t.player.confirmed && t.reading.pacing != File {
		return t.sender.at(now, 0).at
	}
	return t.views[0].cursor
}
