package main

import (
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/console"
)

func init() { commands = append(commands, setCommand, resetCommand) }

func setCommand() *cobra.Command {
	var route console.Route
	var json bool
	cmd := &cobra.Command{
		Use:   "set NAME VALUE",
		Short: "Change a setting of a running daemon",
		Long: "Change a setting of a running daemon. It saves screen-mode, preference, table and program.\n\n  " +
			strings.Join(console.OptionHelp(), "\n  "),
		Example: `  aspectctl set screen-mode 16:9
  aspectctl set table scart-4x3 --serial /dev/ttyUSB0
  aspectctl set force 720x576 4:3 11
  aspectctl set viewport 640x400+1200+80
  aspectctl set standby on`,
		Args:      cobra.MinimumNArgs(2),
		ValidArgs: console.Options(),
		RunE: func(cmd *cobra.Command, args []string) error {
			name, value := args[0], strings.Join(args[1:], " ")
			if err := console.CheckOption(name, value); err != nil {
				return cli.Usage(err)
			}
			if route.UART.Device == "" && strings.EqualFold(filepath.Ext(value), ".toml") {
				value, _ = filepath.Abs(value) // the daemon has a working directory of its own
			}
			return tell(cmd, route, json, name+" "+value)
		},
	}
	changeFlags(cmd, &route, &json)
	return cmd
}

func resetCommand() *cobra.Command {
	var route console.Route
	var json bool
	cmd := &cobra.Command{
		Use:   "reset",
		Short: "Have a running daemon forget its saved settings, so that its flags apply again",
		Example: `  aspectctl reset
  aspectctl reset --serial /dev/ttyUSB0`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return tell(cmd, route, json, "reset") },
	}
	changeFlags(cmd, &route, &json)
	return cmd
}

func changeFlags(cmd *cobra.Command, route *console.Route, json *bool) {
	cli.RouteFlags(cmd, route)
	cmd.MarkFlagsMutuallyExclusive("socket", "serial")
	cmd.Flags().BoolVar(json, "json", false, "print the new status as JSON")
}

// tell runs a command that changes something, and prints its answer or the new status.
func tell(cmd *cobra.Command, route console.Route, json bool, command string) error {
	client, err := console.Dial(cmd.Context(), route)
	if err != nil {
		return err
	}
	defer client.Close()
	if !json {
		return ask(cmd, client, command)
	}
	answer, err := client.Do(cmd.Context(), command)
	if err != nil {
		return err
	}
	warn(cmd, answer.Warnings...)
	return ask(cmd, client, "status json")
}
