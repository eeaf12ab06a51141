package demux

import (
	"cmp"
	"time"

	"example.com/aspectd/hal"
)

// consultPlayer follows the programme and the position that the player gives.
func (d *Demux) consultPlayer() {
	var asked hal.Playback
	if d.config.Player != nil {
		asked = d.config.Player.Playback()
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	stated := overlay(d.reported, asked)
	playback := stated
	if d.tuner != nil {
		playback = overlay(stated, d.tuner.Playback())
	}
	d.playback = playback

	shown := Selection{playback.Program, playback.PID}
	if shown.Program != 0 {
		shown.PID = 0 // the programme's number outlasts a move of its video
	}
	if want := cmp.Or(d.named, shown); want != d.following && (playback.State != hal.Stopped || d.named == want) {
		d.following, d.tunedAt = want, time.Now()
		d.timeline.Select(want.internal())
		if d.opened {
			d.in.Select(want.internal())
		}
	}
	if playback.State != hal.Stopped && !d.concernsUs(playback) {
		playback = hal.Playback{}
	}
	d.timeline.SetPlayback(playback, stated.At.IsZero(), time.Now())
}

// concernsUs reports whether a player's position is in what is being read.
func (d *Demux) concernsUs(p hal.Playback) bool {
	if d.config.Input == FromPlayer && p.Input != d.name {
		return false
	}
	on := d.timeline.Showing()
	differ := func(a, b uint16) bool { return a != 0 && b != 0 && a != b }
	return d.named == Selection{} ||
		!differ(p.Program, cmp.Or(d.named.Program, uint16(on.Program))) && !differ(p.PID, cmp.Or(d.named.PID, uint16(on.PID)))
}

// overlay fills in from under what top does not say.
func overlay(top, under hal.Playback) hal.Playback {
	if top == (hal.Playback{Player: top.Player}) {
		return under
	}
	top.Input = cmp.Or(top.Input, under.Input)
	if top.Program == 0 && top.PID == 0 {
		top.Program, top.PID = under.Program, under.PID
	}
	if top.At.IsZero() && top.State == hal.Playing {
		top.State, top.PTS, top.At, top.Speed = under.State, under.PTS, under.At, under.Speed
	}
	return top
}

// wanted returns the input to be read, and whether it is to be left closed for now.
func (d *Demux) wanted() (name string, released bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	name, stopped := d.config.Input, d.playback.State == hal.Stopped
	if name == FromPlayer {
		name = d.playback.Input
		if stopped || name == "" || name == "-" { // our standard input is not the player's
			return "", true
		}
	}
	return name, d.tuner != nil && name == d.name && (d.standby || stopped)
}
