package timeline

import (
	"slices"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
)

// maxCues bounds the formats that are kept for a PTS. The oldest goes first.
const maxCues = 256

// given holds the formats that a middleware has stated, for pictures that the input does not give.
type given struct {
	base afd.Format // before any cue; zero for none
	cues []cue
}

// cue is a format from a PTS on.
type cue struct {
	format afd.Format
	pts    media.Ticks
}

// around returns the latest cue at or before a PTS, and the first after it. Either may be nil.
func (g *given) around(pts media.Ticks) (current, next *cue) {
	for i := range g.cues {
		c := &g.cues[i]
		switch ahead := c.pts.Sub(pts); {
		case ahead <= 0 && (current == nil || c.pts.Sub(current.pts) >= 0):
			current = c
		case ahead > 0 && (next == nil || c.pts.Sub(next.pts) <= 0):
			next = c
		}
	}
	return current, next
}

// Give states the format from now on. Cues that are still to come are kept.
func (t *Timeline) Give(format afd.Format, now time.Time) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if pts, ok := t.player.ptsAt(now); ok {
		t.given.cues = slices.DeleteFunc(t.given.cues, func(c cue) bool { return c.pts.Sub(pts) <= 0 })
	}
	t.given.base = format
	t.announce()
}

// GiveAt states the format from a PTS on. It takes a player's position to say when that is.
func (t *Timeline) GiveAt(format afd.Format, pts media.Ticks) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.given.cues) == maxCues {
		t.given.cues = t.given.cues[1:]
	}
	t.given.cues = append(t.given.cues, cue{format, pts})
	t.announce()
}

// TakeBack withdraws all that has been given.
func (t *Timeline) TakeBack() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.given = given{}
	t.announce()
}

// ptsAt returns the PTS that the player has on screen, by its own word alone.
func (p *player) ptsAt(now time.Time) (media.Ticks, bool) {
	return p.pts + ticks(p.played(now)), p.state == timed
}

// givenAt returns the format that has been given for now, or zero.
func (t *Timeline) givenAt(now time.Time) afd.Format {
	if t.player.state == stopped {
		return afd.Format{}
	}
	if pts, ok := t.player.ptsAt(now); ok {
		if current, _ := t.given.around(pts); current != nil {
			return current.format
		}
	}
	return t.given.base
}

// picturesEnd returns the time from which the input is taken to have no picture, as
// when a programme turns to scrambled.
func (t *Timeline) picturesEnd() StreamTime { return t.history.last().end.Add(resyncAfter) }

// isPastPictures reports whether a position has left the input's last picture behind.
func (t *Timeline) isPastPictures(f fix) bool {
	return t.picturesCanEnd(f) && f.at >= t.picturesEnd()
}

// picturesCanEnd is false for a Decoder, whose last format lasts until it tells another.
func (t *Timeline) picturesCanEnd(f fix) bool {
	return f.sight == Seen && !t.history.empty() && t.reading.pacing != Decoder
}

// nextGiven returns the next given format that a view will show, and how soon.
func (v *View) nextGiven(f fix, now time.Time) (afd.Format, time.Duration, bool) {
	t := v.t
	if v.isOwn {
		format := t.givenAt(now)
		mayEnd := format != afd.Format{} && f.speed > 0 && t.picturesCanEnd(f)
		if !mayEnd {
			return afd.Format{}, 0, false
		}
		return format, f.until(t.picturesEnd()), true
	}
	pts, ok := t.player.ptsAt(now)
	_, next := t.given.around(pts)
	if !ok || next == nil || t.player.speed() <= 0 {
		return afd.Format{}, 0, false
	}
	player := fix{Seen, StreamTime(t.player.played(now)), t.player.speed()}
	return next.format, player.until(StreamTime(next.pts.Sub(t.player.pts).Duration())), true
}
