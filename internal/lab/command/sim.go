package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/aspectd/boards"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/lab/outfile"
	"example.com/aspectd/internal/lab/report"
	"example.com/aspectd/internal/lab/simulate"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/text/plain"
)

type simOptions struct {
	input         inputFlags
	display       displayFlags
	holdOff       cli.Duration
	config        simulate.Config // what the outputs share
	outputs       []simulate.Config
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
  aspectctl sim --board sim-dual recording.ts
  aspectctl sim --board mine.toml --trace recording.ts
  aspectctl sim --loss 2% --fec 10x5 --legs 2 --skew 20ms recording.ts
  aspectctl sim --report report.html recording.ts`,
		Args: oneInput,
		RunE: func(cmd *cobra.Command, args []string) error { return o.run(cmd, args[0]) },
	}
	o.input.addFlags(cmd)
	o.input.addAspectFromFlag(cmd)
	o.input.network = addNetworkFlags(cmd)
	o.display.addFlags(cmd, "the board")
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
	board, err := boards.Load(o.board)
	if err != nil {
		return err
	}
	for _, output := range board.Outputs() {
		if err := o.addOutput(cmd, output); err != nil {
			return err
		}
	}
	warn(cmd, board.Warnings()...)
	var summary media.Summary
	if cmd.Flags().Changed("report") {
		summary, err = o.playWithReport(cmd, name)
	} else {
		summary, err = o.play(cmd, name, simulate.RunAll)
	}
	return o.input.withSummary(cmd, o.json, summary, err)
}

// addOutput sets up one of the board's outputs. Only the first takes --screen and --viewport.
func (o *simOptions) addOutput(cmd *cobra.Command, output *boards.Description) (err error) {
	if _, _, err := output.Simulate(nil); err != nil {
		return fmt.Errorf("%s: %w", o.board, err)
	}
	first := len(o.outputs) == 0
	display := displayFlags{Decision: o.display.Decision}
	if first {
		display = o.display
	}
	display.Table = o.display.TableFor(output.Table, first)
	output.Screen = cmp.Or(display.screen, output.Screen)

	config := o.config
	config.Board = output
	config.Viewport = display.viewport.Rect
	config.HoldOff = o.holdOff.Duration()
	config.Geometry, config.Viewer = display.Geometry, display.Viewer
	config.Table, err = display.load(cmd, output.Output)
	o.outputs = append(o.outputs, config)
	return err
}

// simulator is simulate.RunAll, or something that follows it.
type simulator func(context.Context, media.Source, []simulate.Config) error

func (o *simOptions) play(cmd *cobra.Command, name string, run simulator) (media.Summary, error) {
	return o.input.read(cmd, name, func(ctx context.Context, in *input.Input) error {
		first := event.Named{OutputName: o.outputs[0].Board.OutputName}
		printer := &event.Printer{Out: cmd.OutOrStdout(), JSON: o.json, Header: first.Heading(event.ApplyHeader())}
		var outputs []simulate.Config
		for _, config := range o.outputs {
			outputs = append(outputs, o.printing(config, printer))
		}
		return cmp.Or(run(ctx, in, outputs), printer.Err())
	})
}

// printing returns config with callbacks that print what its output does.
func (o *simOptions) printing(config simulate.Config, printer *event.Printer) simulate.Config {
	output := event.Named{OutputName: config.Board.OutputName}
	config.Warn = o.input.warn
	config.OnApply = func(apply event.Apply, _ media.Picture) {
		apply.Named = output
		printer.Print(apply)
	}
	if o.trace {
		config.OnTransaction = func(at time.Duration, t sim.Transaction) {
			bus := event.NewBus(at, t)
			bus.Named = output
			printer.Print(bus)
		}
	}
	return config
}

// playWithReport is play, and then the page. The file is begun first, so that a
// bad path is refused before a long run, and a run that fails leaves no page.
func (o *simOptions) playWithReport(cmd *cobra.Command, name string) (summary media.Summary, err error) {
	if err := o.checkReportPath(cmd, name); err != nil {
		return summary, cli.Usage(err)
	}
	recorder := report.NewRecorder(plain.URL(name), givenFlags(cmd))
	defer recorder.Close()
	recorder.Tap(&o.input.recording)
	err = outfile.Write(o.report, func(w io.Writer) error {
		summary, err = o.play(cmd, name, recorder.Run)
		if err != nil {
			return err
		}
		return recorder.Write(w, summary)
	})
	if err == nil {
		warn(cmd, recorder.Warnings()...)
	}
	return summary, err
}

func (o *simOptions) checkReportPath(cmd *cobra.Command, name string) error {
	if o.report == "" || o.report == "-" {
		return errors.New("--report takes the name of a file, as in report.html")
	}
	inputs := []string{inputPath(name), o.display.Table, o.board, o.input.SDPFile}
	for _, output := range o.outputs {
		inputs = append(inputs, output.Board.Table)
	}
	if outfile.Same(o.report, inputs...) {
		return fmt.Errorf("--report %s would overwrite an input of this run", o.report)
	}
	return checkOutput(cmd, o.report, outfile.HTML)
}

// givenFlags returns the flags that bear on what the page shows.
func givenFlags(cmd *cobra.Command) (given []string) {
	cmd.Flags().Visit(func(f *pflag.Flag) {
		switch {
		case slices.Contains([]string{"report", "json", "trace", "force"}, f.Name):
		case f.Value.String() == "": // the same as leaving it out, as with --viewport off
		case f.Value.String() == f.NoOptDefVal:
			given = append(given, "--"+f.Name)
		default:
			given = append(given, fmt.Sprintf("--%s=%v", f.Name, f.Value))
		}
	})
	return given
}
