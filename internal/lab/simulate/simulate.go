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

	// Warn, if not nil, hears of a stream that flaps.
	Warn func(string)
	// OnTransaction sees the traffic on every bus.
	OnTransaction func(at time.Duration, t sim.Transaction)
	// OnApply sees each change of the output, as read back from the chips, and the
	// first picture that is shown with it.
	OnApply func(event.Apply, media.Picture)
	// OnFrame sees every picture, and what the chips hold as it is shown.
	OnFrame func(media.Picture, sim.State)
}

var errNoSize = errors.New("the input has AFD but no picture size: give the SDP of its video flow")

// Run plays source to its end, or until ctx is done. A part that refuses a
// setting fails the run.
func Run(ctx context.Context, source media.Source, config Config) error {
	if err := timeline.CheckHoldOff(config.HoldOff); err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	clock := newClock(stop)
	clock.timeline.HoldOff, clock.timeline.Warn = config.HoldOff, config.Warn

	var trace func(sim.Transaction)
	if config.OnTransaction != nil {
		trace = func(t sim.Transaction) { config.OnTransaction(clock.elapsed, t) }
	}
	board, chips, err := config.Board.Simulate(trace)
	if err != nil {
		return err
	}
	if config.Rewire != nil {
		board = config.Rewire(board)
	}
	if config.Viewport != (scaler.Rect{}) && !config.Viewport.In(board.Output) {
		return fmt.Errorf("the viewport %v is not within the board's output of %v", config.Viewport, board.Output)
	}
	board.Delay = 0 // virtual time is that of the picture at the parts
	if config.OnFrame != nil {
		clock.onShow = func(p media.Picture) { config.OnFrame(p, chips.State()) }
	}
	loop, err := firmware.New(firmware.Config{
		Board: board, Demux: &clock.timeline, Clock: clock,
		Table: config.Table, Geometry: config.Geometry, Viewer: config.Viewer,
		PollOnly: config.PollOnly, Verify: config.Verify,
		OnChange: func(o firmware.Output) {
			if config.OnApply != nil {
				at := event.At(clock.upcoming())
				at.Time = event.InSeconds(clock.elapsed)
				config.OnApply(event.NewApply(at, o.Format, readBack(chips.State(), board, o)), clock.upcoming())
			}
		},
	})
	if err != nil {
		return err
	}
	loop.Adjust(func(c *firmware.Controls) { c.Viewport = config.Viewport })

	sourceEnded := clock.feedFrom(ctx, source)
	if clock.start() {
		loop.Run(ctx)
	}
	stop()
	return cmp.Or(<-sourceEnded, verdict(loop.Status()))
}

func verdict(status firmware.Status) error {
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
	if board.WSS != nil {
		plan.WSS, plan.Output.Flags = state.WSS.Mode(), wss.FlagsOf(state.WSS)
	}
	if board.SCART != nil {
		plan.Pin8 = state.Pin8
	}
	return plan
}
