package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/lab/outfile"
	"example.com/aspectd/internal/lab/recording"
	"example.com/aspectd/internal/lab/report"
	"example.com/aspectd/internal/media"
)

// playWithReport is play, and then the page. The file is begun first, so that a
// bad path is refused before a long run, and a run that fails leaves no page.
func (o *simOptions) playWithReport(cmd *cobra.Command, name string) (summary media.Summary, err error) {
	if err := o.checkReportPath(cmd, name); err != nil {
		return summary, cli.Usage(err)
	}
	recorder := report.NewRecorder(recording.Redact(name), givenFlags(cmd))
	defer recorder.Close()
	recorder.Tap(&o.input.Options.Options)
	err = outfile.Write(o.report, func(w io.Writer) error {
		if summary, err = o.play(cmd, name, recorder.Run); err != nil {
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
	for _, source := range []string{inputPath(name), o.decision.Table, o.board, cmd.Flag("sdp").Value.String()} {
		if source != "" && outfile.Same(o.report, source) {
			return fmt.Errorf("--report %s would overwrite an input of this run", o.report)
		}
	}
	return checkOutput(cmd, o.report, outfile.HTML)
}

// givenFlags returns the flags that bear on what the page shows.
func givenFlags(cmd *cobra.Command) (given []string) {
	cmd.Flags().Visit(func(f *pflag.Flag) {
		switch {
		case f.Name == "report" || f.Name == "json" || f.Name == "trace" || f.Name == "force":
		case f.Value.String() == f.NoOptDefVal:
			given = append(given, "--"+f.Name)
		default:
			given = append(given, fmt.Sprintf("--%s=%v", f.Name, f.Value))
		}
	})
	return given
}
