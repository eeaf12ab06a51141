package soak

import (
	"fmt"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/daemon"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/lab/conform"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

// mode is what an output sends, and the shape of the panel on it, if that is known.
type mode struct {
	size  scaler.Size
	panel afd.Ratio
}

// modes lists those of each output of sim-dual. The first is the board's own.
var modes = map[string][]mode{
	"hd": {
		{size: scaler.Size{W: 1920, H: 1080}},
		{size: scaler.Size{W: 1280, H: 720}},
		{size: scaler.Size{W: 1920, H: 1200}, panel: afd.NewRatio(16, 10)},
	},
	"sd": {{size: scaler.Size{W: 720, H: 576}}, {size: scaler.Size{W: 704, H: 576}}},
}

// sight is what the judge is shown.
type sight struct {
	format afd.Format
	mode   mode
	chips  sim.State
}

// output is one of the box's, with a television on it.
type output struct {
	name       string
	television afd.Television
	chips      *sim.Board
	roles      []sim.Role
	benches    map[mode]*conform.TestRig
	// lag is how many frames ago the picture on screen was sent.
	lag int64

	mode         mode
	passed       sight      // the last that the judge let pass
	leftOn       afd.Format // what a channel change would leave on screen, or zero if in doubt
	excusedUntil time.Time  // a poll after its last fault ends
}

// newOutput gives the output a delay of so many frames and a half, which puts each
// check in the middle of a picture.
func newOutput(t *testing.T, d *boards.Description, delayFrames int64) (*output, daemon.Output) {
	board, chips, err := d.Simulate(nil)
	testenv.NoError(t, err)
	board.Delay = time.Duration(delayFrames)*frame + frame/2
	o := &output{
		name: d.OutputName, television: testenv.Must(afd.LoadTable(d.Table))(t).Television(), chips: chips,
		benches: map[mode]*conform.TestRig{}, mode: modes[d.OutputName][0], lag: int64(gen.Delay/frame) + 1 + delayFrames,
	}
	for _, finding := range d.Check(time.Minute) {
		o.roles = append(o.roles, finding.Role)
	}
	for _, m := range modes[o.name] {
		inMode := *d
		inMode.Output = m.size
		o.benches[m] = testenv.Must(conform.NewTestRig(&inMode))(t)
	}
	return o, daemon.Output{Name: d.OutputName, Board: board, Table: d.Table}
}

func (b *box) anyOutput() *output { return b.outputs[b.random.IntN(len(b.outputs))] }

// changeMode excuses nothing: the very next check must be right.
func (b *box) changeMode() {
	b.modes++
	o := b.anyOutput()
	o.mode = modes[o.name][b.random.IntN(len(modes[o.name]))]
	screen := "auto"
	if o.mode.panel != (afd.Ratio{}) {
		screen = o.mode.panel.String()
	}
	b.do(fmt.Sprintf("on %s output-size %v", o.name, o.mode.size))
	b.do(fmt.Sprintf("on %s screen %s", o.name, screen))
}

// fault excuses only the output that has it.
func (b *box) fault() {
	o := b.anyOutput()
	role, lasts := o.roles[b.random.IntN(len(o.roles))], time.Duration(b.random.Int64N(int64(5*time.Second)))
	if time.Now().Before(o.excusedUntil) {
		return
	}
	b.faults++
	[]func(sim.Role){o.chips.Fail, o.chips.Hang, o.chips.Reset}[b.random.IntN(3)](role)
	time.AfterFunc(lasts, func() { o.chips.Heal(role) })
	o.excusedUntil = time.Now().Add(lasts + firmware.PollInterval + frame)
}

func (b *box) healAll() {
	for _, o := range b.outputs {
		for _, role := range o.roles {
			o.chips.Heal(role)
		}
	}
}

func (b *box) check(o *output, format afd.Format, n int64) {
	if time.Now().Before(o.excusedUntil) {
		b.excused++
		return
	}
	b.checks++
	seen := sight{format, o.mode, o.chips.State()}
	if seen == o.passed {
		return
	}
	result := o.benches[o.mode].Judge(conform.Case{Format: format, Television: o.television, Panel: o.mode.panel}, seen.chips)
	if faults := result.Faults(); len(faults) > 0 {
		b.t.Fatalf("%s on %s at %v, channel %d, frame %d, %v: %v", wrongPicture, o.name, o.mode.size, b.visits, n, format, faults)
	}
	o.passed = seen
}
