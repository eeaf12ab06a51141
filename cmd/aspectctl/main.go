// Command aspectctl is the engineer's tool: it probes streams, simulates the
// box, generates test streams, runs conformance and talks to a running daemon.
package main

import (
	"os"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/lab/command"
)

func main() { os.Exit(int(cli.Main(command.Root()))) }
