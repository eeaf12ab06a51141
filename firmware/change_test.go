package firmware_test

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/scaler"
)

func TestEachChangeIsReportedOnceAndSaysWhoseFormatItIs(t *testing.T) {
	type origin struct{ forced, assumed bool }
	var got []origin
	config := firmware.Config{OnReport: func(c firmware.Change) { got = append(got, origin{c.Forced, c.Assumed}) }}
	scenario(t, config, func(t *testing.T, r *rig) {
		r.broadcast(0, wide)
		r.runTo(3 * time.Second)
		r.Adjust(func(c *firmware.Controls) { c.Assumed = new(afd.Code(9)) })
		r.Adjust(func(c *firmware.Controls) { c.Forced = letterbox })
		r.Adjust(func(c *firmware.Controls) { c.Standby = true })
		if want := []origin{{}, {assumed: true}, {forced: true}, {}}; !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	})
}

func TestAChangeNamesItsCause(t *testing.T) {
	var last firmware.Change
	scenario(t, firmware.Config{OnReport: func(c firmware.Change) { last = c }}, func(t *testing.T, r *rig) {
		r.broadcast(0, sd(afd.Aspect4x3, 8))
		if r.runTo(time.Second); last.Cause != firmware.CauseBroadcast || !strings.Contains(last.ViewerSees, "4:3") {
			t.Errorf("%+v", last)
		}
		for _, c := range []struct {
			want   firmware.Cause
			change func(*firmware.Controls)
		}{
			{"screen-mode", func(c *firmware.Controls) { _ = c.Viewer.ScreenMode.UnmarshalText([]byte("16:9")) }},
			{"screen", func(c *firmware.Controls) { c.Screen = afd.NewRatio(21, 9) }},
			{"viewport", func(c *firmware.Controls) { c.Viewport = scaler.Rect{W: 960, H: 540} }},
			{"output-size", func(c *firmware.Controls) { c.OutputSize = scaler.Size{W: 1280, H: 720} }},
			{"assume", func(c *firmware.Controls) { c.Assumed = new(afd.Code(10)) }},
			{"table, force", func(c *firmware.Controls) { c.Table, c.Forced = must(afd.LoadTable("scart-4x3")), wide }},
			{"preference", func(c *firmware.Controls) { _ = c.Viewer.Preference.UnmarshalText([]byte("cut-out")) }},
			{"standby", func(c *firmware.Controls) { c.Standby = true }},
		} {
			if r.Adjust(c.change); last.Cause != c.want {
				t.Errorf("the cause is %q, want %q", last.Cause, c.want)
			}
		}
	})
}

func TestPollsAndFaultsAreCounted(t *testing.T) {
	scenario(t, firmware.Config{}, func(t *testing.T, r *rig) {
		r.chips.Fail(sim.Decoder)
		r.broadcast(0, wide)
		r.runTo(2500 * time.Millisecond)
		if s := r.Status(); s.Polls != 3 || s.Parts[0].Faults != s.Parts[0].Writes || s.Parts[0].Faults < 3 {
			t.Errorf("%+v", s)
		}
	})
}

func TestASuddenChangeWaitsAMomentForAReadBack(t *testing.T) {
	scenario(t, firmware.Config{Verify: true}, func(t *testing.T, r *rig) {
		r.broadcast(0, wide)
		r.runTo(firmware.PollInterval - time.Millisecond)
		r.chips.Hang(sim.Decoder)
		r.runTo(firmware.PollInterval + 3*time.Millisecond)
		start := time.Now()
		r.Adjust(func(c *firmware.Controls) { c.Forced = letterbox })
		synctest.Wait()
		if waited := time.Since(start); waited != 2*time.Millisecond {
			t.Errorf("it waited %v, and not the rest of 5 ms", waited)
		}
	})
}
