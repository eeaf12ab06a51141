package demux

import (
	"cmp"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/timeline"
)

// viewer is what has been said of the programme and the position on screen.
type viewer struct {
	named   Selection
	standby bool

	// Each of these fills in what those before it leave out.
	reported statement    // by Report
	asked    statement    // by Config.Player
	decoder  hal.Playback // by a tuner's hardware decoder

	// The rest follows from those.
	playback  hal.Playback
	following Selection
	number    media.SelectionNumber // of following
	since     time.Time             // when that was made
	// left is the number of the selection that last changed the programme.
	left media.SelectionNumber
	// givenUnder is the selection under which SetFormat was last called.
	givenUnder media.SelectionNumber
	// source is to be told of each selection. It is nil for a recording, which is read again instead.
	source media.Source
}

// statement is what a player said, and the selection under which it did.
type statement struct {
	hal.Playback
	under media.SelectionNumber
}

// isStale reports whether a position was given for a programme that has been left.
// One that names its own programme can be judged by that.
func (s statement) isStale(left media.SelectionNumber) bool {
	namesProgramme := s.Program != 0 || s.PID != 0
	return s.under < left && !namesProgramme && s.State != hal.Stopped
}

// withoutPosition returns what is left of a statement once its position has ended.
func (s statement) withoutPosition() hal.Playback {
	return hal.Playback{Player: s.Player, Input: s.Input, Item: s.Item, Decoded: s.Decoded, FromStart: s.FromStart}
}

func (v *viewer) selection() media.Selection {
	selection := v.following.internal()
	selection.Number = v.number
	return selection
}

// combine returns what all the players say together, and how far to trust its position.
// In a recording a stale position may still be found in the new programme.
func (v *viewer) combine(isRecording bool) (hal.Playback, timeline.Trust) {
	playback, trust := v.decoder, timeline.Doubtful
	for _, s := range []statement{v.asked, v.reported} {
		said, isStale := s.Playback, s.isStale(v.left)
		if isStale && (!isRecording || said.At.IsZero()) {
			said = s.withoutPosition()
		}
		playback = overlay(said, playback)
		switch {
		case said.At.IsZero():
		case isStale:
			trust = timeline.Doubtful
		default:
			trust = timeline.Sure
		}
	}
	return playback, trust
}

// overlay fills in from under what top does not say.
func overlay(top, under hal.Playback) hal.Playback {
	if top == (hal.Playback{Player: top.Player}) {
		return under
	}
	if top.Input == "" {
		top.Input, top.Item = under.Input, under.Item
	}
	if top.Program == 0 && top.PID == 0 {
		top.Program, top.PID = under.Program, under.PID
	}
	if top.At.IsZero() && top.State == hal.Playing {
		top.State, top.Speed = under.State, under.Speed
		top.PTS, top.At, top.Offset = under.PTS, under.At, under.Offset
		top.FromStart = top.FromStart || under.FromStart
	}
	top.Decoded = cmp.Or(top.Decoded, under.Decoded)
	return top
}

// wanted returns the programme to follow: the one that was named, or else the player's.
func (v *viewer) wanted() Selection {
	switch {
	case v.named != Selection{}:
		return v.named
	case v.playback.Program != 0: // the programme's number outlasts a move of its video
		return Selection{Program: v.playback.Program}
	case v.playback.State == hal.Stopped && v.playback.PID != 0:
		return v.following
	}
	return Selection{PID: v.playback.PID}
}

// change makes a change to what is known of the viewer, and has it take effect.
func (d *Demux) change(change func(*viewer)) {
	var asked hal.Playback
	if d.config.Player != nil {
		asked = d.config.Player.Playback()
	}
	d.mu.Lock()
	v := &d.viewer
	left := v.left
	if asked != v.asked.Playback {
		v.asked = statement{asked, v.number}
	}
	change(v)
	d.follow()
	d.place()
	hasLeft := v.left != left
	if hasLeft && v.givenUnder < v.left {
		d.timeline.TakeBack()
	}
	d.mu.Unlock()
	if hasLeft {
		d.config.onProgramme()
	}
}

