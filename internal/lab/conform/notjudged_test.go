package conform

import (
	"encoding/xml"
	"fmt"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/test/testenv"
)

// lamp is a part that no television sees, and its own model. It is written at every change.
type lamp struct{ boards.Section }

func (lamp) String() string                        { return "lamp" }
func (lamp) Role() string                          { return "lamp" }
func (lamp) Share(o hal.Output) (hal.Output, bool) { return o, true }
func (l lamp) Apply(hal.Output) error              { return l.I2C.Tx(l.Address, []byte{1}, nil) }
func (lamp) Reset()                                {}
func (lamp) Tx(_, _ []byte)                        {}
func (lamp) Show(*sim.State)                       {}

func init() {
	boards.Register(boards.Driver[struct{}]{
		Name: "lamp", Roles: []firmware.Role{"lamp"}, Takes: []string{"i2c"}, Address: 0x10,
		Model: func(boards.Section, struct{}) sim.Chip { return lamp{} },
		Open:  func(s boards.Section, _ struct{}) (fmt.Stringer, error) { return lamp{s}, nil },
	})
}

func tablesNamed(t *testing.T, names ...string) []*afd.Table {
	t.Helper()
	return testenv.Must(loadAll(afd.LoadTable, names...))(t)
}

// written returns the results as text, JSON and JUnit.
func written(t *testing.T, r *Results) (text, json string, junit junitRun) {
	t.Helper()
	var out [3]strings.Builder
	testenv.NoError(t, r.WriteText(&out[0], false))
	testenv.NoError(t, r.WriteJSON(&out[1]))
	testenv.NoError(t, r.WriteJUnit(&out[2]))
	testenv.NoError(t, xml.Unmarshal([]byte(out[2].String()), &junit))
	return out[0].String(), out[1].String(), junit
}

func TestABoardThatShowsNothingDoesNotPass(t *testing.T) {
	board := testenv.Must(boards.Parse("b.toml", []byte("version = 1\noutput = '720x576'\n[lamp]\ndriver = 'lamp'\ni2c = 1")))(t)
	results := run(t, Suite{Options: options("codes", "changes/from-4:3-afd-8/4:3/afd-9"), Board: board, Tables: tablesNamed(t, "scart-16x9")})
	text, json, junit := written(t, results)
	testenv.Contains(t, text, "NOT JUDGED: 18 of 35 cases passed, and 17 were not judged")
	testenv.Contains(t, text, "shape, framing, viewer's choice in 17 cases: the board cannot add the bars")
	testenv.Contains(t, text, "WSS in 35 cases: the board has no WSS encoder")
	testenv.Contains(t, text, "not modelled  all of [lamp]")
	testenv.Contains(t, json, `"passed":18,"not_judged":17`)
	if junit.Skipped != 17 || junit.Errors != 1 || junit.Failures != 0 || junit.Tests != 36 {
		t.Errorf("JUnit's totals are %+v", junit.junitTotals)
	}
}

func TestWhatAChipRefusesIsNotJudged(t *testing.T) {
	suite := Suite{Options: options("codes", "viewports"), Board: ownBoard(t, "tw8836", "", ""), Tables: tablesNamed(t, "panel-16x9")}
	text, _, junit := written(t, run(t, suite))
	testenv.Contains(t, text, "PASS: 34 of 79 cases passed, and 45 were not judged")
	if junit.Skipped != 45 || junit.Errors != 0 {
		t.Errorf("JUnit's totals are %+v", junit.junitTotals)
	}
	testenv.Contains(t, junit.Suites[1].Cases[0].Skipped.Message, "the chip adds no bars above and below")

	suite.Filter = Filter{"viewports"}
	if got := run(t, suite).Verdict(); got != judge.NotJudged {
		t.Errorf("with nothing judged, the verdict is %v", got)
	}
}

func TestABoardWithNoViewportPassesNoCaseOfOne(t *testing.T) {
	results := run(t, Suite{Options: options("viewports"), Board: ownBoard(t, "scart", "", ""), Tables: tablesNamed(t, "scart-16x9")})
	if n := len(results.NotJudged()); n != len(results.Cases) {
		t.Errorf("%d of %d cases are not judged", n, len(results.Cases))
	}
}

func TestFieldsThatNoModelReadsAreNamed(t *testing.T) {
	inverted := ownBoard(t, "regmap", `"step.x"`, `"zoom.x"`)
	text, json, junit := written(t, run(t, Suite{Options: options("codes/afd-8"), Board: inverted}))
	for _, output := range []string{text, json, fmt.Sprint(junit.Suites[0].Properties)} {
		testenv.Contains(t, output, "[decoder] zoom.x at register 0x118")
	}
	if names := run(t, Suite{Options: options("codes/afd-8")}).Unmodelled; names != nil {
		t.Errorf("the models of the sim board ignore %q", names)
	}
}
