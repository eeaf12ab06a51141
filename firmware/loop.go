// Package firmware is the control loop. It asks the demux for the picture's
// format, looks up the action, and keeps each part of the board set to match.
//
// Make one [Loop] for each output with [New], and call [Loop.Run]. While it runs,
// [Loop.Adjust] changes the viewer's settings and [Loop.Status] says what is on
// screen. A part that fails is retried, and one that hangs holds up no other.
// Before the program exits, [Loop.Shutdown] turns the signals off.
package firmware

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/memo"
	"example.com/aspectd/scaler"
)

// PollInterval is how often the loop asks the demux and looks after the parts.
const PollInterval = time.Second

// Config describes a loop. Board, Demux and Table are required.
type Config struct {
	Board    hal.Board
	Demux    hal.Demux
	Table    *afd.Table
	Geometry scaler.Geometry
	Viewer   afd.Viewer
	// OutputName tells this loop's changes from those of others. A box runs one loop for each of its outputs.
	OutputName string
	// Standby starts the loop in standby.
	Standby bool
	// Memos is given to each part that is a [memo.Keeper]. If it is nil, they keep no notes.
	Memos *memo.Folder

	// PollOnly ignores a demux's forecast, so a change lands up to one poll late.
	PollOnly bool
	// Verify checks at every poll that each part still holds its settings.
	Verify bool

	// Clock is the system's if nil.
	Clock Clock
	// Logger receives the parts' faults. It must not block. Nothing is logged if it is nil.
	Logger *slog.Logger
	// OnChange is called each time the output changes, after the writes. It must
	// not block or call the Loop.
	OnChange func(Output)
	// OnFormat is called each time the format changes, even if the plan stays the same.
	// It comes after OnChange, and has the same rules.
	OnFormat func(Output)
	// OnReport is called once for each change of either kind, with its cause. It comes
	// after OnChange and OnFormat, and has the same rules.
	OnReport func(Change)
	// OnPoll is called after each poll, as a sign of life for a watchdog. It must not block.
	OnPoll func()
}

// Output is what the box is showing, and why.
type Output struct {
	// Name is the loop's OutputName.
	Name string
	// Off means that pin 8 is at 0 V and WSS is off, as in standby. Format and Plan are then zero.
	Off    bool
	Format afd.Format
	Plan   afd.Plan
	// Forced means that Format comes from [Controls.Forced], not from the broadcast.
	Forced bool
	// Assumed means that Format's AFD comes from [Controls.Assumed].
	Assumed bool
}

// Loop is the control loop. Its methods are safe to call while it runs.
type Loop struct {
	config Config
	wake   chan struct{}

	mu           chanMutex
	formats      formatQueue
	parts        []*partWorker
	controls     Controls
	viewport     givenViewport
	output       hal.Output
	reported     Change // as of the last decision
	halted       bool
	verifiesOwed int // polls since the parts were last read back
	polls        int64
	changes      int64
}

// New returns a loop that has not yet touched the board.
func New(config Config) (*Loop, error) {
	switch {
	case config.Demux == nil:
		return nil, errors.New("firmware: no demux")
	case config.Table == nil:
		return nil, errors.New("firmware: no action table")
	case config.Board.Output.W < 1 || config.Board.Output.H < 1:
		return nil, errors.New("firmware: the board has no output size")
	}
	if config.Clock == nil {
		config.Clock = systemClock{}
	}
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	l := &Loop{
		config:   config,
		mu:       make(chanMutex, 1),
		wake:     make(chan struct{}, 1),
		controls: Controls{Table: config.Table, Viewer: config.Viewer, Standby: config.Standby},
	}
	l.reported.Name, l.reported.Controls = config.OutputName, l.controls
	l.formats = newFormatQueue(config, l.wakeUp)
	l.addParts()
	return l, nil
}

