package main

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/media"
)

func init() { commands = append(commands, probeCommand) }

func probeCommand() *cobra.Command {
	var flags inputFlags
	var json bool
	cmd := &cobra.Command{
		Use:   "probe [--program N | --pid N] INPUT",
		Short: "List each change of size, aspect ratio, AFD and bar data",
		Long:  "List each change of size, aspect ratio, AFD and bar data, for every video\nprogramme unless one is chosen.\n\n" + inputHelp,
		Example: `  aspectctl probe recording.ts
  aspectctl probe --pid 0x1f5 --json recording.ts
  aspectctl probe --for 10s rtp://239.1.1.1:5000`,
		Args: oneInput,
		RunE: func(cmd *cobra.Command, args []string) error {
			flags.Selection.All = flags.Selection == media.Selection{}
			summary, err := flags.read(cmd, args[0], func(ctx context.Context, in *input.Input) error {
				printer := event.Printer{Out: cmd.OutOrStdout(), JSON: json, Header: event.FormatHeader()}
				changes := media.Changes(func(p media.Picture) { printer.Print(event.NewFormat(p)) })
				return cmp.Or(in.Run(ctx, changes), printer.Err())
			})
			return withSummary(cmd, json, summary, err)
		},
	}
	flags.addFlags(cmd)
	cli.JSONFlag(cmd, &json)
	return cmd
}
