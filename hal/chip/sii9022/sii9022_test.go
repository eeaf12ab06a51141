package sii9022_test

import (
	"errors"
	"path/filepath"
	"testing"

	"periph.io/x/conn/v3/i2c"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip/sii9022"
	"example.com/aspectd/hal/internal/bustest"
	"example.com/aspectd/hal/memo"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/scaler"
)

const (
	// Linux leaves this frame: underscanned RGB, with no shape and no VIC.
	found      = "55 12 08 00 00 00 0000 0000 0000 0000"
	pillarbox  = "a9 16 29 00 00 00 0000 0000 f000 9106"
	recoloured = "69 56 29 00 00 00 0000 0000 f000 9106"
	torn       = "a9 16 29 00 00 00 0000 0000 0000 0000"
)

// separateSync is the set-up of a board that has wires for sync and DE, which a write does not spoil.
const separateSync = "60 > 04 00 00 00"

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
		dev := playback(t, read(found), separateSync, write(pillarbox), read(meanwhile), separateSync, write(found))
		bustest.Must(t, dev.Apply(narrow))
		bustest.Must(t, dev.Apply(hal.Output{Off: true}))
	}
}

func TestOffLeavesNoBadFrame(t *testing.T) {
	bustest.Must(t, playback(t).Apply(hal.Output{Off: true}))

	const blank = "00 00 00 00 00 00 0000 0000 0000 0000"
	dev := playback(t, read(blank), separateSync, write("ab 14 29 00 00 00 0000 0000 f000 9106"), read(blank), separateSync, write("67 00 08 00 00 00 0000 0000 0000 0000"))
	bustest.Must(t, dev.Apply(narrow))
	bustest.Must(t, dev.Apply(hal.Output{Off: true}))
}

func TestAStagedChangeIsOneWrite(t *testing.T) {
	dev := playback(t, read(found), separateSync, write(pillarbox))
	bustest.Must(t, dev.Stage(narrow))
	bustest.Must(t, dev.Apply(narrow))
}

func TestVerify(t *testing.T) {
	bustest.Must(t, playback(t).Verify())
	for frame, want := range map[string]error{pillarbox: nil, recoloured: nil, found: hal.ErrLost, torn: hal.ErrLost} {
		dev := playback(t, read(found), separateSync, write(pillarbox), read(frame))
		bustest.Must(t, dev.Apply(narrow))
		if err := dev.Verify(); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", frame, err, want)
		}
	}
}

func TestTheSyncSetUpIsPutBack(t *testing.T) {
	for setUp, writes := range map[string][]string{
		"60 > a4 00 0c 70": {"60 24", "63 30", "60 a4", "63 70"}, // BT.656
		"60 > 04 00 84 40": {"63 40"},                            // the chip makes DE from the sync
		"60 > 24 00 00 00": {"60 24"},
	} {
		dev := playback(t, append([]string{read(found), setUp, write(pillarbox)}, writes...)...)
		bustest.Must(t, dev.Apply(narrow))
	}
}

func TestAFrameThatIsThereIsNotWrittenAgain(t *testing.T) {
	dev := playback(t, read(found), separateSync, write(pillarbox), read(pillarbox), separateSync)
	bustest.Must(t, errors.Join(dev.Apply(narrow), dev.Apply(narrow)))
}

// failingBus is the chip's model, on a bus that fails after some transfers.
type failingBus struct {
	i2c.Bus
	left int
}

func (b *failingBus) Tx(addr uint16, w, r []byte) error {
	if b.left == 0 {
		return errors.New("no acknowledge")
	}
	b.left--
	return b.Bus.Tx(addr, w, r)
}

func TestEmbeddedSyncOutlastsAFaultOrACrashAtAnyTransfer(t *testing.T) {
	const transfers = 7 // of one change
	for left := range transfers + 1 {
		for _, crash := range []bool{false, true} {
			board := sim.NewBoard(nil)
			model := board.AttachI2C(sim.RoleNamed("hdmi"), "I2C0", 0x39, sim.SiI9022(scaler.Size{W: 1920, H: 1080}))
			bustest.Must(t, model.Tx(0x39, []byte{0x60, 0xA4, 0x00, 0x0C, 0x70}, nil))
			own := board.State().InfoFrame
			bus, kept := &failingBus{model, left}, filepath.Join(t.TempDir(), "kept")
			start := func() *sii9022.Dev {
				dev := sii9022.NewI2C(bus, 0x39, sii9022.Config{})
				dev.Keep(memo.Open(kept, nil))
				return dev
			}

			dev := start()
			if err := dev.Apply(narrow); (err == nil) != (left == transfers) {
				t.Fatalf("with %d transfers: %v", left, err)
			}
			if left == 3 && board.State().InfoFrame != [17]byte{} {
				t.Error("the model has a picture with its sync spoilt")
			}
			if crash {
				dev = start()
			}
			bus.left = -1
			bustest.Must(t, errors.Join(dev.Apply(narrow), dev.Apply(hal.Output{Off: true})))
			var setUp [4]byte
			bustest.Must(t, model.Tx(0x39, []byte{0x60}, setUp[:]))
			if got := board.State().InfoFrame; got != own || setUp != [4]byte{0xA4, 0x00, 0x0C, 0x70} {
				t.Errorf("after %d transfers, crash %t: the frame is % x and the set-up % x", left, crash, got, setUp)
			}
		}
	}
}

func TestFullFrame(t *testing.T) {
	bus := bustest.I2C(t, 0x39, read(found), separateSync, write("35 12 28 00 00 00 0000 0000 0000 0000"))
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
