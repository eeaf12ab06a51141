package demux

// This file serves a player such as Kodi. It gives its position as a time from the start,
// not as a time stamp, and it places the picture itself until the Demux knows the format.

import (
	"time"

	"example.com/aspectd/hal"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/timeline"
)

// firstPictureInterval is how often Run wakes while such a player waits for an input's first picture.
const firstPictureInterval = 20 * time.Millisecond

// withTimeStamp turns a position that counts from the start into a time stamp. Only in a
// recording do the Demux and the player have the same start. For any other input the position is dropped.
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

// tellPlayer tells a [hal.Yielder] whether the formats come from the input that it is playing.
func (r *runner) tellPlayer() {
	player, yields := r.config.Player.(hal.Yielder)
	if !yields {
		return
	}
	timing := r.timeline.Timing(time.Now())
	isRead := r.timeline.Stream() != media.Stream{} && timing.Sight != timeline.Lost
	r.mu.Lock()
	playback := r.viewer.playback
	isOurs := r.isAboutInput(playback)
	r.mu.Unlock()
	isKnown := isRead || timing.Given
	if !isOurs || !isKnown {
		playback.Input = ""
	}
	player.Reading(playback.Input)
}

// awaitsFirstPicture reports whether a [hal.Yielder] is playing an input that has only
// just been opened. Its start and its first format should then be passed on without delay.
func (r *runner) awaitsFirstPicture() bool {
	_, yields := r.config.Player.(hal.Yielder)
	isStarting := r.input.name != "" && time.Since(r.input.begun) < timeline.LostAfter
	return yields && isStarting
}
