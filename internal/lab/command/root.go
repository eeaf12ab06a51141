// Package command holds the commands of aspectctl.
package command

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/text/plain"
)

// Root returns aspectctl with all its commands.
func Root() *cobra.Command {
	root := &cobra.Command{
		Use:   "aspectctl",
		Short: "See, simulate and test what a set-top box does with aspect ratio and AFD",
		Example: `  aspectctl probe recording.ts
  aspectctl sim --report report.html recording.ts
  aspectctl plan --size 720x576 --aspect 4:3 --afd 11`,
	}
	root.AddCommand(
		probeCommand(), simCommand(), playCommand(), dumpCommand(), genCommand(), conformCommand(),
		planCommand(), tableCommand(), boardCommand(), wssCommand(), calcCommand(),
		statusCommand(), historyCommand(), setCommand(), resetCommand(),
	)
	cli.ExplainSlips(root)
	cli.SuggestForFiles(root, "probe", "sim")
	return root
}

// warn writes to standard error.
func warn(cmd *cobra.Command, warnings ...string) {
	for _, warning := range warnings {
		cmd.PrintErrln("warning:", plain.Text(warning))
	}
}

// flagRule refuses some flags, if any of them is given.
type flagRule struct {
	applies bool
	why     string
	flags   []string
}

// refuseFlags returns an error for the first flag that breaks a rule.
func refuseFlags(cmd *cobra.Command, rules []flagRule) error {
	for _, rule := range rules {
		if i := slices.IndexFunc(rule.flags, cmd.Flags().Changed); rule.applies && i >= 0 {
			return fmt.Errorf("--%s %s", rule.flags[i], rule.why)
		}
	}
	return nil
}
