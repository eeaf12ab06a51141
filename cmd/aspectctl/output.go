package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/lab/outfile"
)

// addForceFlag adds --force, which every command that writes a file has.
func addForceFlag(cmd *cobra.Command) {
	cmd.Flags().Bool("force", false, "replace a file even if it is of another kind than the output")
}

// checkOutput refuses to replace a file of another kind, unless --force was
// given. Call it before the work starts. The paths "" and "-" pass.
func checkOutput(cmd *cobra.Command, path string, kinds ...outfile.Kind) error {
	if force, _ := cmd.Flags().GetBool("force"); force || path == "-" {
		return nil
	}
	if err := outfile.Check(path, kinds...); err != nil {
		return cli.Usage(fmt.Errorf("%w: give the output another name, or add --force", err))
	}
	return nil
}
