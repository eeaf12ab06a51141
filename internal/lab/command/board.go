package command

import (
	"fmt"

	"github.com/spf13/cobra"

	"example.com/aspectd/boards"
	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/text/enum"
)

func boardCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "board [NAME]",
		Short: "List the built-in boards, or print the file of one",
		Example: `  aspectctl board
  aspectctl board sim > mine.toml`,
		Args:      cli.Arguments{Most: 1}.Check,
		ValidArgs: boards.Names(),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return listBoards(cmd)
			}
			source, ok := boards.Source(args[0])
			if !ok {
				return fmt.Errorf("there is no built-in board %q: %s", args[0], enum.Suggest(args[0], boards.Names()))
			}
			_, err := cmd.OutOrStdout().Write(source)
			return err
		},
	}
}

func listBoards(cmd *cobra.Command) error {
	for _, name := range boards.Names() {
		board, err := boards.Load(name)
		if err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), "%-14s %s\n", name, board.Summary)
	}
	return nil
}
