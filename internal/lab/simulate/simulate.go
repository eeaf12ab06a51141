// Package simulate runs the firmware on a simulated board, in virtual time.
package simulate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/timeline"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

// Config describes a simulation. Board and Table are required. The callbacks
// are called one at a time, in the order of virtual time.
type Config struct {
	Board    *boards.Description
	Table    *afd.Table
	Geometry scaler.Geometry
	Viewer   afd.Viewer
	// Viewport is the part of the output that the picture may use, unless it is zero.
	Viewport scaler.Rect
	// HoldOff is how long a format must last to be acted on.
	HoldOff  time.Duration
	PollOnly bool
	// Verify has the loop check its chips at every poll, as the daemon does.
	Verify bool

	// Rewire may change what the loop is connected to, as a wiring mistake would.
	Rewire func(hal.Board) hal.Board

	// Warn, if not nil, is told if the stream's format keeps changing back and forth.
	Warn func(string)
	// OnTransaction sees the traffic on every bus.
	OnTransaction func(at time.Duration, t sim.Transaction)
	// OnApply sees each change of the output, as read back from the chips, and the
	// first picture that is shown with it.
	OnApply func(event.Apply, media.Picture)
	// OnChange is told the virtual time of each change of the output. Unlike the times
	// of pictures and records, virtual time also counts stretches without pictures.
	OnChange func(at time.Duration)
	// OnFrame sees every picture, and what the chips hold as it is shown.
	OnFrame func(media.Picture, sim.State)
}

var errNoSize = errors.New("the input has AFD but no picture size: give the SDP of its video flow")

// Run plays source to its end, or until ctx is done. A part that refuses a
// setting fails the run.
func Run(ctx context.Context, source media.Source, config Config) error {
	return RunAll(ctx, source, []Config{config})
}

// RunAll is Run for several outputs, which share one reading of the source. The
// first config gives the HoldOff and Warn for them all.
//
// The source is read, and its pictures are timed, by the code that plays a file in
// the daemon. Only the clock differs.
func RunAll(ctx context.Context, source media.Source, configs []Config) error {
	holdOff := configs[0].HoldOff
	if err := timeline.CheckHoldOff(holdOff); err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	clock := newScheduler()
	reader := clock.newTask()
	line, view := timeline.New(timeline.Config{HoldOff: holdOff, Clock: reader, Warn: configs[0].Warn})
	pictures := &queue{
		Follower: line.Follow(ctx, timeline.SourceInfo{Pacing: timeline.File}),
		ctx:      ctx, limit: maxQueued + int(holdOff/shortestFrame),
	}

	outputs := make([]*simulatedOutput, len(configs))
	for i, config := range configs {
		if i > 0 {
			view = line.NewView()
		}
		outputs[i] = &simulatedOutput{Config: config, task: clock.newTask(), pictures: pictures}
		if err := outputs[i].wire(view); err != nil {
			return err
		}
	}
	pictures.onFirst = func(first media.Picture) {
		for _, o := range outputs {
			o.task.start(ctx, first.Due, func() { o.loop.Run(ctx) })
		}
	}
	pictures.onShow = func(p media.Picture) {
		for _, o := range outputs {
			o.show(p)
		}
	}

	var err error
	hasEnded := false
	reader.start(ctx, 0, func() {
		err = source.Run(ctx, pictures)
		line.End()
		if ctx.Err() == nil {
			hasEnded = true
		}
	})
	clock.run(ctx, func(until time.Duration) bool {
		pictures.showBefore(until)
		return !hasEnded || len(pictures.unshown) > 0
	})
	stop()
	clock.running.Wait()
	for _, o := range outputs {
		err = cmp.Or(err, failureOf(o.loop.Status()))
	}
	return err
}

// simulatedOutput is one control loop on its simulated chips.
type simulatedOutput struct {
	Config
	task     *task
	pictures *queue

	board hal.Board
	chips *sim.Board
	loop  *firmware.Loop
}

func (o *simulatedOutput) wire(view *timeline.View) (err error) {
	var trace func(sim.Transaction)
	if o.OnTransaction != nil {
		trace = func(t sim.Transaction) { o.OnTransaction(o.pictureTime(), t) }
	}
	o.board, o.chips, err = o.Board.Simulate(trace)
	if err != nil {
		return err
	}
	if o.Rewire != nil {
		o.board = o.Rewire(o.board)
	}
	if o.Viewport != (scaler.Rect{}) && !o.Viewport.Overlaps(o.board.Output) {
		return fmt.Errorf("the viewport %v lies wholly outside the board's output of %v", o.Viewport, o.board.Output)
	}
	o.board.Delay = 0 // in virtual time, a picture is at the parts just when it is due
	o.loop, err = firmware.New(firmware.Config{
		Board: o.board, Demux: view, Clock: o.task,
		Table: o.Table, Geometry: o.Geometry, Viewer: o.Viewer,
		PollOnly: o.PollOnly, Verify: o.Verify, OnChange: o.changed,
	})
	if err != nil {
		return err
	}
	o.loop.Adjust(func(c *firmware.Controls) { c.Viewport = o.Viewport })
	return nil
}

func (o *simulatedOutput) pictureTime() time.Duration {
	return o.pictures.pictureTime(o.task.scheduler.sinceEpoch())
}

func (o *simulatedOutput) changed(out firmware.Output) {
	if o.OnChange != nil {
		o.OnChange(o.task.scheduler.sinceEpoch())
	}
	if o.OnApply == nil {
		return
	}
	picture := o.pictures.upcoming()
	at := event.At(picture)
	at.Time = event.InSeconds(o.pictureTime())
	o.OnApply(event.NewApply(at, out.Format, readBack(o.chips.State(), o.board, out)), picture)
}

func (o *simulatedOutput) show(p media.Picture) {
	if o.OnFrame != nil {
		o.OnFrame(p, o.chips.State())
	}
}

// failureOf returns why a loop's run counts as failed, or nil.
func failureOf(status firmware.Status) error {
	if status.Polls > 0 && status.Changes == 0 {
		return errNoSize
	}
	for _, part := range status.Parts {
		if part.Faults > 0 {
			return fmt.Errorf("the %s (%s) refused a setting: %s", part.Role, part.Device, part.LastFault)
		}
	}
	return nil
}

// readBack returns the plan that the chips hold. Only the scaling's name, and
// the signals of parts that the board lacks, come from what was intended. A lone
// decoder holds the composed rectangle as its geo, and a lone scaler as its window.
func readBack(state sim.State, board hal.Board, intended firmware.Output) afd.Plan {
	plan := intended.Plan
	plan.Geo, plan.Window = board.Output.Full(), board.Output.Full()
	plan.Zoom = intended.Format.Size().Full()
	if state.Scaler.Present {
		plan.Zoom, plan.Window = state.Scaler.Placement.Crop, state.Scaler.Placement.Dest
	}
	if state.Decoder.Present {
		plan.Zoom, plan.Geo = state.Decoder.Placement.Crop, state.Decoder.Placement.Dest
	}
	switch {
	case state.Line20 != wss.NoVideoID: // the line has no room for the flags
		plan.WSS = state.Line20.Mode()
	case board.WSS != nil:
		plan.WSS, plan.Output.Flags = state.WSS.Mode(), wss.FlagsOf(state.WSS)
	}
	if board.SCART != nil {
		plan.Pin8 = state.Pin8
	}
	return plan
}
