// Package demux opens any input that aspectd takes, and tells the control loop the
// format of the picture on screen. It is the one owner of time: it follows the
// sender's clock or a player's position, allows for the board's delay, and sees
// to restarts and channel changes.
//
// Call [Open], give the [Demux] to a control loop, and call [Demux.Run] to read the
// input. Each further output gets a [View] of the same input.
//
// A program can add inputs of its own with [Register], such as the formats that a
// hardware decoder reports. All waiting is done with package time, so a Demux
// runs in virtual time under testing/synctest.
package demux

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"example.com/aspectd/hal"
	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/internal/timeline"
)

// FromPlayer is the Input that reads whichever file or URL the player has open.
const FromPlayer = "player"

// Config describes a Demux. Only Input is required.
type Config struct {
	// Input is a transport stream or SDP file, a named pipe, "-" for standard
	// input, a URL, FromPlayer or FromConsole.
	Input     string
	Selection Selection
	AtEnd     AtEnd
	// HoldOff is how long a format must last to be acted on, up to a minute.
	HoldOff time.Duration

	// SDP is the path of a file that describes a udp:// or rtp:// input.
	SDP string
	// Flow chooses among an SDP file's flows: a number, a port or ADDRESS:PORT.
	Flow string
	// Interfaces names the interface on which each leg joins its groups.
	Interfaces []string

	// Player, if not nil, says what the viewer is watching.
	Player hal.Player
	// FollowHTTP lets FromPlayer open an http:// URL that the player has open. That second
	// connection can use up a tuner, or the only stream that the viewer's provider allows.
	FollowHTTP bool
	// Open, if not nil, is tried first for each input. It returns [errors.ErrUnsupported]
	// for an input that it leaves to the Demux.
	Open Opener
	// OnProgramme, if not nil, is called when the input or the programme has changed,
	// so that the caller can drop what it knew about the old one. It may call the Demux.
	OnProgramme func()
	// Logger receives faults, and each loss and return of the signal. It must not block, and may be nil.
	Logger *slog.Logger
}

// Selection names a programme by its number, or its video by PID. The zero value
// is whatever the player shows, or else the first programme with video.
type Selection struct{ Program, PID uint16 }

// AtEnd is what happens when a file or standard input ends.
type AtEnd uint8

// A live input never ends: if it fails it is opened again.
const (
	Hold   AtEnd = iota // keep the last format, as for a lost signal
	Exit                // return from Run
	Repeat              // play the file again
)

var endings = enum.New[AtEnd]("ending", "hold", "exit", "repeat")

func (e AtEnd) String() string { return endings.Name(e) }

// UnmarshalText reads "hold", "exit" or "repeat".
func (e *AtEnd) UnmarshalText(text []byte) error { return endings.Parse(e, text) }

// Demux reads one input for any number of outputs. It is itself the [View] of the
// first. Its methods are safe for concurrent use, and only Run waits for the input.
type Demux struct {
	View

	config   Config
	options  input.Options
	timeline *timeline.Timeline
	wake     chan struct{}
	// askDecoder is a field so that a test can stand in for a driver that hangs.
	askDecoder func(*input.DecoderWatch) hal.Playback

	// mu is never held during a call to a device or a file, so Status never waits for one.
	mu     sync.Mutex
	viewer viewerState
	input  inputStatus // only Open and Run change it
	unread *pass       // the pass that Open began, until Run or Close takes it
}

// Open opens the input, but reads nothing until Run. A tuner or an HTTP server that
// is absent, or a player that has nothing open, is not an error: Run waits for it.
func Open(ctx context.Context, config Config) (*Demux, error) {
	if err := timeline.CheckHoldOff(config.HoldOff); err != nil {
		return nil, err
	}
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	d := &Demux{config: config, wake: make(chan struct{}, 1), askDecoder: (*input.DecoderWatch).Playback}
	warn := func(text string) { config.Logger.Warn(text) }
	d.timeline, d.view = timeline.New(timeline.Config{HoldOff: config.HoldOff, Warn: warn, OnLeave: d.onLeave})
	d.viewer = viewerState{namedSelection: config.Selection, following: config.Selection, number: 1}
	d.timeline.Select(d.viewer.selection())

	options, err := config.inputOptions()
	if err != nil {
		return nil, err
	}
	d.options = options
	d.options.Warn, d.options.Slack = warn, d.timeline.Slack
	if config.Input != FromPlayer {
		if err := d.openFirst(ctx); err != nil {
			return nil, err
		}
	}
	if config.Player != nil {
		config.Player.Notify(d.wakeUp)
	}
	return d, nil
}

// openFirst opens the input that the Config names, and keeps it for Run. A server's
// fault may pass, so it is not an error here: Run tries again.
func (d *Demux) openFirst(ctx context.Context) error {
	d.adopt(d.config.Input, input.NewDecoderWatch(d.config.Input))
	first := d.newPass(0)
	err := first.open(ctx)
	if err == nil {
		d.unread = first
	}
	if _, mayPass := errors.AsType[input.ServerError](err); mayPass {
		return nil
	}
	return err
}

func (c *Config) inputOptions() (options input.Options, err error) {
	options.Interfaces = c.Interfaces
	options.LeaveHTTP = c.Input == FromPlayer && !c.FollowHTTP
	if c.SDP != "" {
		options.SDP, err = sdpfile.Load(c.SDP)
		if err != nil {
			return options, err
		}
	}
	if c.Flow != "" {
		err = options.Flow.UnmarshalText([]byte(c.Flow))
	}
	return options, err
}

// Close releases the input of a Demux that is not going to be run. Run does it itself.
func (d *Demux) Close() error {
	if p := d.takeUnread(); p != nil {
		return p.in.Close()
	}
	return nil
}

func (d *Demux) takeUnread() *pass {
	d.mu.Lock()
	defer d.mu.Unlock()
	p := d.unread
	d.unread = nil
	return p
}

// Select changes channel. The old AFD goes at once, even if nothing is being received.
// A position that was reported for the old programme ends, but a recording keeps its place.
func (d *Demux) Select(selection Selection) {
	d.updateViewer(func(v *viewerState) { v.namedSelection = selection })
	d.wakeUp()
}

// Report says what the player shows, for a player that cannot be asked. Until the
// next report, the fields that it sets take the place of Config.Player's answer.
// The zero value withdraws the report.
func (d *Demux) Report(playback hal.Playback) {
	d.updateViewer(func(v *viewerState) { v.reported = playerReport{Playback: playback, under: v.number} })
	d.wakeUp()
}

// Standby closes a tuner, so that it can sleep, or opens it again. Other inputs stay open.
func (d *Demux) Standby(on bool) {
	d.updateViewer(func(v *viewerState) { v.standby = on })
	d.wakeUp()
}

// wakeUp makes Run check the input and the players at once.
func (d *Demux) wakeUp() {
	select {
	case d.wake <- struct{}{}:
	default:
	}
}

func (s Selection) internal() media.Selection {
	return media.Selection{Program: media.Program(s.Program), PID: media.PID(s.PID)}
}
