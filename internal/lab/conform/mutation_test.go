package conform

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/internal/lab/gen/testcard"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

// cell is one place in a table.
type cell struct {
	format     afd.Format
	preference afd.Preference
}

func everyCell() (cells []cell) {
	for _, f := range everyFormat() {
		for preference := range afd.PreferCutOut + 1 {
			cells = append(cells, cell{f, preference})
		}
	}
	return cells
}

func everyAction() (actions []afd.Action) {
	for scaling := range scaler.Letterbox14x9 + 1 {
		for display := range afd.DisplayScreenMode + 1 {
			for mode := range wss.Mode(16) {
				if mode.Valid() {
					actions = append(actions, afd.Action{Scaling: scaling, Display: display, WSS: mode})
				}
			}
		}
	}
	return actions
}

func spell(a afd.Action) string { return fmt.Sprint(a.Scaling, " ", a.Display, " ", a.WSS) }

func (c cell) in(table *afd.Table) afd.Action {
	return table.Lookup(c.format.Aspect, c.format.AFD, c.preference)
}

// sight is what a viewer gets from a cell in one screen mode.
type sight struct {
	scene judge.Scene
	wss   wss.Mode
}

// rig shows actions on one television, without the stream and the drivers.
type rig struct {
	kind afd.Television
	sets map[wss.Mode]television.Set
}

func newRig(kind afd.Television) rig {
	r := rig{kind, map[wss.Mode]television.Set{}}
	for _, a := range everyAction() {
		r.sets[a.WSS] = television.Connect(kind, television.Signals{Line23: wss.Encode(wss.Word(a.WSS)), Pin8: float64(a.Pin8())})
	}
	return r
}

func (r rig) show(c cell, a afd.Action) (sights [2]sight) {
	out := scaler.Size{W: 1920, H: 1080}
	zoom, geo := scaler.Compute(a.Scaling, scaler.Exact, c.format.Size(), out)
	for mode := range afd.Stretch + 1 {
		window := out.Full()
		if a.Display == afd.DisplayScreenMode && mode == afd.Pillarbox {
			window = scaler.Pillarbox(out)
		}
		chips := sim.State{
			Decoder: sim.Stage{Present: true, Placement: hal.Placement{Crop: zoom, Dest: geo}},
			Scaler:  sim.Stage{Present: true, Placement: hal.Placement{Crop: out.Full(), Dest: window}},
		}
		sights[mode] = sight{wss: a.WSS, scene: judge.Scene{
			Format: c.format, Viewer: afd.Viewer{ScreenMode: mode, Preference: c.preference},
			Output: television.Output(chips, c.format.Size(), out), Set: r.sets[a.WSS],
		}}
	}
	return sights
}

// differs is the oracle, and owes nothing to the judge: another signal is sent,
// another part of the picture is seen, or it lies elsewhere on the screen.
func differs(a, b [2]sight) bool {
	f := a[0].scene.Format
	picture := television.Rect(testcard.LayoutOf(f).Active.ShareOf(f))
	apart := func(r, s television.Rect) bool {
		return max(math.Abs(r.X-s.X), math.Abs(r.Y-s.Y), math.Abs(r.Right()-s.Right()), math.Abs(r.Bottom()-s.Bottom())) > 0.01
	}
	for mode := range a {
		x, y := a[mode].scene.Screen(), b[mode].scene.Screen()
		if a[mode].wss != b[mode].wss || apart(picture.Intersect(x.From), picture.Intersect(y.From)) || apart(x.Show(picture), y.Show(picture)) {
			return true
		}
	}
	return false
}

func condemned(sights [2]sight) bool {
	return slices.ContainsFunc(sights[:], func(s sight) bool {
		return slices.ContainsFunc(s.scene.Judge(judge.DefaultTolerance), isFault)
	})
}

// alternative is an action that differs from the built-in one, and is as good.
type alternative struct {
	table  afd.Television
	frame  afd.Aspect
	codes  []afd.Code
	action string
	// preferences is empty for all.
	preferences []afd.Preference
}

