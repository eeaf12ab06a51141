// Package demux opens any input that aspectd takes, and tells the control loop the
// format of the picture on screen. It is the one owner of time: it follows the
// sender's clock or a player's position, allows for the board's delay, and sees
// to restarts and channel changes.
//
// A program can add inputs of its own with [Register], such as the formats that a
// hardware decoder reports. All waiting is done with package time, so a Demux
// runs in virtual time under testing/synctest.
package demux

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/internal/timeline"
)

// FromPlayer is the Input that reads whichever file or URL the player has open.
const FromPlayer = "player"

// Config describes a Demux. Only Input is required.
type Config struct {
	// Input is a transport stream or SDP file, a named pipe, "-" for standard
	// input, a URL, or FromPlayer.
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
	// Open, if not nil, is offered each input first. It declines with [errors.ErrUnsupported].
	Open Opener
	// Logger hears of the signal and of faults. It must not block, and may be nil.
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

// Demux is a [hal.Demux], [hal.Forecaster], [hal.Previewer] and [hal.Delayer].
// Its methods are safe for concurrent use, and only Run waits for the input.
type Demux struct {
	config   Config
	options  input.Options
	timeline timeline.Timeline
	wake     chan struct{}

	mu        sync.Mutex
	named     Selection
	following Selection
	reported  hal.Playback
	playback  hal.Playback
	standby   bool
	name      string       // of the input in use, or "" if there is none
	in        *input.Input // nil until one has been opened
	opened    bool         // in has yet to be closed
	tuner     *input.Tuner // nil unless name is dvb://
	failure   error        // why the input is not being read
	logged    string       // the last failure that was logged
	tunedAt   time.Time
}

// Open opens the input, but reads nothing until Run. A tuner that is absent, or a
// player that has nothing open, is not an error: Run waits for it.
func Open(ctx context.Context, config Config) (*Demux, error) {
	if err := timeline.CheckHoldOff(config.HoldOff); err != nil {
		return nil, err
	}
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	d := &Demux{config: config, wake: make(chan struct{}, 1), named: config.Selection, following: config.Selection}
	warn := func(text string) { config.Logger.Warn(text) }
	d.timeline.HoldOff, d.timeline.Warn = config.HoldOff, warn
	d.options.Interfaces, d.options.Warn, d.options.Slack = config.Interfaces, warn, d.timeline.Slack
	var err error
	if config.SDP != "" {
		if d.options.SDP, err = sdpfile.Load(config.SDP); err != nil {
			return nil, err
		}
	}
	if config.Flow != "" {
		if err := d.options.Flow.UnmarshalText([]byte(config.Flow)); err != nil {
			return nil, err
		}
	}
	if config.Input != FromPlayer {
		d.setName(config.Input)
		if _, err := d.open(ctx, config.Input); err != nil {
			return nil, err
		}
	}
	if config.Player != nil {
		config.Player.Notify(d.rouse)
	}
	return d, nil
}

// Close releases the input of a Demux that is not going to be run. Run does it itself.
func (d *Demux) Close() error {
	d.mu.Lock()
	in, opened := d.in, d.opened
	d.opened = false
	d.mu.Unlock()
	if !opened {
		return nil
	}
	return in.Close()
}

// Select changes channel. The old AFD goes at once, even if nothing is being received.
func (d *Demux) Select(selection Selection) { d.change(func() { d.named = selection }) }

// Report says what the player shows, for one that cannot be asked. It takes the
// place of Config.Player in what it fills in, until the next report. The zero
// value withdraws it.
func (d *Demux) Report(playback hal.Playback) { d.change(func() { d.reported = playback }) }

// Standby lets go of a tuner, so that it can sleep, or takes it up again.
func (d *Demux) Standby(on bool) { d.change(func() { d.standby = on }) }

func (d *Demux) change(change func()) {
	d.mu.Lock()
	change()
	d.mu.Unlock()
	d.consultPlayer()
	d.rouse()
}

func (d *Demux) rouse() {
	select {
	case d.wake <- struct{}{}:
	default:
	}
}

// Format implements [hal.Demux]. The last format stays when the signal is lost.
func (d *Demux) Format(now time.Time) (afd.Format, bool) { return d.timeline.Format(now) }

// NextChange implements [hal.Forecaster].
func (d *Demux) NextChange(now time.Time) (time.Time, bool) { return d.timeline.NextChange(now) }

// NextFormat implements [hal.Previewer].
func (d *Demux) NextFormat(now time.Time) (afd.Format, time.Time, bool) {
	return d.timeline.NextFormat(now)
}

// Notify implements [hal.Forecaster].
func (d *Demux) Notify(notify func()) { d.timeline.Notify(notify) }

// SetDelay implements [hal.Delayer]. firmware.New calls it with the board's delay,
// which is not added to a player's position.
func (d *Demux) SetDelay(delay time.Duration) { d.timeline.SetDelay(delay) }
