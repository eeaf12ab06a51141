package command

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/lab/conform"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/outfile"
	"example.com/aspectd/internal/lab/report"
	"example.com/aspectd/internal/text/plain"
)

type conformOptions struct {
	conform.Options
	suite               conform.Suite
	box                 conform.BoxTest
	capture             conform.Capture
	record              conform.Provenance
	stdin               *hashingReader
	tables              []string
	board               string
	junit, report       string
	list, verbose, json bool
}

func conformCommand() *cobra.Command {
	o := conformOptions{Options: conform.Options{Version: cli.Version(), Tolerance: judge.DefaultTolerance}}
	cmd := &cobra.Command{
		Use:   "conform",
		Short: "Run the conformance suite, on simulated boards, a running daemon or a recording of any screen",
		Long: `Run the conformance suite. Each case is played through the demux, the loop and
the drivers into a simulated board, and judged on a simulated television's screen.

With --send, the stream goes to a running daemon instead, and what is judged is
the state that it reports over its console. Its settings are left as they are.

With --capture, any box, television or player is judged by a recording of its
screen, made while it played a stream from 'aspectctl gen'. --table then names
the kind of television. With --send too, the stream is sent while the capture runs.

The exit code is 1 if any case fails, or if too little was seen to give a verdict.`,
		Example: `  aspectctl conform --junit results.xml --report sheet.html --product "Acme 200"
  aspectctl conform --table mine.toml --board mybox.toml
  aspectctl conform --case codes/scart-4x3/afd-14 --verbose
  aspectctl conform --send udp://192.0.2.10:5004 --serial /dev/ttyUSB0
  aspectctl conform --capture screen.mkv --table panel-16x9 --report sheet.html
  aspectctl conform --send udp://192.0.2.10:5004 --capture /dev/video0 --table panel-16x9`,
		Args: cli.Arguments{Forgotten: "capture"}.Check,
		RunE: func(cmd *cobra.Command, _ []string) error {
			err := o.run(cmd)
			if errors.Is(err, conform.ErrNoCase) {
				return cli.Usage(err)
			}
			return err
		},
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&o.tables, "table", nil, "action table `NAME|FILE`; may be repeated (default the board's own, or all three built-in tables)")
	cli.Complete(cmd, "table", cobra.ShellCompDirectiveDefault, afd.TableNames())
	cli.BoardFlag(cmd, &o.board, "")
	cli.Flag(cmd, &o.suite.Geometry, "geometry", "RULE", "exact keeps circles round; trimmed follows Kim and Youn", "exact", "trimmed")
	flags.BoolVar(&o.suite.PollOnly, "poll-only", false, "notice changes only at the poll, and allow each switch a second")
	cli.Flag(cmd, &o.Tolerance, "tolerance", "PERCENT", "how far from round a circle may be")
	flags.StringSliceVar((*[]string)(&o.Filter), "case", nil, "run only the cases whose names have these `PARTS`, as in sizes/4:3; may be repeated")
	flags.BoolVar(&o.list, "list", false, "print the names of the cases, and run none")

	flags.StringVar(&o.box.SendTo, "send", "", "test a running daemon, whose input is this udp:// or rtp:// `URL`")
	addRouteFlags(cmd, &o.box.Route)
	flags.DurationVar(&o.box.Dwell, "dwell", conform.DefaultDwell, "with --send, the `TIME` to hold each format once the daemon reports it")
	flags.DurationVar(&o.box.Patience, "timeout", conform.DefaultPatience, "with --send, the `TIME` that the daemon has to report a format")

	o.addCaptureFlags(cmd)

	flags.StringVar(&o.Product, "product", "aspectd", "the `NAME` of the product, for the results")
	o.addRecordFlags(cmd)
	flags.StringVar(&o.junit, "junit", "", "write JUnit XML to `FILE`")
	flags.StringVar(&o.report, "report", "", "write the test sheet to `FILE.html`")
	flags.BoolVarP(&o.verbose, "verbose", "v", false, "print every finding of every case")
	addForceFlag(cmd)
	cli.JSONFlag(cmd, &o.json)
	return cmd
}

