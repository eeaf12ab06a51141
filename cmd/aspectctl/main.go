// Command aspectctl is the engineer's tool: it probes streams, simulates the
// box, generates test streams, runs conformance and talks to a running daemon.
package main

import (
	"os"

	"github.com/spf13/cobra"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/text/plain"
)

// commands holds a constructor for each command; each file adds its own.
var commands []func() *cobra.Command

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "aspectctl",
		Short: "See, simulate and test what a set-top box does with aspect ratio and AFD",
		Example: `  aspectctl probe recording.ts
  aspectctl sim --report report.html recording.ts
  aspectctl plan --size 720x576 --aspect 4:3 --afd 11`,
	}
	for _, command := range commands {
		root.AddCommand(command())
	}
	return root
}

// warn writes to standard error.
func warn(cmd *cobra.Command, warnings ...string) {
	for _, warning := range warnings {
		cmd.PrintErrln("warning:", plain.Text(warning))
	}
}

func main() { os.Exit(int(cli.Main(rootCommand()))) }
