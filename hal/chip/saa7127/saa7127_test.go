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
