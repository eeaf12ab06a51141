package command

import (
	"github.com/spf13/cobra"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/console"
)

func historyCommand() *cobra.Command {
	var f consoleFlags
	cmd := &cobra.Command{
		Use:   "history",
		Short: "List a running daemon's last changes of the picture, each with its cause",
		Example: `  aspectctl history
  aspectctl history --on sd --json`,
		Args: cli.Arguments{}.Check,
		RunE: func(cmd *cobra.Command, _ []string) error {
			client, err := console.Dial(cmd.Context(), f.route)
			if err != nil {
				return err
			}
			defer client.Close()
			if f.json {
				return ask(cmd, client, f.addressed("history json"))
			}
			return ask(cmd, client, f.addressed("history"))
		},
	}
	addRouteFlags(cmd, &f.route)
	f.addOnFlag(cmd)
	cli.JSONFlag(cmd, &f.json)
	return cmd
}
