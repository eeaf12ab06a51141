package conform

import (
	"cmp"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/internal/test/testenv"
)

func TestEveryBuiltInBoardConformsWithItsOwnTable(t *testing.T) {
	// These two say so in a comment.
	recommended := map[string]string{"hdmi": "scart-16x9", "scart": "scart-16x9"}
	for _, name := range boards.Names() {
		t.Run(name, func(t *testing.T) {
			board := testenv.Must(boards.Load(name))(t)
			if _, _, err := board.Simulate(nil); err != nil {
				testenv.Contains(t, err.Error(), "no chip to simulate")
				return
			}
			// The groups codecs and ip test the demux, which is the same for every board.
			suite := Suite{Board: board, Options: options(
				"codes", "viewer", "sizes", "shapes", "viewports", "carriage", "changes/from-4:3-afd-8", "changes/from-16:9-afd-13")}
			if testing.Short() {
				suite.Filter = Filter{"codes"}
			}
			suite.Tables = tablesNamed(t, cmp.Or(board.Table, recommended[name], afd.DefaultTable))
			wantPass(t, run(t, suite))
		})
	}
}
