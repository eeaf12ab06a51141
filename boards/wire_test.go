package boards

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

var (
	chipBoards = []string{"sim", "sim-decoder", "sim-scaler", "regmap", "scart", "tw8836", "adv7393", "ak4705", "stv6417"}
	sd         = scaler.Size{W: 720, H: 576}
)

func placement(s scaler.Scaling, in, out scaler.Size) hal.Placement {
	zoom, geo := scaler.Compute(s, scaler.Exact, in, out)
	return hal.Placement{Source: in, Crop: zoom, Dest: geo}
}

// writer gives a part one of two settings, and tells whether its chip holds it.
type writer struct {
	role  sim.Role
	part  fmt.Stringer
	write func(setting int) error
	holds func(s sim.State, setting int) bool
}

func writers(b hal.Board) []writer {
	places := []hal.Placement{placement(scaler.Type6, sd, b.Output), placement(scaler.Type2, sd, b.Output)}
	words := []wss.Word{wss.Word(wss.Full16x9) | wss.Surround, wss.Word(wss.Full4x3)}
	levels := []afd.Pin8{afd.Pin8Wide, afd.Pin8Full}
	return slices.DeleteFunc([]writer{
		{sim.Decoder, b.Decoder, func(i int) error { return b.Decoder.Place(places[i]) }, func(s sim.State, i int) bool { return s.Decoder.Placement == places[i] }},
		{sim.Scaler, b.Scaler, func(i int) error { return b.Scaler.Place(places[i]) }, func(s sim.State, i int) bool { return s.Scaler.Placement == places[i] }},
		{sim.WSS, b.WSS, func(i int) error { return b.WSS.SetWSS(words[i]) }, func(s sim.State, i int) bool { return s.WSS == words[i] }},
		{sim.SCART, b.SCART, func(i int) error { return b.SCART.SetPin8(levels[i]) }, func(s sim.State, i int) bool { return s.Pin8 == levels[i] }},
	}, func(w writer) bool { return w.part == nil })
}

func TestEveryScalingAtEverySize(t *testing.T) {
	for _, name := range []string{"sim-decoder", "sim-scaler", "regmap"} {
		board, chips, err := load(t, name).Simulate(nil)
		testenv.NoError(t, err)
		part := board.Decoder
		if part == nil {
			part = board.Scaler
		}
		for _, size := range []scaler.Size{{W: 352, H: 288}, sd, {W: 1920, H: 1080}, {W: 3840, H: 2160}, {W: 7680, H: 4320}} {
			for s := range scaler.Letterbox14x9 + 1 {
				want := placement(s, size, board.Output)
				testenv.NoError(t, part.Place(want))
				if got := chips.State(); got.Decoder.Placement != want && got.Scaler.Placement != want {
					t.Errorf("%s: placed %+v, but the chips hold %+v", name, want, got)
				}
			}
		}
	}
}

// The TW8836 holds ratios, so the picture's size comes back to within a pixel.
func TestTW8836ShowsEveryScalingThatFillsTheHeight(t *testing.T) {
	board, chips, err := load(t, "tw8836").Simulate(nil)
	testenv.NoError(t, err)
	for s := range scaler.Type6 + 1 {
		want := placement(s, sd, board.Output)
		testenv.NoError(t, board.Scaler.Place(want))
		got := chips.State().Scaler.Placement
		if got.Dest.W == want.Dest.W+1 {
			got.Dest.W--
		}
		if got != want {
			t.Errorf("%v: placed %+v, but the chip holds %+v", s, want, got)
		}
	}
}

// TestRecovery hits each part at each transaction of a write. One poll, which
// verifies and writes again if need be, must then put it right.
func TestRecovery(t *testing.T) {
	for _, name := range chipBoards {
		d := load(t, name)
		for i := range d.parts {
			for step := range 25 {
				recoverFrom(t, d, i, step, func(chips *sim.Board, role sim.Role) { chips.FailAfter(role, 0) })
				recoverFrom(t, d, i, step, (*sim.Board).Reset)
			}
		}
	}
}

