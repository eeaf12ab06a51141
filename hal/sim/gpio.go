package sim

import (
	"errors"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"

	"example.com/aspectd/afd"
)

// AttachGPIO gives the board a pin 8 that two named lines drive, and returns
// them. Volts is its level with the lines low and low, low and high, high and
// low, and high and high. Both are low at power-on.
func (b *Board) AttachGPIO(names [2]string, volts [4]afd.Pin8) [2]gpio.PinOut {
	c := &circuit{volts: volts}
	b.attach(SCART, part{model: c})
	return [2]gpio.PinOut{line{b, c, 0, names[0]}, line{b, c, 1, names[1]}}
}

// circuit models the transistors between two lines and pin 8.
type circuit struct {
	volts  [4]afd.Pin8
	levels [2]byte
}

func (c *circuit) reset()                { c.levels = [2]byte{} }
func (c *circuit) show(s *State, _ Role) { s.Pin8 = c.volts[2*c.levels[0]+c.levels[1]] }

type line struct {
	board   *Board
	circuit *circuit
	index   int
	name    string
}

func (l line) String() string { return l.name }
func (l line) Name() string   { return l.name }
func (l line) Number() int    { return l.index }
func (line) Function() string { return "Out" }
func (line) Halt() error      { return nil }

func (line) PWM(gpio.Duty, physic.Frequency) error { return errors.ErrUnsupported }

func (l line) Out(level gpio.Level) error {
	var value byte
	if level {
		value = 1
	}
	err := l.board.transact(SCART, 1, func(int) { l.circuit.levels[l.index] = value })
	return l.board.report(Transaction{Role: SCART, Bus: l.name}, []byte{value}, nil, err)
}
