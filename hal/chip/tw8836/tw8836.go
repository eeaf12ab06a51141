// Package tw8836 drives the scaler of the Intersil TW8836 panel controller, for
// a picture on its digital input.
//
// It sets the crop, the scale factors and the picture's place on the line. The
// input path and the panel's timing stay with the board's start-up code, whose
// bits in the same registers are kept.
//
// # Sources
//
// The registers and formulas are from the maker's evaluation firmware (Scaler.c,
// InputCtrl.c and TW8836.h), not from a datasheet. This driver has not run on the chip.
package tw8836

import (
	"fmt"

	"periph.io/x/conn/v3/i2c"

	"example.com/aspectd/hal"
	"example.com/aspectd/scaler"
)

// DefaultAddress is the chip's address on I²C.
const DefaultAddress = 0x45

// Config is the timing of the signals around the chip.
type Config struct {
	// Input is the size of the picture on the input, whatever its coded size.
	// Count the lines of one field if it is interlaced.
	Input scaler.Size
	// InputX and InputY are the blanking before that picture, in pixels and lines.
	InputX, InputY int
	// Output is the size of the panel.
	Output scaler.Size
	// OutputY moves the picture up by so many of the panel's lines.
	OutputY int
}

// Validate refuses a panel that the chip cannot drive, or an input that it cannot scale to it.
func (c Config) Validate() error {
	// This is the largest panel that the maker's own firmware drives.
	if largest := (scaler.Size{W: 1280, H: 800}); !c.Output.Full().In(largest) {
		return fmt.Errorf("the TW8836 cannot drive an output of %v: the largest is %v", c.Output, largest)
	}
	if _, err := c.encode(hal.Placement{Source: c.Input, Crop: c.Input.Full(), Dest: c.Output.Full()}); err != nil {
		return fmt.Errorf("the TW8836 cannot show an input of %v: %w", c.Input, err)
	}
	return nil
}

// Dev is one chip. It is a [hal.Scaler].
type Dev struct {
	dev    i2c.Dev
	config Config
	held   []registerBits // what the last successful Place wrote
	dirty  bool           // a Place has failed since
}

// NewI2C returns the chip at addr on bus.
func NewI2C(bus i2c.Bus, addr uint16, c Config) (*Dev, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	return &Dev{dev: i2c.Dev{Bus: bus, Addr: addr}, config: c}, nil
}

func (d *Dev) String() string { return fmt.Sprintf("tw8836 on %s at %#02x", d.dev.Bus, d.dev.Addr) }

// Place refuses what the chip cannot do, such as bars above and below the picture.
func (d *Dev) Place(p hal.Placement) error {
	list, err := d.config.encode(p)
	if err != nil {
		return fmt.Errorf("%w: %w", hal.ErrRefused, err)
	}
	d.dirty = true
	if err := d.visitByPage(list, d.store); err != nil {
		return err
	}
	d.held, d.dirty = list, false
	return nil
}

// Resize takes a new size of the panel. It refuses one that the chip cannot drive.
func (d *Dev) Resize(output scaler.Size) error {
	config := d.config
	config.Output = output
	if err := config.Validate(); err != nil {
		return err
	}
	d.config = config
	return nil
}

// Verify reads the registers back.
func (d *Dev) Verify() error {
	if d.dirty {
		return hal.ErrLost
	}
	return d.visitByPage(d.held, func(s registerBits) error {
		value, err := d.read(s.register)
		if err == nil && value&s.mask != s.value {
			return hal.ErrLost
		}
		return err
	})
}

// Check reads the page register. Reading any other would need a write, to select its page.
func (d *Dev) Check() (string, error) {
	if _, err := d.read(regPage); err != nil {
		return "", err
	}
	return "a chip answers", nil
}

// visitByPage calls visit for each register in turn, and selects its page first if that has changed.
func (d *Dev) visitByPage(list []registerBits, visit func(registerBits) error) error {
	for i, s := range list {
		if i == 0 || s.page() != list[i-1].page() {
			if err := d.write(regPage, s.page()); err != nil {
				return err
			}
		}
		if err := visit(s); err != nil {
			return err
		}
	}
	return nil
}

// store writes the driver's bits of a register, and keeps the others.
func (d *Dev) store(s registerBits) error {
	if s.mask != 0xFF {
		old, err := d.read(s.register)
		if err != nil {
			return err
		}
		s.value |= old &^ s.mask
	}
	return d.write(s.register, s.value)
}

func (d *Dev) write(register uint16, value byte) error {
	if err := d.dev.Tx([]byte{byte(register), value}, nil); err != nil {
		return fmt.Errorf("writing register %#03x: %w", register, err)
	}
	return nil
}

func (d *Dev) read(register uint16) (byte, error) {
	var value [1]byte
	if err := d.dev.Tx([]byte{byte(register)}, value[:]); err != nil {
		return 0, fmt.Errorf("reading register %#03x: %w", register, err)
	}
	return value[0], nil
}