var (
	whenCropping = []afd.Preference{afd.Prefer14x9, afd.PreferCutOut}

	alternatives = []alternative{
		// AFD 13 allows a zoom to 14:9, and does not demand one.
		{afd.Panel16x9, afd.Aspect16x9, []afd.Code{13}, "type1 screen-mode 0001", nil},
		{afd.Panel16x9, afd.Aspect4x3, []afd.Code{13}, "none screen-mode 0001", nil},
		{afd.SCART16x9, afd.Aspect16x9, []afd.Code{13}, "type1 full 0001", nil},
		{afd.SCART16x9, afd.Aspect4x3, []afd.Code{13}, "none full 0001", nil},
		{afd.SCART4x3, afd.Aspect16x9, []afd.Code{13}, "type1 full 0001", nil},
		{afd.SCART4x3, afd.Aspect4x3, []afd.Code{13}, "none full 0001", nil},

		// The box may make up the 16:9 screen itself, and tell the set to leave it alone.
		{afd.SCART16x9, afd.Aspect16x9, []afd.Code{9, 13}, "none full 1110", nil},
		{afd.SCART16x9, afd.Aspect16x9, []afd.Code{13}, "type6 full 1110", nil},
		{afd.SCART16x9, afd.Aspect4x3, []afd.Code{2}, "type3 full 1110", nil},
		{afd.SCART16x9, afd.Aspect4x3, []afd.Code{3}, "type5 full 1110", nil},
		{afd.SCART16x9, afd.Aspect4x3, []afd.Code{4, 10, 14, 15}, "type2 full 1110", nil},
		{afd.SCART16x9, afd.Aspect4x3, []afd.Code{11, 13}, "type4 full 1110", nil},

		// The built-in table never crops AFD 4 or 10, but a viewer who asks may have it.
		{afd.SCART4x3, afd.Aspect16x9, []afd.Code{4}, "letterbox-14x9 full 1011", whenCropping},
		{afd.SCART4x3, afd.Aspect16x9, []afd.Code{4}, "type1 full 1101", whenCropping},
		{afd.SCART4x3, afd.Aspect16x9, []afd.Code{10}, "letterbox-14x9 full 1000", whenCropping},
		{afd.SCART4x3, afd.Aspect16x9, []afd.Code{10}, "type1 full 0001", []afd.Preference{afd.PreferCutOut}},
	}
)

// alternativeFor returns the index of the entry that allows a, or -1.
func alternativeFor(kind afd.Television, c cell, a afd.Action) int {
	return slices.IndexFunc(alternatives, func(alt alternative) bool {
		return alt.table == kind && alt.frame == c.format.Aspect && slices.Contains(alt.codes, c.format.AFD) &&
			(alt.preferences == nil || slices.Contains(alt.preferences, c.preference)) && alt.action == spell(a)
	})
}

func TestEveryOtherActionInEveryCellIsCaught(t *testing.T) {
	slow(t)
	actions, used := everyAction(), map[int]bool{}
	var caught, asGood int
	for _, table := range builtIn(t) {
		r := newRig(table.Television())
		for _, c := range everyCell() {
			right := r.show(c, c.in(table))
			for _, a := range actions {
				mutant := r.show(c, a)
				wrong := differs(right, mutant)
				if alt := alternativeFor(r.kind, c, a); wrong && alt >= 0 {
					wrong, used[alt] = false, true
					asGood++
				} else if wrong {
					caught++
				}
				if failed := condemned(mutant); failed != wrong {
					t.Errorf("%s, %v, prefer %v, %s: wrong is %v, but failed is %v", table.Name(), c.format, c.preference, spell(a), wrong, failed)
				}
			}
		}
	}
	for i, alt := range alternatives {
		if !used[i] {
			t.Errorf("%+v is listed, but is no alternative", alt)
		}
	}
	t.Logf("%d mutants caught, and %d as good", caught, asGood)
}

