package conform

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/netsim"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

func slow(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("too long for -short")
	}
}

func options(filter ...string) Options {
	return Options{Product: "test", Tolerance: judge.DefaultTolerance, Filter: filter}
}

func builtIn(t *testing.T) []*afd.Table {
	t.Helper()
	return testenv.Must(Suite{}.tables())(t)
}

func run(t *testing.T, s Suite) *Results {
	t.Helper()
	return testenv.Must(s.Run(t.Context()))(t)
}

// miswired runs some cases on a board with a fault.
func miswired(t *testing.T, cases string, fault func(*hal.Board)) *Results {
	t.Helper()
	return run(t, Suite{Options: options(cases), Rewire: func(b hal.Board) hal.Board {
		fault(&b)
		return b
	}})
}

func wantPass(t *testing.T, results *Results) {
	t.Helper()
	if results.Verdict() != judge.Pass {
		var text strings.Builder
		_ = results.WriteText(&text, false)
		t.Error(text.String())
	}
}

func fails(r Result, check judge.Check) bool {
	return slices.ContainsFunc(r.Faults(), func(f judge.Finding) bool { return f.Check == check })
}

// wantAllFail requires that every case fails on one check.
func wantAllFail(t *testing.T, results *Results, check judge.Check) {
	t.Helper()
	for _, c := range results.Cases {
		if !fails(c, check) || c.Verdict != judge.Fail {
			t.Errorf("%s does not fail on %v: %v", c.Name, check, c.Findings)
		}
	}
}

func TestTheFirmwareConforms(t *testing.T) {
	s := Suite{Options: options()}
	if testing.Short() {
		s.Filter = Filter{"codes", "carriage/panel-16x9", "sizes/scart-4x3/3840x2160", "ip/scart-16x9/2022-2"}
	}
	wantPass(t, run(t, s))
}

func TestTheFirmwareConformsWhenItOnlyPolls(t *testing.T) {
	slow(t)
	results := run(t, Suite{PollOnly: true, Options: options("codes", "sizes", "carriage", "changes/from-4:3-afd-8", "ip/panel-16x9/2022-2")})
	wantPass(t, results)
	worst := judge.Timing.Passes("the switch comes 24 frames late, within the 1s that polling allows")
	if !slices.ContainsFunc(results.Cases, func(c Result) bool { return slices.Contains(c.Findings, worst) }) {
		t.Error("no switch comes just after a poll")
	}
}

func TestTheCasesCoverWhatTheManualSays(t *testing.T) {
	cases := testenv.Must(Suite{}.Cases())(t)
	seen := map[string]map[string]bool{}
	note := func(what string, values ...any) {
		if seen[what] == nil {
			seen[what] = map[string]bool{}
		}
		seen[what][fmt.Sprintln(values...)] = true
	}
	for _, c := range cases {
		f := c.Format
		note("names", c.Name)
		note("settings", c.Table, c.Viewer, f.Aspect, f.AFD)
		note("boards", c.Table, c.Board, f.Aspect, f.AFD)
		note("shapes", c.Table, f.Shape())
		note("screens", c.ScreenShape())
		note("viewports", c.Table, c.Viewport)
		if c.Group == Sizes {
			note("sizes", c.Table, f.Size())
		}
		if c.Group == Changes {
			note("pairs", c.Table, c.From, f)
		}
	}
	for what, want := range map[string]int{
		"names": len(cases), "settings": 3 * 16 * 34, "boards": 3 * 8 * 34, "sizes": 3 * 16, "pairs": 3 * 34 * 34,
		"shapes": 3 * 10, "screens": 6, "viewports": 3 * 4,
	} {
		if len(seen[what]) != want {
			t.Errorf("%d %s, want %d", len(seen[what]), what, want)
		}
	}
}

