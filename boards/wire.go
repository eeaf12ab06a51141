package boards

import (
	"errors"
	"fmt"
	"io"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/linux"
	"example.com/aspectd/hal/sim"
)

// links is the bus or the pins that reach one part.
type links struct {
	i2c  i2c.Bus
	spi  spi.Conn
	pins [2]gpio.PinOut
}

// Simulate wires the board's drivers to models of its chips, whether or not it
// is a simulated board. Trace may be nil. It fails for a kernel back end.
func (d *Description) Simulate(trace func(sim.Transaction)) (hal.Board, *sim.Board, error) {
	chips := sim.NewBoard(trace)
	board, err := d.wire(func(p *part) (device, error) { return p.simulate(chips) })
	if err != nil {
		return hal.Board{}, nil, err
	}
	return board, chips, nil
}

// Open wires the board's drivers to its hardware, or to models if it is a
// simulated board. It changes no setting and waits for no chip: see Check.
func (d *Description) Open() (hal.Board, io.Closer, error) {
	var opened closers
	board, err := d.wire(func(p *part) (device, error) { return d.openPart(p, &opened) })
	if err != nil {
		return hal.Board{}, nil, errors.Join(err, opened.Close())
	}
	return board, opened, nil
}

// wire reports every part that fails, not just the first.
func (d *Description) wire(connect func(*part) (device, error)) (hal.Board, error) {
	board := hal.Board{Output: d.Output, Delay: d.Delay}
	var errs []error
	for _, p := range d.parts {
		dev, err := connect(p)
		if err != nil {
			errs = append(errs, fmt.Errorf("%s: %s: %w", p.role, p.where(), err))
			continue
		}
		switch p.role {
		case sim.Decoder:
			board.Decoder = guardScaler(dev.(hal.Scaler), p.Verify)
		case sim.Scaler:
			board.Scaler = guardScaler(dev.(hal.Scaler), p.Verify)
		case sim.WSS:
			board.WSS = guardWSS(dev.(hal.WSSEncoder), p.Verify)
		case sim.SCART:
			board.SCART = guardSCART(dev.(hal.SCART), p.Verify)
		}
	}
	return board, errors.Join(errs...)
}

func (p *part) simulate(chips *sim.Board) (device, error) {
	var l links
	switch {
	case p.driver.kernel:
		return nil, errors.New("a kernel back end has no chip to simulate: use the sim board")
	case p.I2C != nil:
		l.i2c = chips.AttachI2C(p.role, p.I2C.String(), uint16(p.Address), p.driver.model(p))
	case p.SPI != nil:
		l.spi = chips.AttachSPI(p.role, p.SPI.String(), p.driver.model(p).(sim.SPIChip))
	default:
		l.pins = chips.AttachGPIO([2]string(p.Pins), p.Volts.circuit())
	}
	return p.driver.open(p, l)
}

// openPart gives each part a handle of its own, so that none waits on another's lock.
func (d *Description) openPart(p *part, opened *closers) (device, error) {
	if d.simulated {
		return p.simulate(sim.NewBoard(nil))
	}
	l, err := p.openLinks(opened)
	if err != nil {
		return nil, err
	}
	dev, err := p.driver.open(p, l)
	if closer, ok := dev.(io.Closer); ok && err == nil {
		*opened = append(*opened, closer)
	}
	return dev, err
}

func (p *part) openLinks(opened *closers) (l links, err error) {
	var closer io.Closer
	switch {
	case p.I2C != nil:
		l.i2c, closer, err = linux.OpenI2C(int(*p.I2C))
	case p.SPI != nil:
		l.spi, closer, err = linux.OpenSPI(p.SPI.bus, p.SPI.chipSelect, physic.Frequency(p.Speed), spi.Mode(p.Mode))
	}
	if closer != nil {
		*opened = append(*opened, closer)
	}
	for i, name := range p.Pins {
		if l.pins[i], err = linux.OpenGPIO(name); err != nil {
			break
		}
	}
	return l, err
}

type closers []io.Closer

func (c closers) Close() error {
	var errs []error
	for _, closer := range c {
		errs = append(errs, closer.Close())
	}
	return errors.Join(errs...)
}