// mutate writes table to a file with one cell changed, and loads that.
func mutate(t *testing.T, dir string, table *afd.Table, changed cell, to afd.Action) *afd.Table {
	t.Helper()
	var file strings.Builder
	fmt.Fprintf(&file, "version = 1\ntelevision = %q\nrules = [\n", table.Television())
	for _, f := range everyFormat() {
		rules := map[afd.Action][]string{}
		for preference := range afd.PreferCutOut + 1 {
			action := cell{f, preference}.in(table)
			if changed == (cell{f, preference}) {
				action = to
			}
			rules[action] = append(rules[action], strconv.Quote(preference.String()))
		}
		for a, preferences := range rules {
			fmt.Fprintf(&file, "{frame = %q, afd = [%q], preference = [%s], scaling = %q, display = %q, wss = %q},\n",
				f.Aspect, f.AFD, strings.Join(preferences, ","), a.Scaling, a.Display, a.WSS)
		}
	}
	path := filepath.Join(dir, "mutant.toml")
	if err := os.WriteFile(path, []byte(file.String()+"]\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	return testenv.Must(afd.LoadTable(path))(t)
}

// Each cell gets one wrong action, from a table file through stream, loop and
// drivers. Only the cases of that cell may fail.
func TestAWrongCellInATableFileFailsItsOwnCases(t *testing.T) {
	dir, actions := t.TempDir(), everyAction()
	for _, table := range builtIn(t) {
		r, suite := newRig(table.Television()), Suite{Options: options("codes", "viewer")}
		suite.Tables = []*afd.Table{table}
		trials := testenv.Must(suite.trials())(t)
		for i, c := range everyCell() {
			if testing.Short() && i%31 != 0 {
				continue
			}
			// Wrong actions that keep the WSS are the harder to catch, so two cells in three get one.
			right := c.in(table)
			wrong := slices.DeleteFunc(slices.Clone(actions), func(a afd.Action) bool {
				return i%3 != 0 && a.WSS != right.WSS || alternativeFor(r.kind, c, a) >= 0 || !differs(r.show(c, right), r.show(c, a))
			})
			action := wrong[i*7%len(wrong)]
			mutant, failed := mutate(t, dir, table, c, action), map[afd.Preference]bool{}
			for _, trial := range trials {
				if trial.table = mutant; trial.Format == c.format && suite.play(t.Context(), trial).Verdict == judge.Fail {
					failed[trial.Preference] = true
				}
			}
			if len(failed) != 1 || !failed[c.preference] {
				t.Errorf("%s, %v, prefer %v, %s: the preferences that fail are %v", table.Name(), c.format, c.preference, spell(action), failed)
			}
		}
	}
}

// A box that is asked for one screen mode and shows another fails, for each way that a narrow picture can come.
func TestEveryOtherScreenModeIsCaught(t *testing.T) {
	table := builtIn(t)[0]
	for _, f := range []afd.Format{narrow(8), wide(9), shaped(1280, 1024, afd.Ratio{W: 5, H: 4}, afd.None)} {
		for asked := range afd.Zoom14x9 + 1 {
			for shown := range afd.Zoom14x9 + 1 {
				r := afd.Request{Format: f, Viewer: afd.Viewer{ScreenMode: shown}, Output: scaler.Size{W: 1920, H: 1080}}
				plan := table.PlanFor(r)
				r.Viewer.ScreenMode = asked
				if result := judgePlan(afd.Panel16x9, r, plan); (result.Verdict == judge.Pass) != (asked == shown) {
					t.Errorf("%v, asked for %v and shown as %v: %v", f, asked, shown, result.Findings)
				}
			}
		}
	}
}

func TestAZoomThatStretchesIsCaught(t *testing.T) {
	for _, mode := range []afd.ScreenMode{afd.Zoom, afd.Zoom14x9} {
		r := afd.Request{Format: narrow(8), Viewer: afd.Viewer{ScreenMode: mode}, Output: scaler.Size{W: 1920, H: 1080}}
		plan := builtIn(t)[0].PlanFor(r)
		plan.Zoom.Y, plan.Zoom.H = plan.Zoom.Y-4, plan.Zoom.H+8
		if result := judgePlan(afd.Panel16x9, r, plan); !fails(result, judge.Shape) {
			t.Errorf("%v: %v", mode, result.Findings)
		}
	}
}
