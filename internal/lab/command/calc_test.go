package command

import (
	"strings"
	"testing"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/lab/budget"
)

func TestCalcShowsBothStandards(t *testing.T) {
	got := recordsOf[budget.Budget](t, "budget", succeed(t, "calc", "720p59.94", "--fec", "20x10", "--json"))
	if len(got) != 2 || got[0].PacketsPerFrame != 2249 || got[0].FEC.Overhead != 15 || got[1].Standard != "ST 2110-20" || got[1].FEC != nil {
		t.Errorf("got %+v", got)
	}
	if table := strings.Join(strings.Fields(succeed(t, "calc")), " "); !strings.Contains(table, "ST 2022-6 1080p59.94 4497 269550 3.153 Gbit/s 0 3 31") {
		t.Errorf("got %s", table)
	}
}

func TestCalcRefusesAMatrixBeyondTheStandard(t *testing.T) {
	if got := invoke(t, nil, "calc", "6M", "--fec", "16x16"); got.code != cli.WrongUsage || !strings.Contains(got.stderr, "at most 100") {
		t.Errorf("got %+v", got)
	}
	succeed(t, "calc", "6M", "--fec", "16x16", "--variable")
}
