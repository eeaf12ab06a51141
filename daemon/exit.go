package daemon

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"time"

	"github.com/spf13/cobra"

	"example.com/aspectd/internal/spool"
	"example.com/aspectd/internal/wait"
)

// The steps of an exit, each with its deadline from the moment that the daemon is
// told to stop. Whatever hangs is left behind, so the exit takes under 3 s.
const (
	offWithin      = 1200 * time.Millisecond // pin 8 and WSS are off; the input and the console have ended
	restoredWithin = 2400 * time.Millisecond // the parts have put their devices' earlier settings back
	flushedWithin  = 2600 * time.Millisecond // the events and the log have been read
	goneWithin     = 2800 * time.Millisecond // the process has ended
)

// flushTimeEach limits the wait for each spool's reader, so that a stalled one leaves time for the next.
const flushTimeEach = time.Second

// finishInTime runs serve, which must stop when ctx is done, and then flushes the spools.
func finishInTime(ctx context.Context, serve func(context.Context, context.CancelFunc) error, log *slog.Logger, spools ...*spool.Spool) error {
	ctx, stop := context.WithCancel(ctx)
	served := wait.Go(func() error {
		defer stop()
		return serve(ctx, stop)
	})
	<-ctx.Done()
	flushing, cancel := context.WithTimeout(context.WithoutCancel(ctx), flushedWithin)
	defer cancel()

	err := served.For(restoredWithin)
	if errors.Is(err, wait.ErrHanging) {
		log.Error("a device does not answer, and may not have its own settings back")
		err = nil
	}
	for _, s := range spools {
		turn, cancel := context.WithTimeout(flushing, flushTimeEach)
		s.Close(turn)
		cancel()
	}
	return err
}

// exitInTime ends the process if cmd is held up outside finishInTime: for example by a
// board file on a dead mount, or by a last message that nobody reads.
func exitInTime(cmd *cobra.Command) {
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		ctx, ended := context.WithCancel(cmd.Context())
		defer ended()
		context.AfterFunc(ctx, func() {
			time.Sleep(goneWithin)
			os.Exit(1)
		})
		return run(cmd, args)
	}
}
