package daemon

import (
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/text/plain"
)

func (s commandScope) Status() console.Status { return s.statusOf(s.target()) }

func (s commandScope) Statuses() []console.Status {
	var statuses []console.Status
	for _, o := range s.targets() {
		statuses = append(statuses, s.statusOf(o))
	}
	return statuses
}

func (b *box) statusOf(o *runningOutput) console.Status {
	loop, input := o.loop.Status(), b.demux.Status()
	status := console.Status{
		Type: "status", Named: o.named(), Outputs: b.outputNames(), Version: cli.Version(),
		Board: b.boardName, Output: loop.Size, Delay: event.InSeconds(o.Board.Delay), Signalled: o.Board.Signalled,
		Input: plain.URL(b.inputName), Signal: input.Signal, NoPicture: input.Reason, Selected: media.Program(input.Selection.Program),
		Following: console.Following{
			Input: input.Input, Program: media.Program(input.Following.Program), PID: media.PID(input.Following.PID),
			ChosenBy: input.ChosenBy, TimedBy: input.TimedBy, State: input.State.String(),
		},
		Standby: loop.Controls.Standby, Forced: loop.Controls.Forced != afd.Format{}, Viewport: loop.Controls.Viewport,
		Viewer: loop.Controls.Viewer, Table: loop.Controls.Table.Name(), Television: loop.Controls.Table.Television(),
		ViewerSees: loop.ViewerSees,
		Screen:     loop.Screen, Geometry: b.decision.Geometry, PollOnly: b.pollOnly, HoldOff: event.InSeconds(b.holdOff.Duration()),
		Counters: console.Counters{
			Type: "counters", Named: o.named(), Uptime: event.InSeconds(time.Since(b.started)),
			Polls: loop.Polls, Changes: loop.Changes, Parts: loop.Parts, Summary: b.demux.Counters(),
		},
	}
	if code := loop.Controls.Assumed; code != nil {
		status.Assumed, status.AssumedAFD = true, *code
	}
	if at, ok := o.position(); ok {
		status.Position = &at
		if input.Signal {
			status.Following.Program, status.Following.PID = at.Program, at.PID
		}
	}
	if loop.Output.Plan != (afd.Plan{}) {
		status.Format, status.Plan = &loop.Output.Format, &loop.Output.Plan
		status.OnScreen = loop.Output.Plan.OnScreen(loop.Output.Format)
	}
	return status
}

func (o *runningOutput) position() (event.Position, bool) {
	p, ok := o.view.Position()
	stream := media.Stream{Program: media.Program(p.Program), PID: media.PID(p.PID), Codec: media.Codec(p.Codec)}
	return event.Position{Stream: stream, Frame: p.Frame, Time: event.InSeconds(p.Time)}, ok
}
