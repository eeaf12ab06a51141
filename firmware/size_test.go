package firmware_test

import (
	"errors"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/scaler"
)

var pal = scaler.Size{W: 720, H: 576}

func (r *rig) wantWindow(want string) {
	r.t.Helper()
	if got := r.chips.State().Scaler.Placement.Dest.String(); got != want {
		r.t.Errorf("the window is %s, want %s", got, want)
	}
}

func TestAModeTakesEffectAtOnceAndPin8HoldsStill(t *testing.T) {
	scenario(t, firmware.Config{}, func(t *testing.T, r *rig) {
		r.broadcast(0, pillarbox)
		r.chips.WatchPin8(func(level afd.Pin8) { t.Errorf("pin 8 went to %v", level) })
		r.takeTraffic()
		r.Adjust(func(c *firmware.Controls) { c.OutputSize = pal })
		r.wantWindow("540x576+90+0") // anamorphic
		r.wantTraffic(sim.Decoder, sim.Scaler, sim.WSS, sim.SCART)
		r.Adjust(func(c *firmware.Controls) { c.Screen = afd.NewRatio(4, 3) })
		r.wantWindow("720x576+0+0")
		r.Adjust(func(c *firmware.Controls) { c.OutputSize, c.Screen = scaler.Size{}, afd.Ratio{} })
		r.wantShown(pillarbox)
	})
}

func TestAViewportKeepsItsPlaceThroughAnyNumberOfModes(t *testing.T) {
	scenario(t, firmware.Config{}, func(_ *testing.T, r *rig) {
		r.broadcast(0, wide)
		corner := scaler.Rect{X: 1201, Y: 91, W: 640, H: 360}
		r.Adjust(func(c *firmware.Controls) { c.Viewport = corner })
		r.Adjust(func(c *firmware.Controls) { c.OutputSize = pal })
		r.wantWindow("240x192+450+49")
		r.Adjust(func(c *firmware.Controls) { c.OutputSize = scaler.Size{W: 1280, H: 720} })
		r.Adjust(func(c *firmware.Controls) { c.OutputSize = simBoard.Output })
		r.wantWindow(corner.String())
	})
}

// resizable lists its calls, and cannot take the first size that it is given.
type resizable struct{ calls []string }

func (*resizable) String() string { return "a scaler" }

func (r *resizable) Place(p hal.Placement) error {
	r.calls = append(r.calls, "place "+p.Dest.String())
	return nil
}

func (r *resizable) Resize(size scaler.Size) error {
	r.calls = append(r.calls, "resize "+size.String())
	if len(r.calls) == 2 {
		return errors.New("busy")
	}
	return nil
}

func TestADeviceLearnsOfASizeBeforeItIsWritten(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		device := new(resizable)
		r := newRig(t, simBoard, firmware.Config{}, func(b *hal.Board) { b.Scaler = device })
		r.broadcast(0, wide)
		r.Adjust(func(c *firmware.Controls) { c.Standby = true })
		r.Adjust(func(c *firmware.Controls) { c.OutputSize = pal })
		r.Adjust(func(c *firmware.Controls) { c.Standby = false })
		r.broadcast(time.Second, pillarbox)
		r.runTo(2 * time.Second)
		const want = "[place 1920x1080+0+0 resize 720x576 resize 720x576 place 720x576+0+0 place 540x576+90+0]"
		if got := fmt.Sprint(device.calls); got != want {
			t.Errorf("got %s", got)
		}
	})
}