// Run drives the board until ctx is done, and leaves the output as it is.
func (l *Loop) Run(ctx context.Context) {
	clock := l.config.Clock
	nextPoll := clock.Now()
	for ctx.Err() == nil {
		now := clock.Now()
		poll := !now.Before(nextPoll)
		if poll {
			// Polls stay a whole number of intervals apart. Those that a stall missed are skipped.
			nextPoll = nextPoll.Add(now.Sub(nextPoll).Truncate(PollInterval) + PollInterval)
		}
		until := l.step(now, poll, nextPoll)
		if poll && l.config.OnPoll != nil {
			l.config.OnPoll()
		}
		clock.Sleep(ctx, until, l.wake)
	}
}

// step does all that is due by now. It returns when the loop must next wake, which is no later than limit.
func (l *Loop) step(now time.Time, poll bool, limit time.Time) time.Time {
	l.mu.Lock()
	defer l.mu.Unlock()
	was := l.formats.current
	l.formats.advance(now, poll)
	l.apply(now, poll)
	if poll {
		l.polls++
		l.verifiesOwed++
		for _, p := range l.parts {
			p.review(now)
		}
	}
	justChanged := l.formats.current != was
	prepareAt := l.prepare(now, justChanged)
	limit = sooner(limit, prepareAt, now)
	for _, p := range l.parts {
		limit = sooner(limit, p.retryAt, now)
	}
	return sooner(limit, l.formats.wakeAt(now), now)
}

// sooner returns at if that is between now and limit, and otherwise limit.
func sooner(limit, at, now time.Time) time.Time {
	if at.After(now) && at.Before(limit) {
		return at
	}
	return limit
}

// apply writes to each part whose setting differs from what it holds.
func (l *Loop) apply(now time.Time, poll bool) {
	was := l.output
	for _, p := range l.parts {
		p.refresh(now)
	}
	for done := false; !done; {
		l.output = l.decide(l.formats.current)
		done = l.write(now, poll)
	}
	if l.output.Plan != was.Plan || l.output.Off != was.Off {
		l.changes++
		l.notify(l.config.OnChange)
	}
	if l.output.Format != was.Format && !l.output.Off {
		l.notify(l.config.OnFormat)
	}
	l.report()
}

// write gives each part its share of the output. If a part refuses its share, write stops
// and returns false, so that no signal describes a picture that was not made.
func (l *Loop) write(now time.Time, poll bool) bool {
	for _, p := range l.parts {
		refusals := len(p.refused)
		want, hasShare := p.share(l.output)
		switch {
		case hasShare:
			p.bringTo(want, now, poll)
		case p.staged != nil:
			p.unstage(now)
		default:
			p.trusted = false // it is left alone, so its next setting is written afresh
		}
		if len(p.refused) > refusals {
			return false
		}
	}
	return true
}

func (l *Loop) notify(callback func(Output)) {
	if callback != nil {
		callback(l.shown())
	}
}

// shown returns the present output as the callbacks and Status give it.
func (l *Loop) shown() Output {
	o := Output{Name: l.config.OutputName, Off: l.output.Off, Format: l.output.Format, Plan: l.output.Plan}
	if o.Format != (afd.Format{}) {
		o.Forced = l.controls.Forced != afd.Format{}
		o.Assumed = l.controls.Assumed != nil && !o.Forced
	}
	return o
}

// decide returns the output for a broadcast format, under the present controls. Until
// there is something to signal it returns the zero Output, which touches no part.
func (l *Loop) decide(broadcast afd.Format) hal.Output {
	if code := l.controls.Assumed; code != nil {
		broadcast.AFD, broadcast.Bars = *code, afd.Bars{}
	}
	format := cmp.Or(l.controls.Forced, broadcast)
	switch {
	case l.controls.Standby || l.halted:
		return hal.Output{Off: true}
	case !usable(format) && l.changes > 0:
		return hal.Output{Off: true} // take back what a forced format signalled
	case !usable(format):
		return hal.Output{}
	}
	return l.bestOutput(format)
}

// wakeUp makes Run take its next step at once.
func (l *Loop) wakeUp() {
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

// chanMutex is a mutex made of a channel. The loop holds its lock while it waits for a part,
// and testing/synctest does not let time pass while a goroutine waits for a sync.Mutex.
type chanMutex chan struct{}

func (m chanMutex) Lock()   { m <- struct{}{} }
func (m chanMutex) Unlock() { <-m }