func TestTrimmedGeometryFailsOnShape(t *testing.T) {
	var failed []string
	for _, c := range run(t, Suite{Options: options("codes"), Geometry: scaler.Trimmed}).Failures() {
		if fails(c, judge.Shape) {
			failed = append(failed, strings.TrimPrefix(c.Name, "codes/panel-16x9/"))
		}
	}
	if want := []string{"16:9/afd-13", "4:3/afd-3", "4:3/afd-11", "4:3/afd-13"}; !slices.Equal(failed, want) {
		t.Errorf("%v fail on shape, want %v", failed, want)
	}

	lenient := Suite{Options: options("codes/panel-16x9"), Geometry: scaler.Trimmed}
	lenient.Tolerance = 11
	if slices.ContainsFunc(run(t, lenient).Cases, func(c Result) bool { return fails(c, judge.Shape) }) {
		t.Error("a tolerance of 11 % does not allow the trim")
	}
}

type crossedWSS struct {
	hal.WSSEncoder
	cross func(wss.Word) wss.Word
}

func (c crossedWSS) SetWSS(w wss.Word) error { return c.WSSEncoder.SetWSS(c.cross(w)) }

func TestWrongWSSIsCaught(t *testing.T) {
	for name, cross := range map[string]func(wss.Word) wss.Word{
		"the four aspect bits reversed": func(w wss.Word) wss.Word { return wss.Word(bits.Reverse8(uint8(w)) >> 4) },
		"all 14 bits reversed":          func(w wss.Word) wss.Word { return wss.Word(bits.Reverse16(uint16(w)) >> 2) },
		"even parity":                   func(w wss.Word) wss.Word { return w ^ 8 },
		"no signal":                     func(wss.Word) wss.Word { return wss.Off },
	} {
		t.Run(name, func(t *testing.T) {
			wantAllFail(t, miswired(t, "codes", func(b *hal.Board) { b.WSS = crossedWSS{b.WSS, cross} }), judge.WSS)
		})
	}
}

func ownBoard(t *testing.T, name, old, replacement string) *boards.Description {
	t.Helper()
	source, _ := boards.Source(name)
	if !strings.Contains(string(source), old) {
		t.Fatalf("the board %s has no %q", name, old)
	}
	return testenv.Must(boards.Parse("mine.toml", []byte(strings.Replace(string(source), old, replacement, 1))))(t)
}

type crossedPin8 struct {
	hal.SCART
	levels map[afd.Pin8]afd.Pin8
}

func (c crossedPin8) SetPin8(level afd.Pin8) error { return c.SCART.SetPin8(c.levels[level]) }

func TestWrongPin8IsCaught(t *testing.T) {
	for name, levels := range map[string]map[afd.Pin8]afd.Pin8{
		"swapped": {afd.Pin8Wide: afd.Pin8Full, afd.Pin8Full: afd.Pin8Wide},
		"dead":    nil,
	} {
		t.Run(name, func(t *testing.T) {
			wantAllFail(t, miswired(t, "codes", func(b *hal.Board) { b.SCART = crossedPin8{b.SCART, levels} }), judge.Pin8)
		})
	}
}

// stuck writes its first placement again, whatever it is told.
type stuck struct {
	hal.Scaler
	first hal.Placement
}

func (s *stuck) Place(p hal.Placement) error {
	s.first = cmp.Or(s.first, p)
	return s.Scaler.Place(s.first)
}

func TestAStuckDecoderIsCaught(t *testing.T) {
	s := Suite{Options: options("sizes/544x576", "sizes/1280x720"), Rewire: func(b hal.Board) hal.Board {
		b.Decoder = &stuck{Scaler: b.Decoder}
		return b
	}}
	wantAllFail(t, run(t, s), judge.Shape)

	// No other part has a reason to change here, so the decoder's writes are idle.
	s.Filter = Filter{"changes/panel-16x9/from-16:9-afd-8/16:9/afd-13"}
	wantAllFail(t, run(t, s), judge.Quiet)
}

