package command

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/text/plain"
)

type probeOptions struct {
	input inputFlags
	json  bool
}

func probeCommand() *cobra.Command {
	var o probeOptions
	cmd := &cobra.Command{
		Use:   "probe [--program N | --pid N] INPUT...",
		Short: "List each change of size, aspect ratio, AFD and bar data",
		Long:  "List each change of size, aspect ratio, AFD and bar data, for every video\nprogramme unless one is chosen. Several inputs are read in turn.\n\n" + inputHelp,
		Example: `  aspectctl probe recording.ts
  aspectctl probe *.mp4 *.ts.gz
  aspectctl probe --pid 0x1f5 --json recording.ts
  aspectctl probe --for 10s rtp://239.1.1.1:5000`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("give one INPUT or more: a file, - or a URL")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			o.input.Selection.All = o.input.Selection == media.Selection{}
			if len(args) == 1 {
				return o.probe(cmd, args[0], "")
			}
			return o.probeEach(cmd, args)
		},
	}
	o.input.addFlags(cmd)
	o.input.addAspectFromFlag(cmd)
	cli.JSONFlag(cmd, &o.json)
	return cmd
}

// probeEach goes on after an input that fails.
func (o *probeOptions) probeEach(cmd *cobra.Command, names []string) error {
	if _, err := o.input.options(); err != nil {
		return err
	}
	failed, gap := 0, ""
	for i, name := range names {
		if cmd.Context().Err() != nil {
			return fmt.Errorf("interrupted: %d of %d inputs were not read", len(names)-i, len(names))
		}
		label := plain.URL(name)
		if o.json {
			cmd.PrintErrf("%s:\n", plain.Text(label))
		} else {
			fmt.Fprintf(cmd.OutOrStdout(), "%s%s:\n", gap, plain.Text(label))
			gap = "\n"
		}
		if err := o.probe(cmd, name, label); err != nil {
			cmd.PrintErrf("%s: %s\n", cmd.Root().Name(), plain.Lines(err.Error()))
			failed++
		}
	}
	if failed > 0 {
		return fmt.Errorf("%d of %d inputs failed", failed, len(names))
	}
	return nil
}

// The records of one input among several say which it is.
type (
	probedFormat struct {
		event.Format
		Input string `json:"input,omitempty"`
	}
	probedSummary struct {
		event.Summary
		Input string `json:"input,omitempty"`
	}
)

func (o *probeOptions) probe(cmd *cobra.Command, name, label string) error {
	summary, err := o.input.read(cmd, name, func(ctx context.Context, in *input.Input) error {
		var printer *event.Printer
		changes := media.Changes(func(p media.Picture) {
			record := event.NewFormat(p)
			if printer == nil {
				printer = &event.Printer{Out: cmd.OutOrStdout(), JSON: o.json, Header: record.Header()}
			}
			printer.Print(probedFormat{record, label})
		})
		err := in.Run(ctx, changes)
		if err != nil || printer == nil {
			return err
		}
		return printer.Err()
	})
	if err != nil || !o.json {
		return err
	}
	return event.WriteJSON(cmd.OutOrStdout(), probedSummary{o.input.record(summary), label})
}
