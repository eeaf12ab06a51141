package demux

import (
	"cmp"
	"slices"
	"time"

	"example.com/aspectd/hal"
	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/input/origin"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/text/plain"
	"example.com/aspectd/internal/timeline"
)

// inputStatus is the input as Run has last left it.
type inputStatus struct {
	state state
	since time.Time // when it came into that state

	count  int       // of the inputs so far, with this one
	name   string    // empty while idle
	begun  time.Time // when it was taken up
	tuner  *input.Tuner
	origin *origin.Finder // nil without a Player

	source  *input.Input  // the latest to be opened, or nil
	earlier media.Summary // the counts of those before it
	failure error         // why it is not being read
}

func (d *Demux) adopt(name string, tuner *input.Tuner) {
	d.input = inputStatus{state: released, count: d.input.count + 1, name: name, begun: time.Now(), tuner: tuner}
	if d.config.Player != nil {
		d.input.origin = origin.NewFinder()
	}
}

func (in *inputStatus) isRecording() bool {
	return in.source != nil && in.source.Pacing == timeline.File
}

// Counters counts packets and damage, and lists programmes and IP flows. Its JSON
// is that of the console's "counters".
type Counters = media.Summary

// Counters returns those of the input. Packets and damage are counted from when it
// was first opened, and the rest from when it was last.
func (d *Demux) Counters() Counters {
	d.mu.Lock()
	source, earlier := d.input.source, d.input.earlier
	d.mu.Unlock()
	if source == nil {
		return Counters{}
	}
	return total(earlier, source.Summary())
}

// total adds the packets and damage of earlier passes to the latest.
func total(earlier, latest media.Summary) media.Summary {
	damage := slices.Clone(earlier.Damage)
	damage.Merge(latest.Damage)
	latest.Packets += earlier.Packets
	latest.Damage = damage
	return latest
}

func hadPictures(s media.Summary) bool {
	return slices.ContainsFunc(s.Services, func(s media.Service) bool { return s.Frames > 0 })
}

// Status says what is being followed. Its texts are for people, and may be reworded.
type Status struct {
	// Input is the file or URL in use, without any password. With FromPlayer it may be empty.
	Input string
	// Signal is true while pictures are arriving, or a format has been given for them.
	Signal bool
	// Given is true while the format is one from [Demux.SetFormat], and not the input's.
	Given bool
	// Reason says why the picture on screen is not known, and is empty if it is.
	Reason string
	// Selection is what was named. Following is that, or else the player's choice.
	Selection, Following Selection
	// ChosenBy says how the programme is known, and TimedBy the position in it.
	ChosenBy, TimedBy string
	// State is the player's.
	State hal.PlayState
}

// Status returns a snapshot. It waits for no device.
func (d *Demux) Status() Status { return d.inspect().status() }

// inspection is all that is needed to say how things stand.
type inspection struct {
	now      time.Time
	counters Counters
	timing   timeline.Timing
	signal   bool
	viewer   viewer
	input    inputStatus
}

func (d *Demux) inspect() *inspection {
	i := &inspection{now: time.Now(), counters: d.Counters()}
	i.timing = d.timeline.Timing(i.now)
	i.signal = d.timeline.Signal(i.now, i.counters.NoPicture == "") || i.timing.Given
	d.mu.Lock()
	defer d.mu.Unlock()
	i.viewer, i.input = d.viewer, d.input
	return i
}

func (i *inspection) status() Status {
	v := &i.viewer
	s := Status{
		Input: plain.URL(i.input.name), Signal: i.signal, Given: i.timing.Given, Selection: v.named, Following: v.following,
		ChosenBy: "default", TimedBy: "the stream's clock", State: v.playback.State,
	}
	s.Reason, _ = i.reason()
	if v.named != (Selection{}) {
		s.ChosenBy = "name"
	} else if v.following != v.named {
		s.ChosenBy = i.player()
	}
	if i.timing.ByPlayer {
		s.TimedBy = i.player()
	} else if v.playback.FromStart && i.input.source != nil && i.input.source.Live {
		s.TimedBy = "arrival, as " + i.player() + " gives no position in a live stream"
	}
	return s
}

func (i *inspection) player() string { return cmp.Or(i.viewer.playback.Player, "the player") }

// cause is the kind of reason why the picture is not known.
type cause uint8

const (
	known    cause = iota // it is known
	passing               // it should soon be
	chosen                // the viewer is not watching
	told                  // the input has failed or ended, which Run logs itself
	unplaced              // pictures come, but not the one on screen
	noSignal
)

// reason says why the picture on screen is not known.
func (i *inspection) reason() (string, cause) {
	in, v := &i.input, &i.viewer
	isStarting := i.now.Sub(in.begun) < timeline.LostAfter || i.now.Sub(v.since) < timeline.LostAfter
	switch {
	case v.playback.State == hal.Stopped:
		return i.player() + " has stopped", chosen
	case in.state == idle:
		return "no player has a file or URL open", chosen
	case v.standby && in.tuner != nil:
		return "the tuner is released for standby", chosen
	case i.timing.Given:
		return "", known
	case in.name == FromConsole:
		return "no format has been given for this picture", chosen
	case i.timing.Sight == timeline.Lost:
		return "the player's position is not in what has been received", unplaced
	case i.timing.Sight == timeline.Searching:
		return "the recording has yet to be read as far as the position", unplaced
	case i.signal && i.timing.Sight == timeline.Seen:
		return "", known
	case in.failure != nil && !i.signal:
		return in.failure.Error(), told
	case isStarting, i.signal:
		return "waiting for the first picture", passing
	case in.state == atEnd:
		return "the input has ended", told
	}
	return cmp.Or(i.counters.NoPicture, "no pictures are arriving"), noSignal
}