func recoverFrom(t *testing.T, d *Description, part, step int, hit func(*sim.Board, sim.Role)) {
	var traced func()
	board, chips, err := d.Simulate(func(sim.Transaction) { traced() })
	testenv.NoError(t, err)
	w := writers(board)[part]
	traced = func() {}
	testenv.NoError(t, w.write(0))

	left := step
	traced = func() {
		if left--; left == -1 {
			hit(chips, w.role)
		}
	}
	traced()
	want := 1
	if w.write(1) != nil {
		want = 0 // the last write that succeeded
	}
	traced = func() {}
	chips.Heal(w.role)

	if err = w.part.(hal.Verifier).Verify(); errors.Is(err, hal.ErrLost) {
		err = w.write(want)
	}
	if err != nil || !w.holds(chips.State(), want) {
		t.Errorf("%s, %v hit at step %d: %v, and the chips hold %+v", d.Name, w.part, step, err, chips.State())
	}
}

func TestWaysToVerify(t *testing.T) {
	for way, want := range map[string][]sim.Op{"readback": {sim.Read, sim.Read}, "refresh": {sim.Read, sim.Read, sim.Write, sim.Write}, "off": nil} {
		d, err := edited(t, "sim", "address = 0x44", fmt.Sprintf("verify = %q", way))
		testenv.NoError(t, err)
		var ops []sim.Op
		board, _, err := d.Simulate(func(t sim.Transaction) { ops = append(ops, t.Op) })
		testenv.NoError(t, err)
		for _, w := range writers(board) {
			if v, ok := w.part.(hal.Verifier); ok {
				testenv.NoError(t, v.Verify())
			}
		}
		if ops != nil {
			t.Errorf("%s: traffic before the first write: %v", way, ops)
		}
		testenv.NoError(t, board.WSS.SetWSS(7))
		ops = nil
		if v, ok := board.WSS.(hal.Verifier); ok {
			testenv.NoError(t, v.Verify())
		}
		if !slices.Equal(ops, want) || board.WSS.String() != "saa7127 on I2C1 at 0x44" {
			t.Errorf("%s: %v verified with %v, want %v", way, board.WSS, ops, want)
		}
	}
}

func TestOpen(t *testing.T) {
	board, closer, err := load(t, "sim").Open()
	testenv.NoError(t, err)
	for _, w := range writers(board) {
		testenv.NoError(t, errors.Join(w.write(0), w.part.(hal.Verifier).Verify()))
	}
	testenv.NoError(t, closer.Close())
	_, _, err = load(t, "v4l2").Simulate(nil)
	refused(t, err, "wss: v4l2 on /dev/vbi1: the driver has no chip to simulate")
}

func TestEveryMissingBusIsNamed(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("needs Linux")
	}
	d, err := edited(t, "regmap", "simulated = true", `wss = { driver = "saa7127", i2c = 65535 }`)
	testenv.NoError(t, err)
	d.parts[0].SPI.bus, d.parts[2].Pins[0] = 65535, "gpiochip65535:0"
	_, _, err = d.Open()
	refused(t, err, "decoder: regmap on SPI65535.0: open /dev/spidev65535.0: no such file")
	refused(t, err, "wss: saa7127 on I2C65535 at 0x44: open /dev/i2c-65535: no such file")
	refused(t, err, "scart: gpio on gpiochip65535:0 and gpiochip0:27: no GPIO line is named gpiochip65535:0")
	expectResults(t, d.Check(time.Minute), Failed, Failed, Failed)
}

func expectResults(t *testing.T, findings []Finding, want ...Result) {
	t.Helper()
	if !slices.EqualFunc(findings, want, func(f Finding, r Result) bool { return f.Result == r && f.Detail != "" }) {
		t.Errorf("got %+v, want %v", findings, want)
	}
}

func TestCheck(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := load(t, "sim")
		expectResults(t, d.Check(time.Second), Unchecked, OK, OK, Unchecked)
		scart, err := edited(t, "scart", "version = 1", "version = 1\nsimulated = true")
		testenv.NoError(t, err)
		expectResults(t, scart.Check(time.Second), OK, OK)

		release := make(chan struct{})
		defer close(release)
		start := time.Now()
		findings := d.checkWith(time.Second, func(p *partSpec) (string, error) {
			if slices.Contains(scalers, p.role) {
				<-release
			}
			return d.checkPart(p)
		})
		expectResults(t, findings, Failed, Failed, OK, Unchecked)
		if took := time.Since(start); took != time.Second || findings[0].Detail != "no answer within 1s" {
			t.Errorf("took %v to find %+v", took, findings[0])
		}
	})
}

func BenchmarkSimulate(b *testing.B) {
	d := load(b, "sim")
	for b.Loop() {
		_, _, err := d.Simulate(nil)
		testenv.NoError(b, err)
	}
}
