package sim

import (
	"errors"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"

	"example.com/aspectd/afd"
)

// AttachPins puts c on the named lines, and returns them.
func (b *Board) AttachPins(role Role, names []string, c Chip) (lines []gpio.PinOut) {
	b.attach(&chipSocket{role: role, model: c})
	for i, name := range names {
		lines = append(lines, gpioLine{b, role, c, i, name})
	}
	return lines
}

// AttachGPIO gives the board a [Pin8Circuit] on two named lines, and returns them.
func (b *Board) AttachGPIO(names [2]string, volts [4]afd.Pin8) [2]gpio.PinOut {
	return [2]gpio.PinOut(b.AttachPins(SCART, names[:], Pin8Circuit(volts)))
}

// Pin8Circuit returns the model of the transistors between two lines and pin 8.
// Volts is its level with the lines low and low, low and high, high and low, and
// high and high. Both are low at power-on.
func Pin8Circuit(volts [4]afd.Pin8) Chip { return &pin8Circuit{volts: volts} }

type pin8Circuit struct {
	volts  [4]afd.Pin8
	levels [2]byte
}

func (c *pin8Circuit) Reset()         { c.levels = [2]byte{} }
func (c *pin8Circuit) Tx(w, _ []byte) { c.levels[w[0]] = w[1] }
func (c *pin8Circuit) Show(s *State)  { s.Pin8 = c.volts[2*c.levels[0]+c.levels[1]] }

type gpioLine struct {
	board *Board
	role  Role
	chip  Chip
	index int
	name  string
}

func (l gpioLine) String() string { return l.name }
func (l gpioLine) Name() string   { return l.name }
func (l gpioLine) Number() int    { return l.index }
func (gpioLine) Function() string { return "Out" }
func (gpioLine) Halt() error      { return nil }

func (gpioLine) PWM(gpio.Duty, physic.Frequency) error { return errors.ErrUnsupported }

func (l gpioLine) Out(level gpio.Level) error {
	var value byte
	if level {
		value = 1
	}
	err := l.board.transact(l.role, 1, func(int) { l.chip.Tx([]byte{byte(l.index), value}, nil) })
	return l.board.report(Transaction{Role: l.role, Bus: l.name}, []byte{value}, nil, err)
}
