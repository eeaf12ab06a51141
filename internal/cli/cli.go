// Package cli holds what the two commands share: exit codes, flags and output.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"example.com/aspectd/internal/text/plain"
)

// ExitCode is how a command ended.
type ExitCode int

// The exit codes.
const (
	Success    ExitCode = 0
	Failure    ExitCode = 1 // a failed run or check
	WrongUsage ExitCode = 2
)

type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// Usage marks err as wrong usage, for a mistake that flag parsing cannot see.
func Usage(err error) error {
	if err == nil {
		return nil
	}
	return usageError{err}
}

// Main runs root until it ends. SIGINT or SIGTERM cancels its context, and a
// second one ends the process.
func Main(root *cobra.Command) ExitCode {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)
	return Run(ctx, root)
}

// Run executes root and prints its error. Any error from before a command's
// RunE is wrong usage.
func Run(ctx context.Context, root *cobra.Command) ExitCode {
	root.Version = Version()
	root.SilenceErrors, root.SilenceUsage = true, true
	started := false
	noteStart(root, &started)

	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return Success
	}
	err = explainFileAsCommand(cmd, err)
	fmt.Fprintf(root.ErrOrStderr(), "%s: %s\n", root.Name(), plain.Lines(Message(err)))
	if started && !errors.As(err, &usageError{}) {
		return Failure
	}
	fmt.Fprintf(root.ErrOrStderr(), "Run '%s --help' for usage.\n", cmd.CommandPath())
	return WrongUsage
}

// noteStart makes cmd and all its commands set started when their RunE begins.
func noteStart(cmd *cobra.Command, started *bool) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*started = true
			return run(cmd, args)
		}
	}
	for _, child := range cmd.Commands() {
		noteStart(child, started)
	}
}
