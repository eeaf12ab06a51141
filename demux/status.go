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

// inputStatus describes the present input.
type inputStatus struct {
	state inputState
	since time.Time // when it came into that state

	count        int                 // how many inputs there have been, including this one
	name         string              // empty while idle
	begun        time.Time           // when it was taken up
	decoderWatch *input.DecoderWatch // nil unless the input is dvb://
	origin       *origin.Finder      // nil without a Player

	source  *input.Input  // the latest to be opened, or nil
	earlier media.Summary // the counts of the sources before it
	failure error         // why it is not being read
}

// adopt starts the status of a new input.
func (d *Demux) adopt(name string, decoderWatch *input.DecoderWatch) {
	d.input = inputStatus{state: stateReleased, count: d.input.count + 1, name: name, begun: time.Now(), decoderWatch: decoderWatch}
	if d.config.Player != nil {
		d.input.origin = origin.NewFinder()
	}
}

func (in *inputStatus) isRecording() bool {
	return in.source != nil && in.source.Pacing == timeline.File
}

func (in *inputStatus) isLive() bool { return in.source != nil && in.source.Live }

// Counters counts packets and damage, and lists programmes and IP flows. Its JSON
// is that of the console's "counters".
type Counters = media.Summary

// Counters returns the input's counters. Packets and damage are counted from when the
// input was first opened, and the rest from when it was last opened.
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
	// Selection is the programme that the Config or Select named. Following is the one that
	// is being read: the same, or else the player's choice.
	Selection, Following Selection
	// ChosenBy says how the programme is known, and TimedBy the position in it.
	ChosenBy, TimedBy string
	// State is the player's state.
	State hal.PlayState
}

// Status returns a snapshot. It waits for no device.
func (d *Demux) Status() Status { return d.snapshot().status() }

// statusSnapshot is a copy of all that Status and the log need.
type statusSnapshot struct {
	now       time.Time
	timing    timeline.Timing
	signal    bool
	noPicture string // the source's reason for giving no pictures; asked for only while none arrive
	viewer    viewerState
	input     inputStatus
}

func (d *Demux) snapshot() *statusSnapshot {
	s := &statusSnapshot{now: time.Now()}
	s.timing = d.timeline.Timing(s.now)
	s.signal = s.timing.Given || d.timeline.Signal(s.now, false)
	if !s.signal {
		// A summary lists every programme under the source's lock, so it is made only when
		// needed. If the source finds nothing wrong, the picture may just be a still.
		s.noPicture = d.Counters().NoPicture
		s.signal = s.noPicture == "" && d.timeline.Signal(s.now, true)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	s.viewer, s.input = d.viewer, d.input
	return s
}

func (s *statusSnapshot) status() Status {
	v := &s.viewer
	status := Status{
		Input: plain.URL(s.input.name), Signal: s.signal, Given: s.timing.Given, Selection: v.namedSelection, Following: v.following,
		ChosenBy: "default", TimedBy: "the stream's clock", State: v.playback.State,
	}
	status.Reason, _ = s.reason()
	if v.namedSelection != (Selection{}) {
		status.ChosenBy = "name"
	} else if v.following != v.namedSelection {
		status.ChosenBy = s.player()
	}
	if s.timing.ByPlayer {
		status.TimedBy = s.player()
	} else if v.playback.FromStart && s.input.isLive() {
		status.TimedBy = "arrival, as " + s.player() + " gives no position in a live stream"
	}
	return status
}

func (s *statusSnapshot) player() string { return cmp.Or(s.viewer.playback.Player, "the player") }

// reasonKind is the kind of reason why the picture is not known.
type reasonKind uint8

const (
	reasonNone         reasonKind = iota // the picture is known
	reasonStarting                       // the picture should soon be known
	reasonNotWatching                    // the viewer is not watching
	reasonInputStopped                   // the input has failed or ended, which Run logs itself
	reasonUnplaced                       // pictures arrive, but the one on screen is not among them
	reasonNoSignal
)

// reason says why the picture on screen is not known.
func (s *statusSnapshot) reason() (string, reasonKind) {
	in, v := &s.input, &s.viewer
	isStarting := s.now.Sub(in.begun) < timeline.LostAfter || s.now.Sub(v.since) < timeline.LostAfter
	switch {
	case v.playback.State == hal.Stopped:
		return s.player() + " has stopped", reasonNotWatching
	case in.state == stateIdle:
		return "no player has a file or URL open", reasonNotWatching
	case v.standby && in.decoderWatch != nil:
		return "the tuner is released for standby", reasonNotWatching
	case s.timing.Given:
		return "", reasonNone
	case in.name == FromConsole:
		return "no format has been given for this picture", reasonNotWatching
	case s.timing.Sight == timeline.Lost:
		return "the player's position is not in what has been received", reasonUnplaced
	case s.timing.Sight == timeline.Searching:
		return "the recording has yet to be read as far as the position", reasonUnplaced
	case s.signal && s.timing.Sight == timeline.Seen:
		return "", reasonNone
	case in.failure != nil && !s.signal:
		return in.failure.Error(), reasonInputStopped
	case isStarting, s.signal:
		return "waiting for the first picture", reasonStarting
	case in.state == stateAtEnd:
		return "the input has ended", reasonInputStopped
	}
	return cmp.Or(s.noPicture, "no pictures are arriving"), reasonNoSignal
}
