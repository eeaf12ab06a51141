package daemon

import (
	"context"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"example.com/aspectd/demux"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/memo"
)

// box is the running daemon: the set-top box's one input and all its outputs.
type box struct {
	*options
	log      *slog.Logger
	started  time.Time
	demux    *demux.Demux
	outputs  []*runningOutput
	systemd  *systemdNotifier
	socket   net.Listener // nil if there is none
	memos    *memo.Folder // the notes that outlast a restart; nil without a socket
	watchers watchList
	history  changeHistory

	hasAssumed atomic.Bool // the console's assume has been used

	standbyMu sync.Mutex // keeps the notes in the order of the commands

	viewerChoices
}

// newBox opens the input and the socket, and writes to no part yet.
func newBox(ctx context.Context, o *options, outputs []Output, log *slog.Logger) (*box, error) {
	b := &box{options: o, log: log, started: time.Now(), systemd: newSystemdNotifier(log, len(outputs))}
	for i, out := range outputs {
		b.outputs = append(b.outputs, &runningOutput{Output: out, first: i == 0})
	}
	err := b.restore()
	if err != nil {
		return nil, err
	}
	b.demux, err = demux.Open(ctx, demux.Config{
		Input: o.inputName, Selection: b.selection(), AtEnd: o.atEnd, HoldOff: o.holdOff.Duration(),
		SDP: o.input.SDPFile, Flow: o.input.Flow.String(), Interfaces: o.input.Interfaces,
		Player: b.player(), FollowHTTP: o.followHTTP, OnProgramme: b.dropAssumption, Logger: log,
	})
	if err != nil {
		return nil, err
	}
	err = b.listen(ctx)
	if err == nil {
		err = b.makeLoops()
	}
	if err != nil {
		b.close()
		return nil, err
	}
	b.noteSettings()
	return b, nil
}

func (b *box) makeLoops() (err error) {
	inStandby := b.resumeStandby()
	for i, o := range b.outputs {
		o.view = &b.demux.View
		if !o.first {
			o.view = b.demux.NewView()
		}
		announce := func(now firmware.Output) { b.announce(o, now) }
		o.loop, err = firmware.New(firmware.Config{
			OutputName: o.Name, Board: o.Board, Demux: o.view, Standby: inStandby[i], Memos: b.memos,
			Table: o.table, Viewer: b.chosen(o).Viewer(b.decision.Viewer), Geometry: b.decision.Geometry,
			PollOnly: b.pollOnly, Verify: true,
			Logger: o.logger(b.log), OnChange: announce, OnFormat: announce,
			OnReport: func(change firmware.Change) { b.noteChange(o, change) },
			OnPoll: func() {
				if o.first {
					b.noteInput()
				}
				b.systemd.alive(i)
			},
		})
		if err != nil {
			return err
		}
	}
	b.followStandby()
	return nil
}

// noteInput records changes of the signal and the programme that bring no change of
// picture. It is called once a second, for all the outputs.
func (b *box) noteInput() {
	input := b.noteSignal()
	for _, o := range b.outputs {
		b.history.noteProgram(o.Name, o.program(input))
	}
}

// close releases the input and the socket of a box that is not going to run.
func (b *box) close() {
	b.demux.Close()
	if b.socket != nil {
		b.socket.Close()
	}
}
