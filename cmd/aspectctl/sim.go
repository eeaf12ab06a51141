package main

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/lab/simulate"
	"example.com/aspectd/internal/media"
)

func init() { commands = append(commands, simCommand) }

type simOptions struct {
	input         inputFlags
	decision      cli.Decision
	screen        screenFlags
	holdOff       cli.Duration
	config        simulate.Config
	board, report string
	trace, json   bool
}

func simCommand() *cobra.Command {
	var o simOptions
	cmd := &cobra.Command{
		Use:   "sim [--poll-only] [--trace] [--report FILE.html] INPUT",
		Short: "Run the firmware on the simulated board, in virtual time",
		Long: "Run the firmware on the simulated board, in virtual time, and print each change\n" +
			"of the output as it is read back from the simulated chips.\n\n" + inputHelp,
		Example: `  aspectctl sim recording.ts
  aspectctl sim --table scart-4x3 --preference letterbox --program 4352 recording.ts
  aspectctl sim --screen 16:10 --viewport 640x400+1200+80 recording.ts
  aspectctl sim --board mine.toml --trace recording.ts
  aspectctl sim --loss 2% --fec 10x5 --legs 2 --skew 20ms recording.ts
  aspectctl sim --report report.html recording.ts`,
		Args: oneInput,
		RunE: func(cmd *cobra.Command, args []string) error { return o.run(cmd, args[0]) },
	}
	o.input.addFlags(cmd)
	o.input.network = addNetworkFlags(cmd)
	o.decision.AddFlags(cmd)
	o.screen.addFlags(cmd, "the board")
	addHoldOffFlag(cmd, &o.holdOff)
	cli.BoardFlag(cmd, &o.board, "sim")
	cmd.Flags().BoolVar(&o.config.PollOnly, "poll-only", false, "notice changes only at the poll, once a second")
	cmd.Flags().BoolVar(&o.config.Verify, "verify", false, "check the chips at every poll, as the daemon does")
	cmd.Flags().BoolVar(&o.trace, "trace", false, "show each bus transaction")
	cmd.Flags().StringVar(&o.report, "report", "", "write a page that shows each change to `FILE.html`; real frames need ffmpeg")
	addForceFlag(cmd)
	cli.JSONFlag(cmd, &o.json)
	return cmd
}

func (o simOptions) run(cmd *cobra.Command, name string) (err error) {
	o.config.Geometry, o.config.Viewer = o.decision.Geometry, o.decision.Viewer
	if o.config.Table, err = afd.LoadTable(o.decision.Table); err != nil {
		return err
	}
	if o.config.Board, err = boards.Load(o.board); err != nil {
		return err
	}
	if _, _, err = o.config.Board.Simulate(nil); err != nil {
		return fmt.Errorf("%s: %w", o.board, err)
	}
	if err = o.screen.check(cmd, o.config.Table, o.config.Board.Output); err != nil {
		return err
	}
	o.config.Board.Screen = cmp.Or(o.screen.screen, o.config.Board.Screen)
	o.config.Viewport, o.config.HoldOff = o.screen.viewport.Rect, o.holdOff.Duration()
	warn(cmd, o.config.Board.Warnings()...)
	var summary media.Summary
	if cmd.Flags().Changed("report") {
		summary, err = o.playWithReport(cmd, name)
	} else {
		summary, err = o.play(cmd, name, simulate.Run)
	}
	return withSummary(cmd, o.json, summary, err)
}

// simulator is simulate.Run, or something that follows it.
type simulator func(context.Context, media.Source, simulate.Config) error

func (o *simOptions) play(cmd *cobra.Command, name string, run simulator) (media.Summary, error) {
	return o.input.read(cmd, name, func(ctx context.Context, in *input.Input) error {
		config, printer := o.config, event.Printer{Out: cmd.OutOrStdout(), JSON: o.json, Header: event.ApplyHeader()}
		config.OnApply = func(apply event.Apply, _ media.Picture) { printer.Print(apply) }
		config.Warn = o.input.warn
		if o.trace {
			config.OnTransaction = func(at time.Duration, t sim.Transaction) { printer.Print(event.NewBus(at, t)) }
		}
		return cmp.Or(run(ctx, in, config), printer.Err())
	})
}
