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
)

// player is what is known of the viewer's position.
type player struct {
	hal.Playback
	// doubtful is for a decoder's clock, which some drivers fill with nonsense. It
	// counts only once it has been found in the history.
	doubtful bool

	anchor time.Duration // the position of PTS
	match  match
	seen   bool // a position has been found since the history began
	leads  bool // the position is the player's, and not the clock's
}

func (p *player) stopped() bool { return p.State == hal.Stopped }

func (p *player) speed() float64 {
	if p.State != hal.Playing || math.IsNaN(p.Speed) {
		return 0
	}
	return max(min(cmp.Or(p.Speed, 1), maxSpeed), -maxSpeed)
}

// at returns the position at now, if the PTS has been located.
func (p *player) at(now time.Time) time.Duration {
	if p.State == hal.Paused {
		return p.anchor + pauseSlack
	}
	return p.anchor + time.Duration(float64(now.Sub(p.At))*p.speed())
}

// SetPlayback times the pictures by a player, or by the clock again if it says nothing.
func (t *Timeline) SetPlayback(playback hal.Playback, doubtful bool, now time.Time) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if playback == t.player.Playback {
		return
	}
	was, wasSpeed, wasKnown := t.position(now)
	if wasKnown && !now.Before(t.stall.until) {
		t.moveTo(was, wasSpeed)
	}
	led := t.player.leads
	t.player.Playback, t.player.doubtful, t.player.match = playback, doubtful, notFound
	position, speed, known := t.position(now)
	if led && !t.player.leads && t.input.pacing == File { // it plays on from where the player left it
		t.input.anchored = wasKnown
		t.origin = now.Add(-was - t.delay)
	}
	// A player may report every frame. Most such reports tell nothing new.
	moved := (position - was).Abs()
	if known != wasKnown || speed != wasSpeed || led != t.player.leads || !known || moved > playerJitter || moved > 0 && speed <= 0 {
		t.announce()
		t.rouse()
	} else if moved > 0 && t.history.changeAfter(min(position, was), t.showing.Format) != nil {
		t.announce()
	}
}

// playerLeads looks for the player's position, and reports whether that is what counts.
func (t *Timeline) playerLeads(now time.Time) bool {
	p := &t.player
	if p.match != found && !p.At.IsZero() {
		expected := t.cursor
		if !p.seen && t.input.pacing != File {
			expected = now.Sub(t.origin)
		}
		p.anchor, p.match = t.history.locate(media.Ticks(p.PTS), expected-time.Duration(float64(now.Sub(p.At))*p.speed()))
		p.seen = p.seen || p.match == found
	}
	if p.At.IsZero() {
		p.leads = p.State != hal.Playing
	} else {
		p.leads = p.seen || !p.doubtful || p.stopped()
	}
	return p.leads
}

func (t *Timeline) playerPosition(now time.Time) (position time.Duration, speed float64, known bool) {
	switch p := &t.player; {
	case p.stopped() || len(t.history) == 0:
		return 0, 0, false
	case p.At.IsZero(): // paused, it does not say where
		return t.cursor, 0, true
	default:
		return p.at(now), p.speed(), p.match != notFound
	}
}

// Timing says whose position is followed.
type Timing struct {
	ByPlayer bool
	// Lost means that the player's position is not in the history.
	Lost bool
	// Rewind means that it may be in a part of the file that was read and forgotten.
	Rewind bool
}

// Timing returns that at now.
func (t *Timeline) Timing(now time.Time) Timing {
	t.mu.Lock()
	defer t.mu.Unlock()
	p := &t.player
	timing := Timing{ByPlayer: t.playerLeads(now)}
	if !p.leads || p.stopped() || p.At.IsZero() || len(t.history) == 0 {
		return timing
	}
	earlier := p.match != found && media.Ticks(p.PTS).Sub(media.Ticks(t.history[0].first.PTS)) < 0
	timing.Lost, timing.Rewind = t.lost(), t.mayRewind() && (earlier || t.lost())
	return timing
}

// lost reports whether the player's position is neither in the history nor still to be read.
func (t *Timeline) lost() bool { return t.player.match == notFound && !t.unread(math.MaxInt64) }

// mayRewind reports whether to read the file again could help. Once is enough for each search.
func (t *Timeline) mayRewind() bool {
	return t.input.pacing == File && t.partial && (t.player.seen || !t.input.rewound)
}

// Reset forgets all that has been read, before an input is opened from its start.
// With again set it is the same file, so the picture on screen keeps its format.
func (t *Timeline) Reset(again bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	showing := t.showing
	t.retune()
	t.partial, t.input = false, progress{pacing: File, reading: true, rewound: again}
	if again {
		t.showing = showing
	}
}
