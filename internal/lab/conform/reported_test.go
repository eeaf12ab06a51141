package conform

import (
	"slices"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/firmware"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/scaler"
)

func TestWhatABoxReportsCanFail(t *testing.T) {
	table, out := builtIn(t)[0], scaler.Size{W: 1920, H: 1080}
	status := func(f afd.Format, writes int64) console.Status {
		return console.Status{
			Output: out, Format: &f, Plan: new(table.Plan(f, afd.Viewer{}, scaler.Exact, out)),
			Counters: console.Counters{Parts: []firmware.PartStatus{
				{Role: firmware.RoleScaler, Writes: writes}, {Role: firmware.RoleWSS}, {Role: firmware.RoleSCART},
			}},
		}
	}
	sent, alike, other := wide(10), wide(8), narrow(8)
	failing := status(sent, 2)
	failing.Counters.Parts[1].Failing = true
	unplanned := []judge.Check{judge.Protected, judge.WSS, judge.Pin8, judge.Timing}

	for name, c := range map[string]struct {
		before, settled, last console.Status
		want                  []judge.Check
	}{
		"all is well":           {status(other, 1), status(sent, 2), status(sent, 2), nil},
		"a write in the dwell":  {status(other, 1), status(sent, 2), status(sent, 3), []judge.Check{judge.Quiet}},
		"a write for nothing":   {status(alike, 1), status(sent, 2), status(sent, 2), []judge.Check{judge.Quiet}},
		"the format is missed":  {status(alike, 1), status(alike, 1), status(alike, 1), []judge.Check{judge.Timing}},
		"the format is dropped": {status(alike, 1), status(sent, 1), status(alike, 1), []judge.Check{judge.Timing}},
		"a stale format":        {status(sent, 1), status(sent, 1), status(sent, 1), []judge.Check{judge.Timing}},
		"a chip is failing":     {status(other, 1), status(sent, 2), failing, []judge.Check{judge.Delivery}},
		"nothing is signalled":  {status(other, 1), status(sent, 2), console.Status{Output: out, Counters: status(sent, 2).Counters}, unplanned},
	} {
		var got []judge.Check
		for _, f := range (statuses{before: c.before, settled: c.settled, last: c.last}).judge(Case{From: other, Format: sent}, judge.DefaultTolerance).Faults() {
			got = append(got, f.Check)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: fails on %v, want %v", name, got, c.want)
		}
	}
}

func TestABoxIsHeldToThePictureThatItSaysItSignals(t *testing.T) {
	format, out := narrow(8), scaler.Size{W: 1920, H: 1080}
	plan := builtIn(t)[0].PlanFor(afd.Request{Format: format, Output: out, Signalled: afd.Finished})
	parts := []firmware.PartStatus{{Role: firmware.RoleScaler}, {Role: firmware.RoleWSS}}
	for said, want := range map[afd.Signalled]judge.Verdict{afd.Finished: judge.Pass, afd.BeforeScaler: judge.Fail} {
		status := console.Status{Output: out, Signalled: said, Format: &format, Plan: &plan, Counters: console.Counters{Parts: parts}}
		if got := reported(status).judge(Case{Format: format}, judge.DefaultTolerance, nil); got.Verdict != want {
			t.Errorf("%v: %v", said, got.Findings)
		}
	}
}
