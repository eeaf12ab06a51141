package boards

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/i2c/i2ctest"
	"periph.io/x/conn/v3/spi"
	"periph.io/x/conn/v3/spi/spitest"

	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

type idlePin struct{ gpio.PinOut }

func (idlePin) Out(gpio.Level) error { return nil }
func (idlePin) String() string       { return "pin" }

type traceLines []string

func (l *traceLines) add(t sim.Transaction) { *l = append(*l, t.String()+" "+t.Note.String()) }

func TestAMappedFileIsWrittenAndTracedAsTheModelIs(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux maps registers")
	}
	path := filepath.Join(t.TempDir(), "registers")
	testenv.NoError(t, os.WriteFile(path, make([]byte, 0x100), 0o600))
	d := testenv.Must(edited(t, "uio", "/dev/uio0", path))(t)
	d.simulated = false
	expectResults(t, d.Check(time.Minute), OK)

	var onFile, onModel traceLines
	board, closer, err := d.OpenTraced(onFile.add)
	testenv.NoError(t, err)
	model, _, err := d.Simulate(onModel.add)
	testenv.NoError(t, err)
	type4 := placement(scaler.Type4, sd, d.Output)
	testenv.NoError(t, errors.Join(board.Scaler.Place(type4), model.Scaler.Place(type4), closer.Close()))

	if len(onFile) == 0 || !slices.Equal(onFile, onModel) {
		t.Errorf("the file's trace is\n%q\nand the model's\n%q", onFile, onModel)
	}
	registers := testenv.Must(os.ReadFile(path))(t)
	for offset, want := range map[int]uint32{0x00: 1, 0x10: 40 << 16, 0x14: 495<<16 | 719, 0x1C: 120, 0x20: 28064, 0x28: 1<<24 - 18736} {
		if got := binary.NativeEndian.Uint32(registers[offset:]); got != want {
			t.Errorf("register %#02x holds %#x, want %#x", offset, got, want)
		}
	}
}

func TestBusesAndPinsAreTracedAsTheSimulatorsAre(t *testing.T) {
	d := load(t, "sim")
	d.parts = slices.Delete(d.parts, 2, 3) // the encoder reads, and these buses only record
	var traced, simulated traceLines
	model, _, err := d.Simulate(simulated.add)
	testenv.NoError(t, err)
	board, err := d.wire(func(p *partSpec) (fmt.Stringer, error) {
		s := p.section()
		switch {
		case p.I2C != nil:
			s.I2C = new(i2ctest.Record)
		case p.SPI != nil:
			s.SPI = testenv.Must(new(spitest.Record).Connect(0, spi.Mode0, 8))(t)
		default:
			s.Pins = []gpio.PinOut{idlePin{}, idlePin{}}
		}
		s.traceLinks(traced.add)
		return p.driver.Open(s, p.keys)
	})
	testenv.NoError(t, err)
	for _, w := range slices.Concat(writers(model), writers(board)) {
		testenv.NoError(t, w.write(0))
	}
	if len(traced) == 0 || !slices.Equal(traced, simulated) {
		t.Errorf("traced\n%q\nand simulated\n%q", traced, simulated)
	}
}
