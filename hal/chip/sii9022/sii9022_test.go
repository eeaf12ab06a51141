package sii9022_test

import (
	"errors"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip/sii9022"
	"example.com/aspectd/hal/internal/bustest"
)

const (
	// Linux leaves this frame: underscanned RGB, with no shape and no VIC.
	found      = "55 12 08 00 00 00 0000 0000 0000 0000"
	pillarbox  = "a9 16 29 00 00 00 0000 0000 f000 9106"
	recoloured = "69 56 29 00 00 00 0000 0000 f000 9106"
	torn       = "a9 16 29 00 00 00 0000 0000 0000 0000"
)

func read(frame string) string  { return "0c > " + frame + " 01 b0" }
func write(frame string) string { return "0c " + frame }

var narrow = hal.Output{Plan: afd.Plan{Output: afd.Format{
	Width: 1920, Height: 1080, Aspect: afd.Aspect16x9, AFD: afd.Centre4x3, Bars: afd.Bars{Left: 240, Right: 240},
}}}

func playback(t *testing.T, script ...string) *sii9022.Dev {
	return sii9022.NewI2C(bustest.I2C(t, 0x39, script...), sii9022.DefaultAddress, sii9022.Config{})
}

func TestOffPutsBackWhatWasFound(t *testing.T) {
	for _, meanwhile := range []string{pillarbox, torn} {
		dev := playback(t, read(found), write(pillarbox), read(meanwhile), write(found))
		bustest.Must(t, dev.Apply(narrow))
		bustest.Must(t, dev.Apply(hal.Output{Off: true}))
	}
}

func TestOffLeavesNoBadFrame(t *testing.T) {
	bustest.Must(t, playback(t).Apply(hal.Output{Off: true}))

	const blank = "00 00 00 00 00 00 0000 0000 0000 0000"
	dev := playback(t, read(blank), write("ab 14 29 00 00 00 0000 0000 f000 9106"), read(blank), write("67 00 08 00 00 00 0000 0000 0000 0000"))
	bustest.Must(t, dev.Apply(narrow))
	bustest.Must(t, dev.Apply(hal.Output{Off: true}))
}

func TestAStagedChangeIsOneWrite(t *testing.T) {
	dev := playback(t, read(found), write(pillarbox))
	bustest.Must(t, dev.Stage(narrow))
	bustest.Must(t, dev.Apply(narrow))
}

func TestVerify(t *testing.T) {
	bustest.Must(t, playback(t).Verify())
	for frame, want := range map[string]error{pillarbox: nil, recoloured: nil, found: hal.ErrLost, torn: hal.ErrLost} {
		dev := playback(t, read(found), write(pillarbox), read(frame))
		bustest.Must(t, dev.Apply(narrow))
		if err := dev.Verify(); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", frame, err, want)
		}
	}
}

func TestFullFrame(t *testing.T) {
	bus := bustest.I2C(t, 0x39, read(found), write("35 12 28 00 00 00 0000 0000 0000 0000"))
	dev := sii9022.NewI2C(bus, 0x39, sii9022.Config{FullFrame: true})
	share, _ := dev.Share(narrow)
	bustest.Must(t, dev.Apply(share))
}

func TestAChipThatIsNotSetUpIsNotWritten(t *testing.T) {
	const unready = "0c > " + found + " 01 00"
	if err := playback(t, unready).Apply(narrow); !errors.Is(err, hal.ErrAbsent) {
		t.Errorf("got %v", err)
	}
	_, err := playback(t, unready).Check()
	bustest.Refused(t, err, "no SiI9022")
	_, err = playback(t, read(found)).Check()
	bustest.Must(t, err)
}
