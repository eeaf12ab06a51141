package daemon

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"example.com/aspectd/boards"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/spool"
)

// shutdownLimit is how long the output has to go off.
const shutdownLimit = 2 * time.Second

// run opens the outputs and the board. Both outputs are spooled, so that a
// stalled reader cannot hold up the loop.
func (o *options) run(cmd *cobra.Command, description *boards.Description) error {
	logs := spool.New(cmd.ErrOrStderr(), func(n int64) string { return fmt.Sprintf("%d log lines were dropped\n", n) })
	defer flush(logs)
	log := slog.New(slog.NewTextHandler(logs, nil))
	events := spool.New(cmd.OutOrStdout(), func(n int64) string {
		log.Warn("standard output was not being read", "dropped", n)
		return ""
	})
	defer flush(events)
	for _, warning := range o.warnings {
		log.Warn(warning)
	}

	board := *cmp.Or(o.Board, new(hal.Board))
	if description != nil {
		opened, hardware, err := description.Open()
		if err != nil {
			return err
		}
		defer hardware.Close()
		board = opened
	}
	ctx, stop := context.WithCancel(cmd.Context())
	defer stop()
	b, err := newBox(ctx, o, board, log)
	if err != nil {
		return err
	}
	b.Watch((&event.Printer{Out: events, JSON: o.json, Header: event.ApplyHeader()}).Print)
	return b.run(ctx, stop, description)
}

func flush(s *spool.Spool) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	s.Close(ctx)
}

// run drives the board until ctx is done or the input ends, and then turns the output off.
func (b *box) run(ctx context.Context, stop context.CancelFunc, description *boards.Description) error {
	var workers sync.WaitGroup
	defer workers.Wait()
	defer stop()
	if err := b.serveConsole(ctx, &workers); err != nil {
		b.demux.Close()
		return err
	}
	if b.OnStart != nil {
		b.OnStart(&Daemon{b})
	}

	if description != nil {
		go reportWiring(description, b.log)
	}
	go b.service.run(ctx)
	go b.reloadOnHangUp(ctx)
	played := make(chan error, 1)
	go func() {
		played <- b.demux.Run(ctx)
		stop()
	}()
	b.log.Info("started", "version", cli.Version(), "board", b.boardName, "input", b.inputName)
	b.loop.Run(ctx)

	last, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownLimit)
	defer cancel()
	if err := b.loop.Shutdown(last); err != nil {
		b.log.Error("the output may still be on", "error", err)
	}
	return <-played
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

// serveConsole fails for a route that was asked for. The default socket is a
// convenience, and a read-only disk must not stop the daemon.
func (b *box) serveConsole(ctx context.Context, workers *sync.WaitGroup) error {
	if !b.NoSocket || b.route.Socket != "" {
		switch listener, err := console.Listen(ctx, cmp.Or(b.route.Socket, console.DefaultSocket())); {
		case err == nil:
			workers.Go(func() { console.ServeSocket(ctx, b, listener) })
		case b.route.Socket != "":
			return err
		default:
			b.log.Warn("no console socket", "error", err)
		}
	}
	if b.route.UART.Device == "" {
		return nil
	}
	port, err := b.route.UART.Open(ctx)
	if err != nil {
		return err
	}
	workers.Go(func() { b.route.UART.Serve(ctx, b, port, b.log) })
	return nil
}