func (c *Config) onProgramme() {
	if c.OnProgramme != nil {
		c.OnProgramme()
	}
}

// follow makes a new selection if another programme is wanted.
func (d *Demux) follow() {
	v := &d.viewer
	v.playback, _ = v.combine(d.input.isRecording())
	want := v.wanted()
	if want == v.following {
		return
	}
	v.following, v.since = want, time.Now()
	v.number++
	if !d.timeline.Select(v.selection()) {
		v.left = v.number
	}
	if v.source != nil {
		v.source.Select(v.selection())
	}
}

// place gives the timeline the player's position, and the player's format to fall back on.
func (d *Demux) place() {
	v := &d.viewer
	playback, trust := v.combine(d.input.isRecording())
	v.playback = playback
	d.timeline.SetStandIn(d.standIn())
	if playback.State != hal.Stopped && !d.concernsUs(playback) {
		playback = hal.Playback{}
	}
	d.timeline.SetPlayback(d.withTimeStamp(playback), trust, time.Now())
}

// standIn returns the player's own size and shape, with no AFD. The very first
// input has a moment to give its own format, so that the output starts only once.
func (d *Demux) standIn() afd.Format {
	decoded := d.viewer.playback.Decoded
	isStarting := d.input.count <= 1 && d.input.failure == nil && time.Since(d.input.begun) < timeline.LostAfter
	if decoded.Width == 0 || isStarting || d.input.count == 0 {
		return afd.Format{}
	}
	decoded.AFD, decoded.Bars, decoded.Flags = afd.None, afd.Bars{}, 0
	return decoded
}

// concernsUs reports whether a player's position is in what is being read.
func (d *Demux) concernsUs(p hal.Playback) bool {
	if d.config.Input == FromPlayer && p.Input != d.input.name {
		return false
	}
	named, on := d.viewer.named, d.timeline.Stream()
	differ := func(a, b uint16) bool { return a != 0 && b != 0 && a != b }
	otherProgram := differ(p.Program, cmp.Or(named.Program, uint16(on.Program)))
	otherPID := differ(p.PID, cmp.Or(named.PID, uint16(on.PID)))
	return named == Selection{} || !otherProgram && !otherPID
}

// leave is told that the source has left a programme, at that selection or of its own accord.
func (d *Demux) leave(number media.SelectionNumber) {
	d.change(func(v *viewer) {
		if number == 0 {
			v.number++
			number = v.number
		}
		v.left = max(v.left, number)
	})
	d.rouse()
}

// consult asks the players. A tuner's may be slow to answer, so no lock is held for it.
func (r *runner) consult() {
	var decoder hal.Playback
	if r.input.tuner != nil {
		decoder = r.input.tuner.Playback()
	}
	r.change(func(v *viewer) { v.decoder = decoder })
}

// hasPlayer reports whether a player says which recording is watched, or where.
func (d *Demux) hasPlayer() bool {
	return d.config.Input == FromPlayer || d.timeline.Timing(time.Now()).ByPlayer
}

// wish is what the viewer wants of the input.
type wish struct {
	name      string // empty for none
	item      uint32
	selection media.Selection
	letGo     bool
}

func (d *Demux) wanted() wish {
	d.mu.Lock()
	defer d.mu.Unlock()
	playback := d.viewer.playback
	isStopped := playback.State == hal.Stopped
	want := wish{name: d.config.Input, item: playback.Item, selection: d.viewer.selection()}
	want.letGo = d.input.tuner != nil && (d.viewer.standby || isStopped)
	if want.name != FromPlayer {
		return want
	}
	want.name = playback.Input
	if isStopped || want.name == input.Stdin { // our standard input is not the player's
		want.name = ""
	}
	return want
}
