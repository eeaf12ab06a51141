package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/console"
)

func init() { commands = append(commands, statusCommand) }

func statusCommand() *cobra.Command {
	var route console.Route
	var json, counters, watch bool
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show what a running daemon is doing",
		Example: `  aspectctl status
  aspectctl status --watch --json
  aspectctl status --counters --serial /dev/ttyUSB0`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			client, err := console.Dial(cmd.Context(), route)
			if err != nil {
				return err
			}
			defer client.Close()
			report, style := "status", " text"
			if counters {
				report = "counters"
			}
			if json {
				style = " json"
			}
			if err := ask(cmd, client, report+style); err != nil || !watch {
				return err
			}
			if err := ask(cmd, client, "watch"+style); err != nil {
				return err
			}
			return printEvents(cmd, client)
		},
	}
	cli.RouteFlags(cmd, &route)
	cmd.MarkFlagsMutuallyExclusive("socket", "serial")
	cli.JSONFlag(cmd, &json)
	cmd.Flags().BoolVar(&counters, "counters", false, "show the counters instead")
	cmd.Flags().BoolVar(&watch, "watch", false, "go on to print each change, until interrupted")
	return cmd
}

// ask runs a console command and prints its answer.
func ask(cmd *cobra.Command, client *console.Client, command string) error {
	answer, err := client.Do(cmd.Context(), command)
	for _, line := range answer.Lines {
		fmt.Fprintln(cmd.OutOrStdout(), line)
	}
	warn(cmd, answer.Warnings...)
	return err
}

func printEvents(cmd *cobra.Command, client *console.Client) error {
	for {
		line, err := client.Event(cmd.Context())
		select {
		case <-cmd.Context().Done():
			return nil
		default:
		}
		if err != nil {
			return err
		}
		fmt.Fprintln(cmd.OutOrStdout(), line)
	}
}