func TestASwitchOffItsFrameIsCaught(t *testing.T) {
	trials := testenv.Must(Suite{Options: options("boards/scart-16x9/sim-scaler/16:9/afd-9")}.trials())(t)
	polled, _ := Suite{PollOnly: true}.record(t.Context(), trials[0])
	polled.PollOnly = false
	if got, want := polled.Judge()[0], judge.Timing.Fails("the switch comes 24 frames late"); got != want {
		t.Errorf("a box that only polls: %v", got)
	}
	prompt, _ := Suite{}.record(t.Context(), trials[0])
	prompt.Due++
	if got, want := prompt.Judge()[0], judge.Timing.Fails("the switch comes 1 frame early"); got != want {
		t.Errorf("a box that jumps the gun: %v", got)
	}
}

func TestABoxMakersBoard(t *testing.T) {
	t.Run("a standard-definition output", func(t *testing.T) {
		results := run(t, Suite{Options: options("codes", "sizes/1920x1080"), Board: ownBoard(t, "sim", "1920x1080", "720x576")})
		wantPass(t, results)
		if !slices.Equal(results.Boards, []string{"mine.toml"}) {
			t.Errorf("ran on %v", results.Boards)
		}
	})
	t.Run("a fixed input, and no WSS or pin 8", func(t *testing.T) {
		results := run(t, Suite{Options: options("codes/panel-16x9", "sizes/panel-16x9"), Board: ownBoard(t, "tw8836", "", "")})
		wantPass(t, results)
		if c := results.Cases[0]; !slices.Contains(c.Findings, judge.WSS.Skips("the board has no WSS encoder")) || c.WSS != "none" {
			t.Errorf("WSS %s: %v", c.WSS, c.Findings)
		}
	})
	t.Run("a chip that refuses", func(t *testing.T) {
		wantAllFail(t, run(t, Suite{Options: options("codes/scart-4x3/16:9/afd-10"), Board: ownBoard(t, "tw8836", "", "")}), judge.Shape)
	})
	t.Run("a kernel back end", func(t *testing.T) {
		if _, err := (Suite{Board: ownBoard(t, "v4l2", "", "")}).Run(t.Context()); err == nil || !strings.Contains(err.Error(), "--send") {
			t.Errorf("error %v", err)
		}
	})
}

func TestIPCasesFailWithoutTheirProtection(t *testing.T) {
	slow(t)
	suite := Suite{Options: options("ip/panel-16x9/fec", "ip/panel-16x9/two-legs")}
	trials := testenv.Must(suite.trials())(t)
	for _, trial := range trials {
		bare := *trial.ip
		bare.fec = fec.Matrix{}
		if bare.twoLegs {
			bare.network.Down = append(netsim.Outages{{Leg: 2}}, bare.network.Down[0])
		}
		trial.ip = &bare
		if result := suite.play(t.Context(), trial); !fails(result, judge.Delivery) {
			t.Errorf("%s: %v", trial.Name, result.Findings)
		}
	}
}

func TestFilter(t *testing.T) {
	for patterns, want := range map[string]int{
		"codes":                         102,
		"codes/afd-1":                   6,
		"Codes/SCART_4x3/16x9/":         17,
		"codes/afd-9,codes/4:3/afd-9":   6,
		"sizes/352x480,ip/2110":         33,
		"changes/from-4:3-afd-none/4:3": 51,
	} {
		if cases, err := (Suite{Options: options(strings.Split(patterns, ",")...)}).Cases(); err != nil || len(cases) != want {
			t.Errorf("%s: %d cases, %v; want %d", patterns, len(cases), err, want)
		}
	}
	for _, pattern := range []string{"code", "afd-9/codes"} {
		if _, err := (Suite{Options: options("codes", pattern)}).Run(t.Context()); !errors.Is(err, ErrNoCase) {
			t.Errorf("%s: error %v", pattern, err)
		}
	}
}

func TestTablesOfOneNameAreRefused(t *testing.T) {
	table := builtIn(t)[0]
	if _, err := (Suite{Tables: []*afd.Table{table, table}}).Run(t.Context()); err == nil {
		t.Error("no error")
	}
}

func TestAnInterruptedRunGivesNoResults(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s := Suite{Options: options()}
	s.Progress = func(int, int) { cancel() }
	if results, err := s.Run(ctx); results != nil || !errors.Is(err, errInterrupted) {
		t.Errorf("error %v", err)
	}
}
