package main

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/console"
)

func init() { commands = append(commands, setCommand) }

func setCommand() *cobra.Command {
	var route console.Route
	var json bool
	cmd := &cobra.Command{
		Use:   "set NAME VALUE",
		Short: "Change a setting of a running daemon",
		Long: "Change a setting of a running daemon. All but force and standby are saved.\n\n  " +
			strings.Join(console.OptionHelp(), "\n  "),
		Example: `  aspectctl set screen-mode 16:9
  aspectctl set table scart-4x3 --serial /dev/ttyUSB0
  aspectctl set force 720x576 4:3 11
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
			client, err := console.Dial(cmd.Context(), route)
			if err != nil {
				return err
			}
			defer client.Close()
			if !json {
				return ask(cmd, client, fmt.Sprint(name, " ", value))
			}
			answer, err := client.Do(cmd.Context(), fmt.Sprint(name, " ", value))
			if err != nil {
				return err
			}
			warn(cmd, answer.Warnings...)
			return ask(cmd, client, "status json")
		},
	}
	cli.RouteFlags(cmd, &route)
	cmd.MarkFlagsMutuallyExclusive("socket", "serial")
	cmd.Flags().BoolVar(&json, "json", false, "print the new status as JSON")
	return cmd
}