func (o *conformOptions) run(cmd *cobra.Command) error {
	if err := o.checkUsage(cmd); err != nil {
		return cli.Usage(err)
	}
	if err := cmp.Or(checkOutput(cmd, o.junit, outfile.XML), checkOutput(cmd, o.report, outfile.HTML)); err != nil {
		return err
	}
	bar := newProgressBar(cmd.ErrOrStderr())
	defer bar.Close()
	o.Progress = func(done, total int) { bar.Set(int64(done), int64(total), "cases") }
	o.suite.Options, o.box.Options = o.Options, o.Options
	if err := o.load(); err != nil {
		return err
	}
	if o.suite.Board != nil {
		warn(cmd, o.suite.Board.Warnings()...)
	}
	if o.list {
		return o.printNames(cmd.OutOrStdout())
	}

	o.noteNamedFiles()
	o.stdin = newHashingReader(cmd.InOrStdin())
	cmd.SetIn(o.stdin)
	results, err := o.play(cmd, bar)
	bar.Close()
	if err != nil {
		return err
	}
	o.noteUsedFiles(results)
	results.Provenance = o.record
	if err := o.write(cmd, results); err != nil {
		return err
	}
	if failed := len(results.Failures()); failed > 0 {
		return fmt.Errorf("%d of %d cases failed", failed, len(results.Cases))
	}
	if results.Verdict() == judge.NotJudged {
		return errors.New(cmp.Or(results.Shortfall(), "the capture does not show enough for a verdict"))
	}
	return nil
}

func (o *conformOptions) play(cmd *cobra.Command, bar *progressBar) (*conform.Results, error) {
	switch {
	case o.capture.Name != "":
		return o.runCapture(cmd, bar)
	case o.box.SendTo != "":
		return o.box.Run(cmd.Context())
	}
	return o.suite.Run(cmd.Context())
}

func (o *conformOptions) checkUsage(cmd *cobra.Command) error {
	given := cmd.Flags().Changed
	if err := refuseFlags(cmd, []flagRule{
		{!given("send"), "is for a running daemon: give --send too, with the address that it receives on", []string{"socket", "serial", "baud", "dwell", "timeout"}},
		{!given("capture"), "is for a recording of a screen: give --capture too", captureFlags},
		{given("capture"), "is for simulated boards, and does not go with --capture", []string{"board", "geometry", "poll-only", "list"}},
		{given("send") && !given("capture"), "does not go with --send: a daemon is tested as it is set up", []string{"table", "board", "geometry", "poll-only", "list"}},
	}); err != nil {
		return err
	}
	if given("send") {
		if _, err := parseSendURL(cmd, o.box.SendTo); err != nil {
			return fmt.Errorf("--send: %w", err)
		}
	}
	if given("capture") {
		if err := o.checkCaptureUsage(); err != nil {
			return err
		}
	}
	if o.box.Dwell < 0 || o.box.Patience <= 0 {
		return errors.New("--dwell cannot be negative, and --timeout must be above zero")
	}
	taken := append([]string{o.board, o.capture.Name}, o.tables...)
	for _, output := range []string{o.junit, o.report} {
		if outfile.Same(output, taken...) {
			return fmt.Errorf("%s is named twice, and would be overwritten", output)
		}
		taken = append(taken, output)
	}
	return nil
}

func (o *conformOptions) load() (err error) {
	for _, name := range o.tables {
		table, err := afd.LoadTable(name)
		if err != nil {
			return err
		}
		o.suite.Tables = append(o.suite.Tables, table)
	}
	if o.board != "" {
		o.suite.Board, err = boards.Load(o.board)
	}
	return err
}

func (o *conformOptions) printNames(w io.Writer) error {
	cases, err := o.suite.Cases()
	printer := event.Printer{Out: w, JSON: o.json}
	for _, c := range cases {
		printer.Print(listedCase{"listed", c})
	}
	return cmp.Or(err, printer.Err())
}

type listedCase struct {
	Type event.Type `json:"type"`
	conform.Case
}

func (c listedCase) Row() string { return plain.Text(c.Name) }

// write tries every output, so that one bad path does not lose the run.
func (o *conformOptions) write(cmd *cobra.Command, results *conform.Results) error {
	var errs []error
	if o.junit != "" {
		errs = append(errs, outfile.Write(o.junit, results.WriteJUnit))
	}
	if o.report != "" {
		errs = append(errs, outfile.Write(o.report, func(w io.Writer) error { return report.WriteSheet(w, results) }))
	}
	if o.json {
		return errors.Join(append(errs, results.WriteJSON(cmd.OutOrStdout()))...)
	}
	return errors.Join(append(errs, results.WriteText(cmd.OutOrStdout(), o.verbose))...)
}
