// Package ctl is the whole of aspectctl, the engineer's tool. A program that
// registers a driver with package boards and calls [Main] is aspectctl with one
// more driver. If the driver has a Model, the commands sim and conform then run
// boards that use it. See docs/guide/linking.md.
package ctl

import (
	"os"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/lab/command"
)

// Main runs the command in os.Args as the whole process, and exits: with 0 on
// success, 1 if the command or a check fails, and 2 for wrong usage.
func Main() { os.Exit(int(cli.Main(command.Root()))) }
