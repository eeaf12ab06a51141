package main

import (
	"io"

	"github.com/spf13/cobra"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/event"
)

func init() { commands = append(commands, tableCommand) }

func tableCommand() *cobra.Command {
	var options planOptions
	var source bool
	cmd := &cobra.Command{
		Use:   "table [NAME|FILE]",
		Short: "Print a whole action table",
		Long:  "Print what every AFD code leads to in both frame shapes. A table file is checked as it loads.",
		Example: `  aspectctl table
  aspectctl table scart-4x3 --preference letterbox
  aspectctl table --table scart-16x9 --toml > mine.toml`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 1 {
				options.Table = args[0]
			}
			table, err := afd.LoadTable(options.Table)
			if err != nil {
				return err
			}
			if source {
				_, err := io.WriteString(cmd.OutOrStdout(), table.Source())
				return err
			}
			if err := options.check(cmd, table, options.output); err != nil {
				return err
			}
			printer := event.Printer{Out: cmd.OutOrStdout(), JSON: options.json, Header: event.PlanHeader()}
			for _, frame := range []afd.Aspect{afd.Aspect16x9, afd.Aspect4x3} {
				for code := range afd.None + 1 {
					printer.Print(options.plan(table, afd.Format{Aspect: frame, AFD: code}))
				}
			}
			return printer.Err()
		},
	}
	options.addFlags(cmd)
	cmd.Flags().BoolVar(&source, "toml", false, "print the table's file, as a start for your own")
	cmd.MarkFlagsMutuallyExclusive("toml", "json")
	return cmd
}
