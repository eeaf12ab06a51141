package daemon

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"example.com/aspectd/boards"
	"example.com/aspectd/demux"
	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/conffile"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/input"
)

// options holds all that a run is given, by the calling program and by the flags.
type options struct {
	Config
	programOutputs []Output         // from Config.Board or Config.Outputs
	hangUps        <-chan os.Signal // nil unless the daemon is the whole process

	confFiles             []string
	boardName, inputName  string
	input                 cli.InputFlags
	atEnd                 demux.AtEnd
	holdOff               cli.Duration
	decision              cli.Decision
	stateDir              string
	route                 console.Route
	pollOnly, check, json bool
	startInStandby        bool
	followHTTP            bool
	normalPriority        bool
	untilStdinCloses      bool
	trace                 bool

	warnings []string // about aspectd.conf and the board file
}

func command(config Config, hangUps <-chan os.Signal) *cobra.Command {
	o := &options{Config: config, hangUps: hangUps}
	cmd := &cobra.Command{
		Use:   "aspectd --board NAME|FILE --input INPUT",
		Short: "Set a box's decoder, scaler, WSS and SCART pin 8 from the broadcast's aspect ratio and AFD",
		Example: `  aspectd --board sim --input recording.ts --at-end exit
  aspectd --board /etc/aspectd/board.toml --input dvb://0 --serial /dev/ttyS1
  aspectd --board /etc/aspectd/board.toml --check`,
		Args: noArguments,
		RunE: o.execute,
	}
	cli.ExplainSlips(cmd)
	cmd.SetArgs(append([]string{}, config.Args...)) // cobra takes nil to mean os.Args
	cmd.SetOut(config.Stdout)
	cmd.SetErr(config.Stderr)

	flags := cmd.Flags()
	flags.StringArrayVar(&o.confFiles, "config", nil, "read BOARD, INPUT and OPTIONS from `FILE`; a later one overrides, and may be absent")
	cli.BoardFlag(cmd, &o.boardName, "")
	flags.StringVar(&o.inputName, "input", "", "the `INPUT`: dvb://, udp://, rtp://, http://, player, console, an SDP file, a transport stream file, a pipe or -")
	cli.Flag(cmd, &o.atEnd, "at-end", "ACTION", "when a file ends: hold, exit or repeat", "hold", "exit", "repeat")
	cli.Flag(cmd, &o.holdOff, "hold-off", "TIME", "ignore a format that lasts less than this, as in 200ms")
	flags.BoolVar(&o.followHTTP, "follow-http", false, "with --input player, open an http:// URL beside the player, which can cost a tuner")
	o.input.AddFlags(cmd)
	o.decision.AddFlags(cmd)
	flags.BoolVar(&o.pollOnly, "poll-only", false, "notice changes only at the poll, once a second")
	flags.BoolVar(&o.normalPriority, "normal-priority", false, "do not ask the scheduler to run the daemon ahead of other programs")
	flags.BoolVar(&o.startInStandby, "standby", false, "start in standby, with pin 8 at 0 V and no WSS")
	flags.StringVar(&o.stateDir, "state-dir", defaultStateDir(), "the `DIR` that holds the viewer's settings")
	cli.RouteFlags(cmd, &o.route)
	flags.BoolVar(&o.untilStdinCloses, "until-stdin-closes", false, "exit when standard input closes, as it does if the program that started aspectd crashes")
	flags.BoolVar(&o.check, "check", false, "check the board, report on each part and exit")
	flags.BoolVar(&o.trace, "trace", false, "print each transfer with the board's chips, and the fields that it holds")
	cli.JSONFlag(cmd, &o.json)
	return cmd
}

// noArguments refuses any argument, and says where one was probably meant to go.
func noArguments(cmd *cobra.Command, args []string) error {
	consoleCommands := []string{"status", "history", "set", "reset"}
	if len(args) > 0 && slices.Contains(consoleCommands, args[0]) {
		return fmt.Errorf("to talk to a running daemon, write aspectctl %s", strings.Join(args, " "))
	}
	return cli.Arguments{Forgotten: "input"}.Check(cmd, args)
}

func (o *options) execute(cmd *cobra.Command, _ []string) (err error) {
	o.programOutputs, err = o.ownOutputs()
	if err != nil {
		return err
	}
	if err := o.readConfFiles(cmd); err != nil {
		return cli.Usage(err)
	}
	if err := o.checkCombination(); err != nil {
		return cli.Usage(err)
	}
	if !o.needsBoardFile() {
		return o.run(cmd, nil)
	}
	description, err := boards.Load(o.boardName)
	if err != nil {
		return err
	}
	o.warnings = append(o.warnings, description.Warnings()...)
	if o.check {
		return o.checkBoard(cmd, description)
	}
	return o.run(cmd, description)
}

// readConfFiles sets flags from the files that --config names.
func (o *options) readConfFiles(cmd *cobra.Command) (err error) {
	o.warnings, err = conffile.Apply(cmd.Flags(), o.confFiles)
	if err != nil {
		return err
	}
	return cli.CheckFlags(cmd.Flags()) // cobra has checked only the command line
}

// checkCombination refuses flags that are missing, or that make no sense together.
func (o *options) checkCombination() error {
	switch {
	case o.boardName == "" && o.needsBoardFile():
		return errors.New("give --board; 'aspectctl board' lists the built-in ones")
	case o.trace && o.check:
		return errors.New("--trace shows a run: leave out --check")
	case o.trace && len(o.programOutputs) > 0:
		return errors.New("--trace needs a board file, and this program opens its own board")
	case o.inputName == "" && !o.check:
		return errors.New("give --input, or --check")
	case o.inputName == input.Stdin && o.untilStdinCloses:
		return errors.New("--until-stdin-closes would take the stream that --input - reads; use --at-end exit")
	}
	return nil
}

// needsBoardFile is false only for a run on a board that the program has opened itself.
func (o *options) needsBoardFile() bool { return len(o.programOutputs) == 0 || o.check }

func defaultStateDir() string {
	if dir, err := os.UserConfigDir(); err == nil && os.Geteuid() != 0 {
		return filepath.Join(dir, "aspectd")
	}
	return "/var/lib/aspectd"
}
