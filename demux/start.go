package demux

// What a player such as Kodi needs, which tells no time stamps and has a way of its own to place a picture.

import (
	"time"

	"example.com/aspectd/hal"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/timeline"
)

// firstPictureLook is how often Run looks while such a player waits for an input's first picture.
const firstPictureLook = 20 * time.Millisecond

// withTimeStamp makes a time stamp of a position that counts from the start. Only a
// recording has the same start for us as for the player: any other input loses the position.
func (d *Demux) withTimeStamp(p hal.Playback) hal.Playback {
	if !p.FromStart || p.At.IsZero() {
		return p
	}
	start, isKnown := d.input.origin.Origin(d.timeline.Stream())
	if isKnown && d.input.isRecording() {
		p.PTS += int64(start)
	} else {
		p.PTS, p.At = 0, time.Time{}
	}
	return p
}

// tellPlayer says whether the formats are those of the player's own input.
func (r *runner) tellPlayer() {
	player, yields := r.config.Player.(hal.Yielder)
	if !yields {
		return
	}
	timing := r.timeline.Timing(time.Now())
	isRead := r.timeline.Stream() != media.Stream{} && timing.Sight != timeline.Lost
	r.mu.Lock()
	playback := r.viewer.playback
	isOurs := r.concernsUs(playback)
	r.mu.Unlock()
	if isKnown := isRead || timing.Given; !isOurs || !isKnown {
		playback.Input = ""
	}
	player.Reading(playback.Input)
}

// awaitsFirstPicture reports whether the two above will soon have more to say.
func (r *runner) awaitsFirstPicture() bool {
	_, yields := r.config.Player.(hal.Yielder)
	isStarting := r.input.name != "" && time.Since(r.input.begun) < timeline.LostAfter
	return yields && isStarting
}
