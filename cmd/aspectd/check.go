package main

import (
	"fmt"
	"io"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/internal/daemon"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/text/plain"
)

type checkRecord struct {
	Type event.Type `json:"type"`
	boards.Finding
}

const checkColumns = "%-8v %-10v %-40v %v"

func (r checkRecord) Row() string {
	return plain.Text(fmt.Sprintf(checkColumns, r.Role, r.Result, r.Where, r.Detail))
}

func check(out io.Writer, o options) error {
	if _, err := afd.LoadTable(o.decision.Table); err != nil {
		return err
	}
	printer := event.Printer{Out: out, JSON: o.json, Header: fmt.Sprintf(checkColumns, "PART", "RESULT", "DEVICE", "DETAIL")}
	findings, failed := o.config.Board.Check(daemon.CheckLimit), 0
	for _, finding := range findings {
		printer.Print(checkRecord{"check", finding})
		if finding.Result == boards.Failed {
			failed++
		}
	}
	if failed > 0 {
		return fmt.Errorf("%s: %d of %d parts failed", o.config.Board.Name, failed, len(findings))
	}
	return printer.Err()
}
