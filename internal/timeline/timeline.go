// Package timeline turns the pictures that a source finds into what is on screen
// at each moment. Package demux runs it on the wall clock, and the simulator on a
// virtual one.
//
//	source ─► Follower ─► history ─┬─► View ─► one output's loop
//	             ▲                 └─► View ─► another's
//	             └─── position ────┘
//
// The history holds the formats by stream time. The position says which stream
// time is on screen: it is a player's, or else the sender's clock or a file's own
// pace. A View is what one output sees of them.
package timeline

import (
	"fmt"
	"sync"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
)

// MaxHoldOff bounds how far ahead a recording is read.
const MaxHoldOff = time.Minute

// CheckHoldOff refuses a hold-off that is out of range.
func CheckHoldOff(d time.Duration) error {
	if d < 0 || d > MaxHoldOff {
		return fmt.Errorf("a hold-off of %v is out of range: use 0 to %v", d, MaxHoldOff)
	}
	return nil
}

// Config describes a Timeline. Every field is optional.
type Config struct {
	// HoldOff is how long a format must last to be shown.
	HoldOff time.Duration
	// Clock gives wall time. The system's clock is used if it is nil.
	Clock Clock
	// Warn is called if the format keeps changing back and forth. It must not call the Timeline.
	Warn func(string)
	// OnLeave is called when the source has left a programme. The number is that of the
	// selection that caused it, or 0 if the sender did. It may call the Timeline.
	OnLeave func(media.SelectionNumber)
}

// Timeline is the history of one input, and the position in it. Its methods are
// safe for concurrent use.
type Timeline struct {
	config Config
	wake   chan struct{} // wakes a Follower that is holding its source back

	mu        sync.Mutex
	views     []*View
	selection media.Selection
	standIn   afd.Format
	given     givenFormats

	progress inputProgress
	history  formatHistory
	seam     seam
	flapping flapDetector
	marks    offsetMarks

	sender senderClock
	file   filePace
	player playerPosition
}

// New returns a Timeline with no input, and its first View.
func New(config Config) (*Timeline, *View) {
	if config.Clock == nil {
		config.Clock = systemClock{}
	}
	if config.Warn == nil {
		config.Warn = func(string) {}
	}
	if config.OnLeave == nil {
		config.OnLeave = func(media.SelectionNumber) {}
	}
	t := &Timeline{config: config, wake: make(chan struct{}, 1), history: formatHistory{holdOff: config.HoldOff}}
	return t, t.NewView()
}

// Select records what the source has been asked for. The pictures of any other stream
// lose their AFD at once, even if nothing is being received. It reports whether the programme
// that was being read fits the selection. If it does, the source will say whether it keeps it.
func (t *Timeline) Select(selection media.Selection) (mayKeep bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.selection = selection
	for _, v := range t.views {
		if !selection.Admits(v.picture.Stream) {
			v.blank()
		}
	}
	t.wakeLoops()
	return t.hasProgramme()
}

// hasProgramme reports whether the latest picture is of the selected programme.
func (t *Timeline) hasProgramme() bool {
	return !t.history.empty() && t.selection.Admits(t.latestStream())
}

// Stream returns the selected video, or the zero Stream while none of it has been read.
func (t *Timeline) Stream() media.Stream {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.hasProgramme() {
		return media.Stream{}
	}
	return t.latestStream()
}

// SetStandIn gives the size and shape to show while neither the input nor Give has a format.
// Its AFD, bars and flags are ignored. The zero format withdraws it.
func (t *Timeline) SetStandIn(format afd.Format) {
	t.mu.Lock()
	defer t.mu.Unlock()
	format = bare(format)
	if format != t.standIn {
		t.standIn = format
		t.wakeLoops()
	}
}

// Forget drops all that is known of the input, which is closed or replaced.
func (t *Timeline) Forget() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.leaveProgramme()
	t.progress = inputProgress{}
	t.marks = offsetMarks{}
	t.file = filePace{}
	t.history.start = startsWhole
	for _, v := range t.views {
		v.picture = media.Picture{}
	}
}

// leaveProgramme drops the history, and the AFD and bars of the picture on screen.
func (t *Timeline) leaveProgramme() {
	t.clearHistory()
	t.history.start = startsCutShort
	t.sender.markStale()
	for _, v := range t.views {
		v.blank()
	}
}

func (t *Timeline) clearHistory() {
	t.history.runs = nil
	t.player.reset()
	t.setCursors(never)
	t.wakeLoops()
	t.wakeFollower()
}

// add appends a picture to the history.
func (t *Timeline) add(p media.Picture) {
	t.lastsUntil(dueOf(p))
	began := t.history.add(p)
	t.lastsUntil(dueOf(p).Add(p.Duration))
	if began {
		if warning := t.flapping.observe(t.history.runs); warning != "" {
			t.config.Warn(warning)
		}
		t.wakeLoops()
	}
	t.history.prune()
}

// lastsUntil notes that the latest format lasts until a time, at least.
func (t *Timeline) lastsUntil(until StreamTime) {
	if t.history.confirm(until) {
		t.wakeLoops()
	}
}

// wakeLoops makes every output's loop ask for the format again.
func (t *Timeline) wakeLoops() {
	for _, v := range t.views {
		v.wakeLoop()
	}
}

// wakeFollower makes a Follower that is holding its source back check whether it still has to.
func (t *Timeline) wakeFollower() {
	select {
	case t.wake <- struct{}{}:
	default:
	}
}
