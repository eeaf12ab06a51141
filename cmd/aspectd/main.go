// Command aspectd is the daemon that runs on the box. It follows the aspect
// ratio and AFD of a broadcast, and sets the board to show the picture rightly.
package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"example.com/aspectd/boards"
	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/daemon"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/spool"
)

func main() {
	signal.Ignore(syscall.SIGPIPE) // the picture outlives whoever reads the log
	os.Exit(int(cli.Main(command())))
}

type options struct {
	config      daemon.Config
	input       cli.Input
	decision    cli.Decision
	board       string
	check, json bool
}

func command() *cobra.Command {
	var o options
	cmd := &cobra.Command{
		Use:   "aspectd --board NAME|FILE --input INPUT",
		Short: "Set a box's decoder, scaler, WSS and SCART pin 8 from the broadcast's aspect ratio and AFD",
		Example: `  aspectd --board sim --input recording.ts --at-end exit
  aspectd --board /etc/aspectd/board.toml --input dvb://0 --serial /dev/ttyS1
  aspectd --board /etc/aspectd/board.toml --check`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if o.config.Input == "" && !o.check {
				return cli.Usage(errors.New("give --input, or --check"))
			}
			if o.config.Board, err = boards.Load(o.board); err != nil {
				return err
			}
			if o.check {
				return check(cmd.OutOrStdout(), o)
			}
			return run(cmd, o)
		},
	}
	flags := cmd.Flags()
	cli.BoardFlag(cmd, &o.board, "")
	_ = cmd.MarkFlagRequired("board")
	flags.StringVar(&o.config.Input, "input", "", "the `INPUT`: dvb://, udp://, rtp://, an SDP file, a transport stream file, a pipe or -")
	cli.Flag(cmd, &o.config.AtEnd, "at-end", "ACTION", "when a file ends: hold, exit or repeat", "hold", "exit", "repeat")
	o.input.AddFlags(cmd)
	o.decision.AddFlags(cmd)
	flags.BoolVar(&o.config.PollOnly, "poll-only", false, "notice changes only at the poll, once a second")
	flags.StringVar(&o.config.StateDir, "state-dir", defaultStateDir(), "the `DIR` that holds the viewer's settings")
	cli.RouteFlags(cmd, &o.config.Console)
	flags.BoolVar(&o.check, "check", false, "check the board, report on each part and exit")
	cli.JSONFlag(cmd, &o.json)
	return cmd
}

func defaultStateDir() string {
	if dir, err := os.UserConfigDir(); err == nil && os.Geteuid() != 0 {
		return filepath.Join(dir, "aspectd")
	}
	return "/var/lib/aspectd"
}

// run spools both outputs, so that a stalled reader cannot hold up the loop.
func run(cmd *cobra.Command, o options) error {
	logs := spool.New(cmd.ErrOrStderr(), func(n int64) string { return fmt.Sprintf("%d log lines were dropped\n", n) })
	defer flush(logs)
	log := slog.New(slog.NewTextHandler(logs, nil))
	events := spool.New(cmd.OutOrStdout(), func(n int64) string {
		log.Warn("standard output was not being read", "dropped", n)
		return ""
	})
	defer flush(events)

	options, err := o.input.Load()
	if err != nil {
		return err
	}
	options.Warn = func(text string) { log.Warn(text) }
	config := o.config
	config.Selection = options.Selection
	config.Version, config.Log = cli.Version(), log
	config.Table, config.Geometry, config.Viewer = o.decision.Table, o.decision.Geometry, o.decision.Viewer
	config.OnEvent = (&event.Printer{Out: events, JSON: o.json, Header: event.ApplyHeader()}).Print
	config.Open = func(selection media.Selection) (*input.Input, error) {
		options.Selection = selection
		return input.OpenLive(cmd.Context(), config.Input, options)
	}
	return daemon.Run(cmd.Context(), config)
}

func flush(s *spool.Spool) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	s.Close(ctx)
}
