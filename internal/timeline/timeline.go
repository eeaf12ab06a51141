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
	// Clock is the system's if nil.
	Clock Clock
	// Warn hears of a stream that flaps. It must not call the Timeline.
	Warn func(string)
	// OnLeave hears that the source has left a programme. The number is that of the
	// selection that made it, or 0 if the sender did. It may call the Timeline.
	OnLeave func(media.SelectionNumber)
}

// Timeline is the history of one input, and the position in it. Its methods are
// safe for concurrent use.
type Timeline struct {
	config Config
	wake   chan struct{} // makes a waiting Follower look again

	mu        sync.Mutex
	views     []*View
	selection media.Selection
	standIn   afd.Format
	given     given

	reading  reading
	history  history
	seam     seam
	flapping flapping
	marks    marks

	sender senderClock
	file   filePace
	player player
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
	t := &Timeline{config: config, wake: make(chan struct{}, 1), history: history{holdOff: config.HoldOff}}
	return t, t.NewView()
}

// Select notes what the source has been asked for. The pictures of any other
// stream lose their AFD at once, even if nothing is being received. It reports
// whether the programme that was being read may yet be kept, which the source will say.
func (t *Timeline) Select(selection media.Selection) (mayKeep bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.selection = selection
	for _, v := range t.views {
		if !selection.Admits(v.picture.Stream) {
			v.blank()
		}
	}
	t.announce()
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
		t.announce()
	}
}

// Forget drops all that is known of the input, which is closed or replaced.
func (t *Timeline) Forget() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.leaveProgramme()
	t.reading, t.marks, t.file = reading{}, marks{}, filePace{}
	t.history.start = whole
	for _, v := range t.views {
		v.picture = media.Picture{}
	}
}

// leaveProgramme drops the history, and the AFD and bars of the picture on screen.
func (t *Timeline) leaveProgramme() {
	t.clearHistory()
	t.history.start = cutShort
	t.sender.letGo()
	for _, v := range t.views {
		v.blank()
	}
}

func (t *Timeline) clearHistory() {
	t.history.runs = nil
	t.player.startAfresh()
	t.setCursors(never)
	t.announce()
	t.rouse()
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
		t.announce()
	}
	t.history.prune()
}

// lastsUntil notes that the latest format lasts until a time, at least.
func (t *Timeline) lastsUntil(until StreamTime) {
	if t.history.confirm(until) {
		t.announce()
	}
}

// announce makes every output's loop look again.
func (t *Timeline) announce() {
	for _, v := range t.views {
		v.announce()
	}
}

// rouse makes a waiting Follower look again.
func (t *Timeline) rouse() {
	select {
	case t.wake <- struct{}{}:
	default:
	}
}
