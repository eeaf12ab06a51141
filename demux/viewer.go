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

// viewerState holds what the caller and the players have said about the programme and the position on screen.
type viewerState struct {
	namedSelection Selection
	standby        bool

	// These are in order of priority. Each fills in what those before it leave out.
	reported playerReport // by Report
	asked    playerReport // by Config.Player
	decoder  hal.Playback // by a tuner's hardware decoder

	// The remaining fields are worked out from those above.
	playback  hal.Playback          // the three reports combined
	following Selection             // the programme that is being read
	number    media.SelectionNumber // counts the selections; the latest is following
	since     time.Time             // when the latest selection was made
	// leftAt is the number of the selection that last changed the programme.
	leftAt media.SelectionNumber
	// givenUnder is the selection under which SetFormat was last called.
	givenUnder media.SelectionNumber
	// source is to be told of each selection. It is nil for a recording, which is read again instead.
	source media.Source
}

// playerReport is what a player said, and the number of the selection that was in force then.
type playerReport struct {
	hal.Playback
	under media.SelectionNumber
}

// isStale reports whether a position was given for a programme that has been left.
// A report that names its own programme is never stale, because it is judged by that name.
func (s playerReport) isStale(left media.SelectionNumber) bool {
	namesProgramme := s.Program != 0 || s.PID != 0
	return s.under < left && !namesProgramme && s.State != hal.Stopped
}

// withoutPosition returns what is left of a report once its position has ended.
func (s playerReport) withoutPosition() hal.Playback {
	return hal.Playback{Player: s.Player, Input: s.Input, Item: s.Item, Decoded: s.Decoded, FromStart: s.FromStart}
}

func (v *viewerState) selection() media.Selection {
	selection := v.following.internal()
	selection.Number = v.number
	return selection
}

// combine returns what all the players say together, and how far to trust its position.
// In a recording a stale position may still be found in the new programme.
func (v *viewerState) combine(isRecording bool) (hal.Playback, timeline.Trust) {
	playback, trust := v.decoder, timeline.Doubtful
	for _, s := range []playerReport{v.asked, v.reported} {
		said, isStale := s.Playback, s.isStale(v.leftAt)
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

// overlay returns top, with what it leaves out filled in from under.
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
		top.PTS, top.At = under.PTS, under.At
		top.Offset = under.Offset
		top.FromStart = top.FromStart || under.FromStart
	}
	top.Decoded = cmp.Or(top.Decoded, under.Decoded)
	return top
}

// wanted returns the programme to follow: the one that was named, or else the player's.
func (v *viewerState) wanted() Selection {
	switch {
	case v.namedSelection != Selection{}:
		return v.namedSelection
	case v.playback.Program != 0: // the programme's number outlasts a move of its video
		return Selection{Program: v.playback.Program}
	case v.playback.State == hal.Stopped && v.playback.PID != 0:
		return v.following
	}
	return Selection{PID: v.playback.PID}
}

// updateViewer asks Config.Player, applies a change to the viewer's state, and passes
// the resulting selection and position to the timeline.
func (d *Demux) updateViewer(change func(*viewerState)) {
	var asked hal.Playback
	if d.config.Player != nil {
		asked = d.config.Player.Playback()
	}
	d.mu.Lock()
	v := &d.viewer
	left := v.leftAt
	if asked != v.asked.Playback {
		v.asked = playerReport{asked, v.number}
	}
	change(v)
	d.updateSelection()
	d.updatePosition()
	hasLeft := v.leftAt != left
	if hasLeft && v.givenUnder < v.leftAt {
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

// updateSelection makes a new selection if another programme is wanted.
func (d *Demux) updateSelection() {
	v := &d.viewer
	v.playback, _ = v.combine(d.input.isRecording())
	want := v.wanted()
	if want == v.following {
		return
	}
	v.following, v.since = want, time.Now()
	v.number++
	if !d.timeline.Select(v.selection()) {
		v.leftAt = v.number
	}
	if v.source != nil {
		v.source.Select(v.selection())
	}
}

// updatePosition gives the timeline the player's position, and the player's format to fall back on.
func (d *Demux) updatePosition() {
	v := &d.viewer
	playback, trust := v.combine(d.input.isRecording())
	v.playback = playback
	d.timeline.SetStandIn(d.standIn())
	if playback.State != hal.Stopped && !d.isAboutInput(playback) {
		playback = hal.Playback{}
	}
	d.timeline.SetPlayback(d.withTimeStamp(playback), trust, time.Now())
}

// standIn returns the format that the player has decoded, or zero if that is not to be used. The
// very first input gets a moment to give its own format, so that the output starts only once.
func (d *Demux) standIn() afd.Format {
	decoded := d.viewer.playback.Decoded
	isStarting := d.input.count <= 1 && d.input.failure == nil && time.Since(d.input.begun) < timeline.LostAfter
	if decoded.Width == 0 || isStarting || d.input.count == 0 {
		return afd.Format{}
	}
	return decoded
}

// isAboutInput reports whether a player's position is in what is being read.
func (d *Demux) isAboutInput(p hal.Playback) bool {
	if d.config.Input == FromPlayer && p.Input != d.input.name {
		return false
	}
	named, on := d.viewer.namedSelection, d.timeline.Stream()
	differ := func(a, b uint16) bool { return a != 0 && b != 0 && a != b }
	otherProgram := differ(p.Program, cmp.Or(named.Program, uint16(on.Program)))
	otherPID := differ(p.PID, cmp.Or(named.PID, uint16(on.PID)))
	isOther := otherProgram || otherPID
	return named == Selection{} || !isOther
}

// onLeave is called when the source has left a programme. The number is that of the
// selection that made it leave, or 0 if it left by itself.
func (d *Demux) onLeave(number media.SelectionNumber) {
	d.updateViewer(func(v *viewerState) {
		if number == 0 {
			v.number++
			number = v.number
		}
		v.leftAt = max(v.leftAt, number)
	})
	d.wakeUp()
}

// askPlayers asks a tuner's decoder and Config.Player what they show. The decoder is asked
// by ioctl, which may be slow, so no lock is held meanwhile.
func (r *runner) askPlayers() {
	var decoder hal.Playback
	if r.input.decoderWatch != nil {
		decoder = r.askDecoder(r.input.decoderWatch)
	}
	r.updateViewer(func(v *viewerState) { v.decoder = decoder })
}

// hasPlayer reports whether a player says which recording is watched, or where.
func (d *Demux) hasPlayer() bool {
	return d.config.Input == FromPlayer || d.timeline.Timing(time.Now()).ByPlayer
}

// wantedInput is what the viewer wants of the input.
type wantedInput struct {
	name         string // empty for none
	item         uint32
	selection    media.Selection
	releaseTuner bool
}

// wanted returns the input that should be open now.
func (d *Demux) wanted() wantedInput {
	d.mu.Lock()
	defer d.mu.Unlock()
	playback := d.viewer.playback
	isStopped := playback.State == hal.Stopped
	want := wantedInput{name: d.config.Input, item: playback.Item, selection: d.viewer.selection()}
	want.releaseTuner = d.input.decoderWatch != nil && (d.viewer.standby || isStopped)
	if want.name != FromPlayer {
		return want
	}
	want.name = playback.Input
	if isStopped || want.name == input.Stdin { // our standard input is not the player's
		want.name = ""
	}
	return want
}
