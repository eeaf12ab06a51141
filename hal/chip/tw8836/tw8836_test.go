package tw8836_test

import (
	"errors"
	"fmt"
	"testing"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip/tw8836"
	"example.com/aspectd/hal/internal/bustest"
	"example.com/aspectd/scaler"
)

var (
	sd    = scaler.Size{W: 720, H: 576}
	hd    = scaler.Size{W: 1920, H: 1080}
	panel = tw8836.Config{Input: sd, InputX: 200, InputY: 44, Output: scaler.Size{W: 1280, H: 720}, OutputY: 2}
)

func ExampleConfig_Validate() {
	fmt.Println(tw8836.Config{Input: sd, Output: hd}.Validate())
	// Output: the TW8836 cannot drive an output of 1920x1080: the largest is 1280x800
}

func playback(t *testing.T, c tw8836.Config, script ...string) *tw8836.Dev {
	dev, err := tw8836.NewI2C(bustest.I2C(t, 0x45, script...), tw8836.DefaultAddress, c)
	bustest.Must(t, err)
	return dev
}

// The shared bytes read as all ones, so each write shows which bits are kept.
func TestEnlarge(t *testing.T) {
	dev := playback(t, panel,
		"ff 00",
		"40 > ff", "40 7f", // x = 290 = 0x122
		"42 > ff", "42 a2", // height 0x240, width 0x21c
		"43 2c", "44 40", "45 22", "46 1c",
		"ff 02",
		"03 00", "04 12", // 540 × 8192 / 960
		"05 99", "06 19", // 576 × 8192 / 720
		"09 00", "0a > ff", "0a f4",
		"0b b0", // 16 + 160
		"0c 1c", "0e > ff", "0e af",
		"15 39", "20 > ff", "20 cf", // 44 × 8192 / 0x1999 + 2
		"ff 00", "40 > 40", "42 > 00")
	bustest.Must(t, dev.Verify())
	bustest.Must(t, dev.Place(hal.Placement{
		Source: hd, Crop: scaler.Rect{X: 240, W: 1440, H: 1080}, Dest: scaler.Rect{X: 160, W: 960, H: 720},
	}))
	if err := dev.Verify(); !errors.Is(err, hal.ErrLost) {
		t.Errorf("Verify gave %v for a changed register", err)
	}
}

func TestShrink(t *testing.T) {
	c := tw8836.Config{Input: hd, Output: scaler.Size{W: 800, H: 480}}
	dev := playback(t, c,
		"ff 00", "40 > 00", "40 00", "42 > 00", "42 47", "43 00", "44 38", "45 00", "46 80",
		"ff 02", "03 00", "04 20", "05 00", "06 48",
		"09 99", "0a > 00", "0a 09", // 1920 × 1024 / 800
		"0b 10", "0c 20", "0e > 00", "0e 30", "15 00", "20 > 00", "20 00",
		"ff > 02")
	bustest.Must(t, dev.Place(hal.Placement{Source: hd, Crop: hd.Full(), Dest: c.Output.Full()}))
	_, err := dev.Check()
	bustest.Must(t, err)
}

func TestRefusalsWriteNothing(t *testing.T) {
	full := panel.Output.Full()
	for want, p := range map[string]hal.Placement{
		"no bars above and below":  {Source: sd, Crop: sd.Full(), Dest: scaler.Rect{Y: 90, W: 1280, H: 540}},
		"top edge comes to 344":    {Source: sd, Crop: scaler.Rect{Y: 300, W: 720, H: 200}, Dest: full},
		"delay comes to 316":       {Source: sd, Crop: sd.Full(), Dest: scaler.Rect{X: 300, W: 680, H: 720}},
		"too little of the input":  {Source: hd, Crop: scaler.Rect{W: 1, H: 1080}, Dest: full},
		"cannot place 0x0+0+0 of ": {},
	} {
		bustest.Refused(t, playback(t, panel).Place(p), want)
	}
	_, err := tw8836.NewI2C(nil, 0x45, tw8836.Config{Input: scaler.Size{W: 3840, H: 2160}, Output: panel.Output})
	bustest.Refused(t, err, "height comes to 2160")
}

func TestResize(t *testing.T) {
	dev := playback(t, panel)
	bustest.Refused(t, dev.Resize(hd), "cannot drive an output of 1920x1080")
	bustest.Must(t, dev.Resize(scaler.Size{W: 800, H: 480}))
	bustest.Refused(t, dev.Place(hal.Placement{Source: sd, Crop: sd.Full(), Dest: panel.Output.Full()}), "of 800x480")
}
