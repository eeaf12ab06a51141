package command

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/wait"
)

// consoleFlags holds the flags of the commands that talk to a running daemon.
type consoleFlags struct {
	route console.Route
	on    string
	json  bool
}

func (f *consoleFlags) addOnFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.on, "on", "", "for the board's output of this `NAME`")
}

// addressed returns a command for the output that --on names.
func (f *consoleFlags) addressed(command string) string {
	if f.on == "" {
		return command
	}
	return "on " + f.on + " " + command
}

func addRouteFlags(cmd *cobra.Command, route *console.Route) {
	cli.RouteFlags(cmd, route)
	cmd.MarkFlagsMutuallyExclusive("socket", "serial")
}

func statusCommand() *cobra.Command {
	var f consoleFlags
	var counters, watch bool
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show what a running daemon is doing",
		Example: `  aspectctl status
  aspectctl status --watch --json
  aspectctl status --on sd
  aspectctl status --counters --serial /dev/ttyUSB0`,
		Args: cli.Arguments{}.Check,
		RunE: func(cmd *cobra.Command, _ []string) error {
			client, err := console.Dial(cmd.Context(), f.route)
			if err != nil {
				return err
			}
			defer client.Close()
			report, style := "status", " text"
			if counters {
				report = "counters"
			}
			if f.json {
				style = " json"
			}
			if err := ask(cmd, client, f.addressed(report+style)); err != nil || !watch {
				return err
			}
			if err := ask(cmd, client, f.addressed("watch"+style)); err != nil {
				return err
			}
			return printEvents(cmd, client)
		},
	}
	addRouteFlags(cmd, &f.route)
	f.addOnFlag(cmd)
	cli.JSONFlag(cmd, &f.json)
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
		if wait.Done(cmd.Context()) {
			return nil
		}
		if err != nil {
			return err
		}
		fmt.Fprintln(cmd.OutOrStdout(), line)
	}
}

func setCommand() *cobra.Command {
	var f consoleFlags
	cmd := &cobra.Command{
		Use:   "set NAME VALUE",
		Short: "Change a setting of a running daemon",
		Long: "Change a setting of a running daemon. It saves screen-mode, preference, table and program.\n\n  " +
			strings.Join(console.OptionHelp(), "\n  "),
		Example: `  aspectctl set screen-mode 16:9
  aspectctl set table scart-4x3 --serial /dev/ttyUSB0
  aspectctl set force 720x576 4:3 11
  aspectctl set viewport 640x400+1200+80
  aspectctl set --on sd preference letterbox
  aspectctl set standby on`,
		Args:      cli.Arguments{Least: 2, Most: math.MaxInt}.Check,
		ValidArgs: console.Options(),
		RunE: func(cmd *cobra.Command, args []string) error {
			name, value := args[0], strings.Join(args[1:], " ")
			if err := console.CheckOption(name, value); err != nil {
				return cli.Usage(err)
			}
			if f.route.UART.Device == "" && strings.EqualFold(filepath.Ext(value), ".toml") {
				value, _ = filepath.Abs(value) // the daemon has a working directory of its own
			}
			return f.tell(cmd, name+" "+value)
		},
	}
	f.addChangeFlags(cmd)
	return cmd
}

func resetCommand() *cobra.Command {
	var f consoleFlags
	cmd := &cobra.Command{
		Use:   "reset",
		Short: "Have a running daemon forget its saved settings, so that its flags apply again",
		Example: `  aspectctl reset
  aspectctl reset --serial /dev/ttyUSB0`,
		Args: cli.Arguments{}.Check,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.tell(cmd, "reset") },
	}
	f.addChangeFlags(cmd)
	return cmd
}

func (f *consoleFlags) addChangeFlags(cmd *cobra.Command) {
	addRouteFlags(cmd, &f.route)
	f.addOnFlag(cmd)
	cmd.Flags().BoolVar(&f.json, "json", false, "print the new status as JSON")
}

// tell runs a command that changes something, and prints its answer or the new status.
func (f *consoleFlags) tell(cmd *cobra.Command, command string) error {
	client, err := console.Dial(cmd.Context(), f.route)
	if err != nil {
		return err
	}
	defer client.Close()
	command = f.addressed(command)
	if !f.json {
		return ask(cmd, client, command)
	}
	answer, err := client.Do(cmd.Context(), command)
	if err != nil {
		return err
	}
	warn(cmd, answer.Warnings...)
	return ask(cmd, client, f.addressed("status json"))
}
