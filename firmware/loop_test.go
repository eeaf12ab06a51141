package firmware_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/scaler"
)

const ms = time.Millisecond

func TestNothingIsSignalledBeforeTheFirstFormat(t *testing.T) {
	scenario(t, firmware.Config{Verify: true}, func(_ *testing.T, r *rig) {
		r.broadcast(0, afd.Format{Aspect: afd.Aspect16x9, AFD: 8}) // no size
		r.broadcast(5500*ms, wide)
		r.runTo(5499 * ms)
		r.wantTraffic()
		r.runTo(5500 * ms)
		r.wantTraffic(roles...)
		r.wantShown(wide)
	})
}

func TestOnlyPartsThatDifferAreWritten(t *testing.T) {
	scenario(t, firmware.Config{}, func(_ *testing.T, r *rig) {
		for i, step := range []struct {
			format afd.Format
			parts  []sim.Role
		}{
			{wide, roles},
			{sd(afd.Aspect16x9, 10), nil},
			{letterbox, roles[:1]},
			{afd.Format{Width: 544, Height: 576, Aspect: afd.Aspect4x3, AFD: 10}, roles[:1]},
			{pillarbox, roles},
			{pillarbox, nil},
		} {
			at := time.Duration(i) * 2500 * ms
			r.runTo(at)
			r.broadcast(at, step.format)
			r.runTo(at + 2400*ms)
			r.wantTraffic(step.parts...)
			r.wantShown(step.format)
		}
	})
}

func TestAChangeLandsOnItsPictureOrAtThePoll(t *testing.T) {
	for pollOnly, lands := range map[bool]time.Duration{false: 1480 * ms, true: 2000 * ms} {
		scenario(t, firmware.Config{PollOnly: pollOnly}, func(_ *testing.T, r *rig) {
			r.broadcast(0, wide)
			r.broadcast(1480*ms, pillarbox)
			r.runTo(lands - 1)
			r.wantShown(wide)
			r.runTo(lands)
			r.wantShown(pillarbox)
		})
	}
}

func TestALonePartDoesTheWorkOfBoth(t *testing.T) {
	for _, name := range []string{"sim-decoder", "sim-scaler"} {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t, must(boards.Load(name)), firmware.Config{})
			r.broadcast(0, pillarbox)
			got := r.chips.State().Decoder.Placement
			if name == "sim-scaler" {
				got = r.chips.State().Scaler.Placement
			}
			if got.Crop != (scaler.Rect{X: 90, W: 540, H: 576}) || got.Dest != (scaler.Rect{X: 240, W: 1440, H: 1080}) {
				t.Errorf("%s holds %+v", name, got)
			}
		})
	}
}

func TestABoardThatCannotZoomDescribesTheFrameAsItIs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, must(boards.Load("scart")), firmware.Config{})
		for format, want := range map[afd.Format]string{pillarbox: "1110 6 V", letterbox: "1101 12 V"} {
			r.broadcast(0, format)
			if state := r.chips.State(); fmt.Sprint(state.WSS.Mode(), state.Pin8) != want {
				t.Errorf("%v is signalled as %+v, want %s", format, state, want)
			}
		}
	})
}

func TestStandbyAndBack(t *testing.T) {
	scenario(t, firmware.Config{}, func(_ *testing.T, r *rig) {
		r.broadcast(0, wide)
		r.wantTraffic(roles...)
		r.Adjust(func(c *firmware.Controls) { c.Standby = true })
		r.wantOff()
		r.broadcast(time.Second, letterbox)
		r.runTo(3 * time.Second)
		r.wantTraffic(sim.WSS, sim.SCART)
		r.Adjust(func(c *firmware.Controls) { c.Standby = false })
		r.wantTraffic(roles...)
		r.wantShown(letterbox)
	})
}

// A chip that was powered down may wake with its output on, though there is no picture yet.
func TestSignalsThatStayOffAreWrittenAgainAfterStandby(t *testing.T) {
	scenario(t, firmware.Config{}, func(_ *testing.T, r *rig) {
		for _, on := range []bool{true, false} {
			r.Adjust(func(c *firmware.Controls) { c.Standby = on })
			r.wantTraffic(sim.WSS, sim.SCART)
			r.wantOff()
		}
	})
}

func TestAForcedFormatComesAndGoes(t *testing.T) {
	scenario(t, firmware.Config{}, func(_ *testing.T, r *rig) {
		force := func(f afd.Format) { r.Adjust(func(c *firmware.Controls) { c.Forced = f }) }
		force(letterbox)
		r.wantShown(letterbox)
		force(afd.Format{})
		r.wantOff()
		force(letterbox)
		r.broadcast(0, pillarbox)
		r.wantShown(letterbox)
		force(afd.Format{})
		r.wantShown(pillarbox)
	})
}

func TestShutdownRetriesAndNamesWhatStayedOn(t *testing.T) {
	scenario(t, firmware.Config{}, func(t *testing.T, r *rig) {
		r.broadcast(0, wide)
		r.stop()
		r.chips.Hang(sim.WSS)
		r.chips.Fail(sim.SCART)
		time.AfterFunc(300*ms, func() { r.chips.Heal(sim.SCART) })
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if err := r.Shutdown(ctx); err == nil || !strings.HasPrefix(err.Error(), "wss (") || strings.Contains(err.Error(), "scart") {
			t.Errorf("got %v", err)
		}
		r.chips.Heal(sim.WSS)
		if err := r.Shutdown(t.Context()); err != nil {
			t.Error(err)
		}
		r.wantOff()
	})
}

func TestTheWatchdogIsFedEveryPollThoughEveryChipHangs(t *testing.T) {
	fed := make(chan struct{}, 100)
	scenario(t, firmware.Config{Verify: true, OnPoll: func() { fed <- struct{}{} }}, func(_ *testing.T, r *rig) {
		for _, role := range roles {
			r.chips.Hang(role)
		}
		r.broadcast(0, wide)
		r.runTo(9500 * ms)
	})
	if len(fed) != 10 {
		t.Errorf("fed %d times in 9.5 s", len(fed))
	}
}

func TestNewNamesWhatIsMissing(t *testing.T) {
	if _, err := firmware.New(firmware.Config{}); err == nil || !strings.Contains(err.Error(), "demux") {
		t.Errorf("got %v", err)
	}
}

func TestShutdownLetsAWriteOfThePictureFinish(t *testing.T) {
	for _, c := range []struct{ write, want time.Duration }{{300 * ms, 300 * ms}, {time.Minute, time.Second}} {
		scenario(t, firmware.Config{}, func(t *testing.T, r *rig) {
			r.chips.Hang(sim.Decoder)
			defer r.chips.Heal(sim.Decoder)
			defer time.AfterFunc(c.write, func() { r.chips.Heal(sim.Decoder) }).Stop()
			r.broadcast(0, wide)
			r.runTo(100 * ms)
			r.stop()
			err := r.Shutdown(t.Context())
			if took := time.Since(r.start); err != nil || took < c.want || took > c.want+100*ms {
				t.Errorf("with a write of %v, it returned %v at %v", c.write, err, took)
			}
			r.wantOff()
		})
	}
}
