package firmware_test

import (
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/sim"
)

// The changes fall on a poll, and just after one.
func TestOnlyLatchesAndSignalsComeBeforeAForecastChangeIsWhole(t *testing.T) {
	want := []string{
		"decoder write 1f 00 01", "scaler write ff 01", "scaler write 00 01",
		"wss write 26 08", "wss write 27 80", "scart write 00", "scart write 01",
	}
	for _, due := range []time.Duration{1500 * ms, 2000 * ms, 2001 * ms} {
		for _, delay := range []time.Duration{0, 40 * ms, 700 * ms} {
			synctest.Test(t, func(t *testing.T) {
				r := newRig(t, simBoard, firmware.Config{Verify: true}, func(b *hal.Board) { b.Delay = delay })
				r.broadcast(0, wide)
				r.broadcast(due-delay, pillarbox)
				r.runTo(due - 2*ms)
				r.takeTraffic()
				r.runTo(due - 1)
				r.wantShown(wide)
				r.runTo(due)
				r.wantShown(pillarbox)
				var got []string
				for _, t := range r.takeTraffic() {
					got = append(got, fmt.Sprintf("%v %v %v", t.Role, t.Op, t.Sent))
				}
				if len(got) < len(want) || !slices.Equal(got[:len(want)], want) {
					t.Errorf("due at %v with a delay of %v: %q", due, delay, got)
				}
			})
		}
	}
}

func TestWhatWasStagedInVainIsTakenBack(t *testing.T) {
	for name, interrupt := range map[string]func(*rig){
		"withdrawn": func(r *rig) { r.broadcast(450*ms, wide) },
		"put off":   func(r *rig) { r.broadcast(500*ms, wide); r.broadcast(time.Hour, pillarbox) },
		"forced":    func(r *rig) { r.Adjust(func(c *firmware.Controls) { c.Forced = wide }) },
		"standby":   func(r *rig) { r.Adjust(func(c *firmware.Controls) { c.Standby = true }) },
		"shutdown":  func(r *rig) { r.stop(); _ = r.Shutdown(r.t.Context()) },
	} {
		scenario(t, firmware.Config{}, func(t *testing.T, r *rig) {
			r.broadcast(0, wide)
			before := r.chips.State()
			r.takeTraffic()
			r.broadcast(500*ms, pillarbox)
			r.runTo(450 * ms)
			if len(r.takeTraffic()) == 0 {
				t.Fatal("nothing was staged")
			}
			interrupt(r)
			r.runTo(451 * ms)
			r.latch()
			if after := r.chips.State(); after.Decoder != before.Decoder || after.Scaler != before.Scaler {
				t.Errorf("%s: a latch shows %+v", name, after)
			}
		})
	}
}

func TestAViewersChangeIsStagedAgain(t *testing.T) {
	scenario(t, firmware.Config{}, func(t *testing.T, r *rig) {
		r.Adjust(func(c *firmware.Controls) { c.Viewer.ScreenMode = afd.Stretch })
		r.broadcast(0, wide)
		r.broadcast(500*ms, pillarbox)
		r.runTo(450 * ms)
		r.Adjust(func(c *firmware.Controls) { c.Viewer.ScreenMode = afd.Pillarbox })
		r.runTo(499 * ms)
		r.wantShown(wide)
		r.takeTraffic()
		r.runTo(500 * ms)
		r.wantShown(pillarbox)
		if traffic := r.takeTraffic(); slices.ContainsFunc(traffic, func(t sim.Transaction) bool { return len(t.Sent) > 3 }) {
			t.Errorf("fields were written at the due time: %v", traffic)
		}
	})
}

func TestAStreamThatFlapsIsStillReadBack(t *testing.T) {
	scenario(t, firmware.Config{Verify: true}, func(_ *testing.T, r *rig) {
		for frame := range time.Duration(100) { // only the decoder's setting changes
			r.broadcast(frame*30*ms, []afd.Format{wide, letterbox}[frame%2])
		}
		r.runTo(500 * ms)
		r.chips.Reset(sim.WSS)
		r.runTo(1020 * ms)
		r.wantShown(wide)
	})
}

// slowToRead is a scaler whose read-back takes time.
type slowToRead struct {
	hal.Scaler
	takes time.Duration
}

func (s slowToRead) Unwrap() fmt.Stringer { return s.Scaler }

func (s slowToRead) Verify() error {
	time.Sleep(s.takes)
	return nil
}

func TestASlowReadBackDoesNotDelayAForecastChange(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, simBoard, firmware.Config{Verify: true}, func(b *hal.Board) { b.Scaler = slowToRead{b.Scaler, 50 * ms} })
		r.broadcast(0, wide)
		r.broadcast(1010*ms, pillarbox)
		r.runTo(1010 * ms)
		r.wantShown(pillarbox)
		r.runTo(1500 * ms)
	})
}

func TestAdjustStillAppliesAtOnceDuringAReadBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, simBoard, firmware.Config{Verify: true}, func(b *hal.Board) { b.Scaler = slowToRead{b.Scaler, 3 * ms} })
		r.broadcast(0, wide)
		r.runTo(1001 * ms)
		r.Adjust(func(c *firmware.Controls) { c.Forced = pillarbox })
		r.wantShown(pillarbox)
	})
}
