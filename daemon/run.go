package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"example.com/aspectd/boards"
	"example.com/aspectd/hal/memo"
	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/priority"
	"example.com/aspectd/internal/spool"
	"example.com/aspectd/internal/text/plain"
	"example.com/aspectd/internal/wait"
)

// memoSuffix makes the path of the daemon's notes from that of its socket.
const memoSuffix = ".kept"

// run runs the daemon on a board file, or on the program's own board if description is nil.
// It spools the log and the events, so that a stalled reader cannot hold up the loop.
func (o *options) run(cmd *cobra.Command, description *boards.Description) error {
	logs := spool.New(cmd.ErrOrStderr(), func(n int64) string { return fmt.Sprintf("%d log lines were dropped\n", n) })
	log := cli.NewLog(logs, slog.LevelInfo)
	events := spool.New(cmd.OutOrStdout(), func(n int64) string {
		log.Warn("standard output was not being read", "dropped", n)
		return ""
	})
	for _, warning := range o.warnings {
		log.Warn(warning)
	}
	return finishInTime(cmd.Context(), func(ctx context.Context, stop context.CancelFunc) error {
		if o.untilStdinCloses {
			go func() {
				_, _ = io.Copy(io.Discard, cmd.InOrStdin()) // an error counts as the end of the input too
				stop()
			}()
		}
		return o.serve(ctx, stop, description, log, events)
	}, log, events, logs)
}

// serve opens the board, runs the box on it, and closes it.
func (o *options) serve(ctx context.Context, stop context.CancelFunc, description *boards.Description, log *slog.Logger, events io.Writer) error {
	out := &recordPrinter{traced: o.trace, started: time.Now(), printer: event.Printer{Out: events, JSON: o.json}}
	outputs := o.programOutputs
	if description != nil {
		opened, hardware, err := openBoard(description, out)
		defer closeBoard(hardware, log)
		if err != nil {
			return err
		}
		outputs = opened
	}
	b, err := newBox(ctx, o, outputs, log)
	if err != nil {
		return err
	}
	out.printer.Header = b.outputs[0].named().Heading(event.ApplyHeader()) // in time, as no part has been written yet
	b.whole().Watch(console.OutputChanges, out.print)
	return b.run(ctx, stop, description)
}

// run drives the board until ctx is done or the input ends, and then turns the output off.
func (b *box) run(ctx context.Context, stop context.CancelFunc, description *boards.Description) error {
	consoles, err := b.serveConsole(ctx)
	if err != nil {
		b.close()
		return err
	}
	if b.OnStart != nil {
		b.OnStart(&Daemon{b.whole()})
	}

	if description != nil {
		go reportWiring(description, b.log)
	}
	go b.systemd.run(ctx)
	go b.reloadOnHangUp(ctx)
	input := wait.Go(func() error {
		defer stop()
		return b.demux.Run(ctx)
	})
	level := b.raisePriority()
	b.log.Info("started", "version", cli.Version(), "board", b.boardName, "input", plain.URL(b.inputName), "priority", level)
	inParallel(b.outputs, func(o *runningOutput) { o.loop.Run(ctx) })

	deadline := time.Now().Add(offWithin)
	last, cancel := context.WithDeadline(context.WithoutCancel(ctx), deadline)
	defer cancel()
	inParallel(b.outputs, func(o *runningOutput) {
		if err := o.loop.Shutdown(last); err != nil {
			o.logger(b.log).Error("the output may still be on", "error", err)
		}
	})
	if consoles.Until(deadline) != nil {
		b.log.Warn("a console command has not finished, and is left behind")
	}
	err = input.Until(deadline)
	if errors.Is(err, wait.ErrHanging) {
		b.log.Warn("the input does not close, and is left behind")
		return nil
	}
	return err
}

// raisePriority leaves alone a process that the daemon shares with other work.
func (o *options) raisePriority() priority.Level {
	isWholeProcess := o.hangUps != nil
	if o.normalPriority || !isWholeProcess {
		return priority.Inherited
	}
	return priority.Raise().Level()
}

func (b *box) reloadOnHangUp(ctx context.Context) {
	for {
		select {
		case <-b.hangUps:
			_ = b.Reload() // it has logged what went wrong
		case <-ctx.Done():
			return
		}
	}
}

// listen opens the console's socket. A failure is an error only if --socket was given, because
// a read-only disk must not stop the daemon. Only the daemon that holds the socket uses the
// notes beside it, so a second one that is started by mistake spoils nothing.
func (b *box) listen(ctx context.Context) error {
	asked := b.route.Socket != ""
	if b.NoSocket && !asked {
		return nil
	}
	path := cmp.Or(b.route.Socket, console.DefaultSocket())
	socket, err := console.Listen(ctx, path)
	switch {
	case err == nil:
		b.socket, b.memos = socket, memo.Open(path+memoSuffix, b.log)
	case asked:
		return err
	default:
		b.log.Warn("no console socket, so a restart forgets standby", "error", err)
	}
	return nil
}

// serveConsole answers on the socket and the UART. The returned call ends once ctx is done and both are closed.
func (b *box) serveConsole(ctx context.Context) (*wait.Call, error) {
	var routes sync.WaitGroup
	if uart := b.route.UART; uart.Device != "" {
		uart.Memos = b.memos
		port, err := uart.Open(ctx)
		if err != nil {
			return nil, err
		}
		routes.Go(func() { uart.Serve(ctx, b.whole(), port, b.log) })
	}
	if b.socket != nil {
		routes.Go(func() { console.ServeSocket(ctx, b.whole(), b.socket) })
	}
	return wait.Go(func() error {
		routes.Wait()
		return nil
	}), nil
}
