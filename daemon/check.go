package daemon

import (
	"fmt"
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/text/plain"
)

// checkLimit is how long a part has to answer when a board is checked.
const checkLimit = 3 * time.Second

type checkRecord struct {
	Type event.Type `json:"type"`
	boards.Finding
}

const checkColumns = "%-8v %-10v %-40v %v"

func (r checkRecord) Row() string {
	row := fmt.Sprintf(checkColumns, r.Role, r.Result, r.Where, r.Detail)
	return plain.Text(event.Named{OutputName: r.OutputName}.Label(row))
}

func (o *options) checkBoard(cmd *cobra.Command, board *boards.Description) error {
	for _, warning := range o.warnings {
		cmd.PrintErrln("warning:", plain.Text(warning))
	}
	for i, output := range board.Outputs() {
		if _, err := afd.LoadTable(o.decision.TableFor(output.Table, i == 0)); err != nil {
			return err
		}
	}
	header := event.Named{OutputName: board.OutputName}.Heading(fmt.Sprintf(checkColumns, "PART", "RESULT", "DEVICE", "DETAIL"))
	printer := event.Printer{Out: cmd.OutOrStdout(), JSON: o.json, Header: header}
	findings, failed := board.Check(checkLimit), 0
	for _, finding := range findings {
		printer.Print(checkRecord{"check", finding})
		if finding.Result == boards.Failed {
			failed++
		}
	}
	if failed > 0 {
		return fmt.Errorf("%s: %d of %d parts failed", board.Name, failed, len(findings))
	}
	return printer.Err()
}

// reportWiring checks the board, and logs each part that fails. It runs in its own
// goroutine, because a missing chip takes seconds to time out.
func reportWiring(board *boards.Description, log *slog.Logger) {
	for _, f := range board.Check(checkLimit) {
		if f.Result == boards.Failed && !f.Absent {
			log.Error("check the wiring", "part", f.Role, "device", f.Where, "error", f.Detail)
		}
	}
}
