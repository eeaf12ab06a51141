package saa7127_test

import (
	"errors"
	"fmt"
	"log"
	"path/filepath"
	"testing"

	"periph.io/x/conn/v3/i2c/i2ctest"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip/saa7127"
	"example.com/aspectd/hal/internal/bustest"
	"example.com/aspectd/hal/memo"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/wss"
)

func Example() {
	var bus i2ctest.Record
	encoder := saa7127.NewI2C(&bus, saa7127.DefaultAddress)
	if err := encoder.SetWSS(wss.Word(wss.Full16x9)); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("% x, % x\n", bus.Ops[0].W, bus.Ops[1].W)
	// Output: 26 07, 27 80
}

func playback(t *testing.T, script ...string) *saa7127.Dev {
	return saa7127.NewI2C(bustest.I2C(t, 0x44, script...), saa7127.DefaultAddress)
}

// writing is playback for a chip that is off, and is read before the first write.
func writing(t *testing.T, script ...string) *saa7127.Dev {
	return playback(t, append([]string{"26 > 1d", "27 > 00"}, script...)...)
}

func TestBytes(t *testing.T) {
	for word, script := range map[wss.Word][]string{
		wss.Word(wss.Full4x3): {"26 08", "27 80"},
		wss.Word(wss.Box16x9) | wss.Film | wss.TeletextSubtitles | wss.CopyRestricted: {"26 1b", "27 a1"},
		wss.Off: {"27 00"},
	} {
		bustest.Must(t, writing(t, script...).SetWSS(word))
	}
	bustest.Refused(t, playback(t).SetWSS(0x4007), "more than 14 bits")
}

func TestVerify(t *testing.T) {
	bustest.Must(t, playback(t).Verify())
	for _, c := range []struct {
		word   wss.Word
		script []string
		want   error
	}{
		{7, []string{"26 07", "27 80", "26 > 07", "27 > 80"}, nil},
		{7, []string{"26 07", "27 80", "26 > 07", "27 > 00"}, hal.ErrLost},
		{7, []string{"26 07", "27 80", "26 > 08", "27 > 80"}, hal.ErrLost},
		{7, []string{"26 07", "27 80", "26 > 07", "27 > 81"}, nil},
		{0x107, []string{"26 07", "27 81", "26 > 07", "27 > 80"}, hal.ErrLost},
		{wss.Off, []string{"27 00", "26 > 0d", "27 > 00"}, nil},
		{wss.Off, []string{"27 00", "26 > 0d", "27 > 80"}, hal.ErrLost},
	} {
		dev := writing(t, c.script...)
		bustest.Must(t, dev.SetWSS(c.word))
		if err := dev.Verify(); !errors.Is(err, c.want) {
			t.Errorf("%q: got %v, want %v", c.script, err, c.want)
		}
	}
}

func TestAnotherProgramsBitsAreKept(t *testing.T) {
	dev := playback(t,
		"26 > 08", "27 > a0", "26 17", "27 a0", // it has restricted copying; we add film
		"26 > 17", "27 > b0", "26 08", "27 b0", // it adds copyright; we drop film
		"26 > 08", "27 > b0", "26 08", "27 b0", // we ask for copyright too,
		"26 > 08", "27 > b0", "27 30", // and go to standby
		"26 > 08", "27 > 30", "26 07", "27 b0",
		"26 > 07", "27 > 80", "26 08", "27 80") // it has cleared both
	for _, word := range []wss.Word{7 | wss.Film, 8, 8 | wss.Copyright, wss.Off, 7, 8} {
		bustest.Must(t, dev.SetWSS(word))
	}
}

func TestARestartTellsItsOwnBitsFromAnotherPrograms(t *testing.T) {
	path := filepath.Join(t.TempDir(), "kept")
	run := func(word wss.Word, script ...string) {
		t.Helper()
		dev := playback(t, script...)
		dev.Keep(memo.Open(path, nil))
		bustest.Must(t, dev.SetWSS(word))
	}
	run(7|wss.Film, "26 > 08", "27 > a0", "26 17", "27 a0") // it has restricted copying; we add film, and crash
	run(8, "26 > 17", "27 > a0", "26 08", "27 a0")          // film was ours
	run(wss.Off, "26 > 08", "27 > a0", "27 20")             // an exit
	run(8, "26 > 08", "27 > 20", "26 08", "27 a0")          // copying is still restricted
}

func TestCheck(t *testing.T) {
	_, err := playback(t, "00 > 1b", "29 > dd").Check()
	bustest.Must(t, err)
	_, err = playback(t, "00 > ff", "29 > 1d").Check()
	bustest.Refused(t, err, "not as an SAA7127")
	_, err = playback(t, "00 > 00", "29 > 00").Check()
	bustest.Refused(t, err, "not as an SAA7127")
	_, err = playback(t).Check()
	bustest.Refused(t, err, "reading register 0x00")
}

// 16:9 is 10000000000000 000110, bit 1 first. The high half of 0x2c is the start-up code's.
func TestLine20(t *testing.T) {
	wide := wss.Word(wss.Full16x9).VideoID()
	chip := writing(t, "27 00",
		"2a > 77", "2b > 41", "2c > 80", "2a 01", "2b 00", "2c 86", // what Linux leaves there has a bad CRC
		"2a > 01", "2b > 00", "2c > 86",
		"2a > 00", "2b > 00", "2c > 00",
		"2a > 01", "2b > 00", "2c > 86", "2a 00", "2b 40", "2c 8e", // 4:3, with its CRC inverted
		"26 > 1d", "27 > 00", "26 07", "27 80")
	bustest.Must(t, chip.SetLine20(wide))
	bustest.Must(t, chip.Verify())
	if err := chip.Verify(); !errors.Is(err, hal.ErrLost) {
		t.Errorf("after a reset: %v", err)
	}
	bustest.Must(t, chip.SetWSS(wss.Word(wss.Full16x9)))
	bustest.Refused(t, playback(t).SetLine20(wide^1), "bad CRC")
}

func TestLine20KeepsAnotherProgramsCopyControlAndDropsItsOwn(t *testing.T) {
	const prerecorded, copyNever = 1 << 10, 3 << 6
	board := sim.NewBoard(nil)
	bus := board.AttachI2C(sim.WSS, "bus", saa7127.DefaultAddress, sim.SAA7127())
	theirs := wss.NewVideoID(prerecorded)
	board.Tx(sim.WSS, []byte{0x2A, byte(theirs), byte(theirs >> 8), byte(theirs >> 16)}, nil)
	chip := saa7127.NewI2C(bus, saa7127.DefaultAddress)
	for _, step := range []struct{ send, want wss.VideoID }{
		{wss.NewVideoID(1 | copyNever), wss.NewVideoID(1 | copyNever | prerecorded)},
		{wss.NoVideoID, wss.NoVideoID},
		{wss.NewVideoID(2), wss.NewVideoID(2 | prerecorded)},
	} {
		bustest.Must(t, chip.SetLine20(step.send))
		bustest.Must(t, chip.Verify())
		if got := board.State(); got.Line20 != step.want || got.WSS != wss.Off {
			t.Errorf("sent %v, the chip holds %v and %v", step.send, got.Line20, got.WSS)
		}
	}
}
