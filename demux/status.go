package demux

import (
	"cmp"
	"time"

	"example.com/aspectd/hal"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/timeline"
)

// Position is a frame of a stream. Frame and Time count from when the input was opened.
type Position struct {
	Program, PID uint16
	Codec        string
	Frame        int64
	Time         time.Duration
	// PTS is in 90 kHz ticks, as the stream wrote it.
	PTS int64
}

// Position returns the frame whose format was last asked for, if there is one. The
// loop's callbacks may call it.
func (d *Demux) Position() (Position, bool) {
	p := d.timeline.Showing()
	return Position{uint16(p.Program), uint16(p.PID), string(p.Codec), p.Frame, p.Time, p.PTS}, p != media.Picture{}
}

// Counters counts packets and damage, and lists programmes and IP flows. Its JSON
// is that of the console's "counters".
type Counters = media.Summary

// Counters returns those of the input since it was last opened.
func (d *Demux) Counters() Counters {
	d.mu.Lock()
	in := d.in
	d.mu.Unlock()
	if in == nil {
		return Counters{}
	}
	return in.Summary()
}

// Status says what is being followed. Its texts are for people, and may be reworded.
type Status struct {
	// Input is the file or URL in use. With FromPlayer it may be empty.
	Input string
	// Signal is true while pictures are arriving.
	Signal bool
	// Reason says why there is no picture, and is empty if there is one.
	Reason string
	// Selection is what was named. Following is that, or else the player's choice.
	Selection, Following Selection
	// ChosenBy says how the programme is known, and TimedBy the position in it.
	ChosenBy, TimedBy string
	// State is the player's.
	State hal.PlayState
}

// Status returns a snapshot.
func (d *Demux) Status() Status { return d.status(d.Counters()) }

func (d *Demux) status(counters Counters) Status {
	now := time.Now()
	timing, signal := d.timeline.Timing(now), d.timeline.Signal(now, counters.NoPicture == "")
	d.mu.Lock()
	defer d.mu.Unlock()
	player := cmp.Or(d.playback.Player, "the player")
	s := Status{
		Input: d.name, Signal: signal, Selection: d.named, Following: d.following,
		ChosenBy: "default", TimedBy: "the stream's clock", State: d.playback.State,
	}
	if d.named != (Selection{}) {
		s.ChosenBy = "name"
	} else if d.following != d.named {
		s.ChosenBy = player
	}
	if timing.ByPlayer {
		s.TimedBy = player
	}
	switch {
	case s.State == hal.Stopped:
		s.Reason = player + " has stopped"
	case d.name == "":
		s.Reason = "no player has a file or URL open"
	case d.standby && d.tuner != nil:
		s.Reason = "the tuner is released for standby"
	case timing.Lost:
		s.Reason = "the player's position is not in what has been received"
	case signal:
	case d.failure != nil:
		s.Reason = d.failure.Error()
	case now.Sub(d.tunedAt) < timeline.LostAfter:
		s.Reason = "waiting for the first picture"
	case d.in != nil && !d.opened:
		s.Reason = "the input has ended"
	default:
		s.Reason = cmp.Or(counters.NoPicture, "no pictures are arriving")
	}
	return s
}
