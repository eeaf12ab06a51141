package daemon

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/demux"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/memo"
	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/scaler"
)

// box is the running daemon as the console sees it.
type box struct {
	*options
	log     *slog.Logger
	started time.Time
	board   hal.Board
	demux   *demux.Demux
	loop    *firmware.Loop
	service supervisor
	socket  net.Listener // nil if there is none
	memos   *memo.Folder // beside the socket, or nil
	standby standby

	choices

	watchersMu sync.Mutex
	watchers   map[*watcher]bool
}

type watcher func(event.Record)

// newBox opens the input and the socket, and writes to no part yet.
func newBox(ctx context.Context, o *options, board hal.Board, log *slog.Logger) (*box, error) {
	b := &box{options: o, log: log, started: time.Now(), board: board, service: newSupervisor(log), watchers: map[*watcher]bool{}}
	table, err := b.restore()
	if err != nil {
		return nil, err
	}
	b.demux, err = demux.Open(ctx, demux.Config{
		Input: o.inputName, Selection: b.selection(), AtEnd: o.atEnd, HoldOff: o.holdOff.Duration(),
		SDP: o.input.SDPFile, Flow: o.input.Flow.String(), Interfaces: o.input.Interfaces,
		Player: cmp.Or(o.Player, board.Player), Logger: log,
	})
	if err != nil {
		return nil, err
	}
	if err := b.listen(ctx); err != nil {
		b.close()
		return nil, err
	}
	inStandby := b.resumeStandby()
	b.demux.Standby(inStandby)
	b.loop, err = firmware.New(firmware.Config{
		Board: board, Demux: b.demux, Standby: inStandby, Memos: b.memos,
		Table: table, Viewer: b.chosen.Viewer(o.decision.Viewer), Geometry: o.decision.Geometry,
		PollOnly: o.pollOnly, Verify: true,
		Logger: log, OnChange: b.announce, OnPoll: b.service.alive,
	})
	if err != nil {
		b.close()
	}
	return b, err
}

// close is for a box that is not going to run.
func (b *box) close() {
	b.demux.Close()
	if b.socket != nil {
		b.socket.Close()
	}
}

func (b *box) Status() console.Status {
	loop, input := b.loop.Status(), b.demux.Status()
	status := console.Status{
		Type: "status", Version: cli.Version(),
		Board: b.boardName, Output: loop.Size, Delay: event.InSeconds(b.board.Delay),
		Input: b.inputName, Signal: input.Signal, NoPicture: input.Reason, Selected: media.Program(input.Selection.Program),
		Following: console.Following{
			Input: input.Input, Program: media.Program(input.Following.Program), PID: media.PID(input.Following.PID),
			ChosenBy: input.ChosenBy, TimedBy: input.TimedBy, State: input.State.String(),
		},
		Standby: loop.Controls.Standby, Forced: loop.Controls.Forced != afd.Format{}, Viewport: loop.Controls.Viewport,
		Viewer: loop.Controls.Viewer, Table: loop.Controls.Table.Name(), Television: loop.Controls.Table.Television(),
		Screen:   loop.Controls.Table.Television().Screen(b.board.Screen, loop.Size),
		Geometry: b.decision.Geometry, PollOnly: b.pollOnly, HoldOff: event.InSeconds(b.holdOff.Duration()),
		Counters: console.Counters{
			Type: "counters", Uptime: event.InSeconds(time.Since(b.started)),
			Polls: loop.Polls, Changes: loop.Changes, Parts: loop.Parts, Summary: b.demux.Counters(),
		},
	}
	if at, ok := b.position(); ok {
		status.Position = &at
		if input.Signal {
			status.Following.Program, status.Following.PID = at.Program, at.PID
		}
	}
	if loop.Output.Plan != (afd.Plan{}) {
		status.Format, status.Plan = &loop.Output.Format, &loop.Output.Plan
	}
	return status
}

func (b *box) position() (event.Position, bool) {
	p, ok := b.demux.Position()
	stream := media.Stream{Program: media.Program(p.Program), PID: media.PID(p.PID), Codec: media.Codec(p.Codec)}
	return event.Position{Stream: stream, Frame: p.Frame, Time: event.InSeconds(p.Time)}, ok
}

func (b *box) Force(format afd.Format) {
	b.loop.Adjust(func(c *firmware.Controls) { c.Forced = format })
}

func (b *box) SetViewport(viewport scaler.Rect) error {
	if size := b.loop.Status().Size; viewport != (scaler.Rect{}) && !viewport.In(size) {
		return fmt.Errorf("the viewport %v is not within the output, which is %v", viewport, size)
	}
	b.loop.Adjust(func(c *firmware.Controls) { c.Viewport = viewport })
	return nil
}

func (b *box) Report(playback hal.Playback) { b.demux.Report(playback) }

func (b *box) Watch(w func(event.Record)) (stop func()) {
	key := new(watcher(w))
	b.watchersMu.Lock()
	defer b.watchersMu.Unlock()
	b.watchers[key] = true
	return func() {
		b.watchersMu.Lock()
		defer b.watchersMu.Unlock()
		delete(b.watchers, key)
	}
}

func (b *box) announce(output firmware.Output) {
	if b.OnChange != nil {
		b.OnChange(output)
	}
	var record event.Record = event.NewOff()
	if !output.Off {
		at, _ := b.position() // a forced format has none
		record = event.NewApply(at, output.Format, output.Plan)
	}
	b.watchersMu.Lock()
	defer b.watchersMu.Unlock()
	for w := range b.watchers {
		(*w)(record)
	}
}
