package conform

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/lab/conform/judge"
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
			if board.Table == "" {
				suite.Tables = tablesNamed(t, cmp.Or(recommended[name], afd.DefaultTable))
			}
			wantPass(t, run(t, suite))
		})
	}
}

func TestEachOutputIsJudgedWithItsOwnTable(t *testing.T) {
	suite := Suite{Options: options("codes/16:9/afd-8", "sizes/720x576/16:9/afd-8"), Board: ownBoard(t, "sim-dual", "", "")}
	wantCases := func(want ...string) {
		t.Helper()
		var names []string
		for _, c := range testenv.Must(suite.Cases())(t) {
			names = append(names, strings.TrimSuffix(c.Name, "/16:9/afd-8"))
		}
		if !slices.Equal(names, want) {
			t.Errorf("the cases are %q, want %q", names, want)
		}
	}
	wantCases("codes/hd/panel-16x9", "codes/sd/scart-4x3", "sizes/hd/panel-16x9/720x576", "sizes/sd/scart-4x3/720x576")
	suite.Filter, suite.Tables = Filter{"codes/16:9/afd-8"}, tablesNamed(t, "scart-16x9")
	wantCases("codes/hd/scart-16x9", "codes/sd/scart-4x3")
}

func TestAFaultOnTheSecondOutputFailsItsCasesAlone(t *testing.T) {
	results := run(t, Suite{Options: options("codes"), Board: ownBoard(t, "sim-dual", "", ""), Rewire: func(b hal.Board) hal.Board {
		if b.Output.H == 576 {
			b.SCART = crossedPin8{SCART: b.SCART}
		}
		return b
	}})
	for _, c := range results.Cases {
		if failed := c.Verdict == judge.Fail; failed != (c.OutputName == "sd") {
			t.Errorf("%s: %v", c.Name, c.Verdict)
		}
	}
	_, json, _ := written(t, results)
	testenv.Contains(t, json, `"output_name":"hd"`, `"output_name":"sd"`)
}
