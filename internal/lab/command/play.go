package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"example.com/aspectd/afd"
	"example.com/aspectd/demux"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/mpv"
	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/scaler"
)

type playOptions struct {
	input   inputFlags
	display displayFlags
	holdOff cli.Duration
	json    bool
}

func playCommand() *cobra.Command {
	var o playOptions
	cmd := &cobra.Command{
		Use:   "play INPUT [-- MPV OPTIONS]",
		Short: "Watch an input in mpv, through the firmware",
		Long: "Start mpv, and have the firmware place its picture. Each change is printed as sim\n" +
			"prints it. INPUT is anything that mpv plays or that probe reads, except\nuncompressed flows. mpv's keys work as usual, and q ends both.",
		Example: `  aspectctl play testdata/demo.ts
  aspectctl play --table scart-4x3 --preference letterbox recording.mkv
  aspectctl play rtp://239.1.1.1:5000 -- --fs --vid=2`,
		Args: func(cmd *cobra.Command, args []string) error {
			if dash := cmd.ArgsLenAtDash(); dash >= 0 {
				args = args[:dash]
			}
			return oneInput(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) error { return o.run(cmd, args[0], args[1:]) },
	}
	o.input.AddFlags(cmd)
	o.input.addAspectFromFlag(cmd)
	cmd.Flags().Lookup("program").Hidden, cmd.Flags().Lookup("pid").Hidden = true, true
	o.display.addFlags(cmd, "mpv's window")
	addHoldOffFlag(cmd, &o.holdOff)
	cli.JSONFlag(cmd, &o.json)
	return cmd
}

func (o *playOptions) run(cmd *cobra.Command, name string, mpvOptions []string) error {
	if o.input.Selection != (media.Selection{}) {
		return cli.Usage(errors.New("play follows the video that mpv shows: choose it with -- --vid=N, or with the _ key"))
	}
	table, err := o.display.load(cmd, scaler.Size{})
	if err != nil {
		return err
	}
	if _, err := exec.LookPath("mpv"); err != nil {
		return errors.New("play needs mpv, and there is none on the PATH")
	}
	private, err := os.MkdirTemp("", "aspectctl") // the socket can run programs
	if err != nil {
		return err
	}
	defer os.RemoveAll(private)

	var background sync.WaitGroup
	defer background.Wait()
	ctx, stop := context.WithCancelCause(cmd.Context())
	defer stop(nil)
	in, err := openPlayInput(ctx, cmd, &o.input, name)
	if err != nil {
		return err
	}
	defer in.close()
	window := scaler.Size{W: 1280, H: 720}
	if shape := table.Television().Screen(o.display.screen, window); shape.W > 0 {
		window.W = min(window.H*shape.W/shape.H, scaler.MaxSide)
	}
	process, socket := mpvCommand(ctx, window, filepath.Join(private, "socket"), mpvOptions, in.location)
	process.Stdin = in.stdin
	process.Stdout, process.Stderr = os.Stderr, os.Stderr

	player := mpv.Open(mpv.Config{Socket: socket, Output: window})
	defer player.Close()
	board := hal.Board{Output: window, Screen: o.display.screen, Decoder: uncroppedMPV{player, &in.crops}}
	loop, source, err := o.newLoop(ctx, cmd, table, board, in, player)
	if err != nil {
		return err
	}
	background.Go(func() { loop.Run(ctx) })
	for _, run := range []func(context.Context) error{source.Run, in.relay} {
		background.Go(func() {
			if err := run(ctx); err != nil {
				stop(err)
			}
		})
	}

	err = process.Run()
	switch {
	case cmd.Context().Err() != nil:
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	}
	return mpvFailure(err)
}

// mpvFailure returns nil if mpv came to its end, was told to quit, or was sent a signal.
func mpvFailure(err error) error {
	const endedBySignal = 4
	exit, exited := errors.AsType[*exec.ExitError](err)
	if err == nil || (exited && exit.ExitCode() == endedBySignal) {
		return nil
	}
	return fmt.Errorf("mpv failed: %w", err)
}

// mpvCommand returns the command, and its socket: the user's if their options name one.
func mpvCommand(ctx context.Context, window scaler.Size, socket string, options []string, location string) (*exec.Cmd, string) {
	const socketOption = "--input-ipc-server="
	for _, option := range options {
		if theirs, ok := strings.CutPrefix(option, socketOption); ok && theirs != "" {
			socket = theirs
		}
	}
	args := []string{
		"--quiet", "--msg-level=all=warn", "--geometry=" + window.String(), "--no-keepaspect-window",
		"--save-position-on-quit=no", // it would save our settings with it
		// The driver sets these too, but a paused mpv then seeks, and may miss its frame.
		"--video-aspect-override=no", "--video-rotate=no",
	}
	args = append(append(args, options...), socketOption+socket, "--", location)
	process := exec.CommandContext(ctx, "mpv", args...)
	process.Cancel = func() error { return process.Process.Signal(syscall.SIGTERM) } // so that it resets the terminal
	process.WaitDelay = 3 * time.Second
	return process, socket
}

func (o *playOptions) newLoop(ctx context.Context, cmd *cobra.Command, table *afd.Table, board hal.Board, in *playInput, player *mpv.Player) (*firmware.Loop, *demux.Demux, error) {
	logger := cli.NewLog(cmd.ErrOrStderr(), slog.LevelError)
	name, open := in.forDemux()
	source, err := demux.Open(ctx, demux.Config{Input: name, Open: open, Player: player, HoldOff: o.holdOff.Duration(), Logger: logger})
	if err != nil {
		return nil, nil, err
	}
	printer := event.Printer{Out: cmd.OutOrStdout(), JSON: o.json, Header: event.ApplyHeader()}
	loop, err := firmware.New(firmware.Config{
		Board: board, Demux: source, Table: table, Geometry: o.display.Geometry, Viewer: o.display.Viewer, Verify: true, Logger: logger,
		OnChange: func(out firmware.Output) {
			if player.Playback().State == hal.Stopped {
				return // the AFD goes when the file is closed, but nothing is shown with that
			}
			at, _ := source.Position()
			stream := media.Stream{Program: media.Program(at.Program), PID: media.PID(at.PID), Codec: media.Codec(at.Codec)}
			printer.Print(event.NewApply(event.Position{Stream: stream, Frame: at.Frame, Time: event.InSeconds(at.Time)}, out.Format, out.Plan))
		},
	})
	if err != nil {
		return nil, nil, cmp.Or(err, source.Close())
	}
	loop.Adjust(func(c *firmware.Controls) { c.Viewport = o.display.viewport.Rect })
	return loop, source, nil
}
