package timeline

import (
	"slices"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
)

// maxCues bounds the formats that are kept for a PTS. The oldest goes first.
const maxCues = 256

// givenFormats holds the formats that a middleware has stated, for pictures that the input does not give.
type givenFormats struct {
	base afd.Format // the format before the first cue; zero for none
	cues []timedFormat
}

// timedFormat is a cue: a format that applies from a PTS on.
type timedFormat struct {
	format afd.Format
	pts    media.Ticks
}

// around returns the latest cue at or before a PTS, and the first after it. Either may be nil.
func (g *givenFormats) around(pts media.Ticks) (current, next *timedFormat) {
	for i := range g.cues {
		c := &g.cues[i]
		ahead := c.pts.Sub(pts)
		switch {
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
		t.given.cues = slices.DeleteFunc(t.given.cues, func(c timedFormat) bool { return c.pts.Sub(pts) <= 0 })
	}
	t.given.base = format
	t.wakeLoops()
}

// GiveAt states the format from a PTS on. It has effect only while a player gives its position.
func (t *Timeline) GiveAt(format afd.Format, pts media.Ticks) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.given.cues) == maxCues {
		t.given.cues = t.given.cues[1:]
	}
	t.given.cues = append(t.given.cues, timedFormat{format, pts})
	t.wakeLoops()
}

// TakeBack withdraws all that has been given.
func (t *Timeline) TakeBack() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.given = givenFormats{}
	t.wakeLoops()
}

// ptsAt returns the PTS that the player says it has on screen. It does not consult the history.
func (p *playerPosition) ptsAt(now time.Time) (media.Ticks, bool) {
	return p.pts + ticks(p.played(now)), p.state == playerTimed
}

// givenAt returns the format that has been given for now, or zero.
func (t *Timeline) givenAt(now time.Time) afd.Format {
	if t.player.state == playerStopped {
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
func (t *Timeline) isPastPictures(pos screenPosition) bool {
	return t.picturesCanEnd(pos) && pos.at >= t.picturesEnd()
}

// picturesCanEnd is false for a Decoder, whose last format lasts until it reports another.
func (t *Timeline) picturesCanEnd(pos screenPosition) bool {
	return pos.sight == Seen && !t.history.empty() && t.progress.pacing != Decoder
}

// nextGiven returns the next given format that a view will show, and how soon.
func (v *View) nextGiven(pos screenPosition, now time.Time) (afd.Format, time.Duration, bool) {
	t := v.t
	if v.isOwn {
		format := t.givenAt(now)
		mayEnd := format != afd.Format{} && pos.speed > 0 && t.picturesCanEnd(pos)
		if !mayEnd {
			return afd.Format{}, 0, false
		}
		return format, pos.until(t.picturesEnd()), true
	}
	pts, ok := t.player.ptsAt(now)
	_, next := t.given.around(pts)
	if !ok || next == nil || t.player.speed() <= 0 {
		return afd.Format{}, 0, false
	}
	// Both times count from the PTS that the player last reported.
	played := screenPosition{Seen, StreamTime(t.player.played(now)), t.player.speed()}
	due := StreamTime(next.pts.Sub(t.player.pts).Duration())
	return next.format, played.until(due), true
}
