package pin8_test

import (
	"fmt"
	"log"
	"slices"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal/chip/pin8"
	"example.com/aspectd/hal/internal/bustest"
	"example.com/aspectd/hal/sim"
)

var (
	levels = []afd.Pin8{0, 6, 12}
	gated  = pin8.Circuit{0, 0, 12, 6} // the first line turns pin 8 on
)

func Example() {
	board := sim.NewBoard(func(t sim.Transaction) { fmt.Println(t.Bus, t.Sent) })
	circuit := pin8.Circuit{0, 0, 12, 6}
	lines := board.AttachGPIO([2]string{"enable", "wide"}, circuit)
	scart, err := pin8.New(lines[0], lines[1], circuit)
	if err != nil {
		log.Fatal(err)
	}
	for _, level := range []afd.Pin8{afd.Pin8Wide, afd.Pin8Full, afd.Pin8Off} {
		if err := scart.SetPin8(level); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// wide 01
	// enable 01
	// wide 00
	// enable 01
	// enable 00
	// wide 00
}

// rig is a driver, and every level that its pin 8 has had.
type rig struct {
	*pin8.Dev
	board *sim.Board
	seen  []afd.Pin8
}

func newRig(t *testing.T, c pin8.Circuit, start int) *rig {
	r := &rig{board: sim.NewBoard(nil)}
	lines := r.board.AttachGPIO([2]string{"a", "b"}, c)
	bustest.Must(t, lines[0].Out(start&2 != 0))
	bustest.Must(t, lines[1].Out(start&1 != 0))
	r.board.WatchPin8(func(level afd.Pin8) { r.seen = append(r.seen, level) })
	var err error
	r.Dev, err = pin8.New(lines[0], lines[1], c)
	bustest.Must(t, err)
	return r
}

// set returns the levels that pin 8 passed on its way.
func (r *rig) set(t *testing.T, level afd.Pin8) []afd.Pin8 {
	t.Helper()
	r.seen = nil
	bustest.Must(t, r.SetPin8(level))
	if got := r.board.State().Pin8; got != level {
		t.Fatalf("pin 8 is at %v, want %v", got, level)
	}
	return r.seen[:max(len(r.seen)-1, 0)]
}

// A wrong level cannot be avoided between two levels that each have one state,
// if those differ in both lines.
func TestEveryCircuitAndEveryThreeChanges(t *testing.T) {
	circuits := 0
	for n := range 81 {
		c := pin8.Circuit{levels[n%3], levels[n/3%3], levels[n/9%3], levels[n/27]}
		if c.Validate() != nil {
			continue
		}
		circuits++
		for path := range 81 {
			r, from := newRig(t, c, 0), levels[path/27]
			r.set(t, from)
			for _, to := range []afd.Pin8{levels[path%3], levels[path/3%3], levels[path/9%3]} {
				a, b := slices.Index(c[:], from), slices.Index(c[:], to)
				unavoidable := a^b == 3 && c[a^1] == c[a^2] && c[a^1] != from && c[a^1] != to
				if passed := r.set(t, to); len(passed) > 0 && !unavoidable {
					t.Errorf("circuit %v: %v to %v passed through %v", c, from, to, passed)
				}
				from = to
			}
		}
	}
	if circuits != 36 {
		t.Errorf("%d circuits are valid, want 36", circuits)
	}
}

func TestNoWrongLevelFromAnUnknownState(t *testing.T) {
	for n := range 4 * 3 * 3 {
		start, first, second := n%4, levels[n/4%3], levels[n/12]
		r := newRig(t, gated, start)
		passed := r.set(t, first)
		r.board.Reset(sim.SCART)
		passed = slices.Concat(passed, r.set(t, second))
		r.board.FailAfter(sim.SCART, 1)
		bustest.Refused(t, r.SetPin8(first), "simulated bus fault")
		r.board.Heal(sim.SCART)
		if passed = slices.Concat(passed, r.set(t, second)); len(passed) > 0 {
			t.Errorf("from state %d to %v and %v: passed through %v", start, first, second, passed)
		}
	}
}

func TestRefusals(t *testing.T) {
	bustest.Refused(t, pin8.Circuit{0, 0, 12, 12}.Validate(), "no state of the lines gives 6 V")
	bustest.Refused(t, pin8.Circuit{0, 5, 6, 12}.Validate(), "no level of 5 V")
	bustest.Refused(t, newRig(t, gated, 0).SetPin8(9), "no level of 9 V")
}
