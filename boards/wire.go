package boards

import (
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"sync"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/linux"
	"example.com/aspectd/hal/sim"
)

// Simulate wires the board's drivers to models of its chips, whether or not it
// is a simulated board. Trace may be nil. It fails for a driver that has no model.
func (d *Description) Simulate(trace func(sim.Transaction)) (hal.Board, *sim.Board, error) {
	chips := sim.NewBoard(trace)
	board, err := d.wire(func(p *partSpec) (fmt.Stringer, error) { return p.simulate(chips) })
	if err != nil {
		return hal.Board{}, nil, err
	}
	return board, chips, nil
}

// Open wires the board's drivers to its hardware, or to models if it is a
// simulated board. It changes no setting and waits for no chip: see Check.
// The caller closes the board after the loop's Shutdown.
func (d *Description) Open() (hal.Board, io.Closer, error) { return d.OpenTraced(nil) }

// OpenTraced is like Open, and also calls trace after each transfer on a bus, each access to
// mapped registers and each write to a pin. Several parts may call trace at the same time,
// and it must not block.
func (d *Description) OpenTraced(trace func(sim.Transaction)) (hal.Board, io.Closer, error) {
	var opened openParts
	board, err := d.wire(func(p *partSpec) (fmt.Stringer, error) {
		handles := new(closers)
		opened = append(opened, handles)
		device, err := p.open(handles, trace)
		if err == nil && p.driver.checkInPlace {
			p.inUse.Store(&device)
			*handles = append(*handles, inUseMark{p, &device})
		}
		return device, err
	})
	if err != nil {
		return hal.Board{}, nil, errors.Join(err, opened.Close())
	}
	return board, opened, nil
}

// wire makes a board from the device that connect returns for each part. Its error
// names every part that failed, not just the first.
func (d *Description) wire(connect func(*partSpec) (fmt.Stringer, error)) (hal.Board, error) {
	board := hal.Board{Output: d.Output, Screen: d.Screen, WSSFlags: d.wssFlags, Signalled: d.signalled, Delay: d.Delay}
	var errs []error
	for _, p := range d.parts {
		device, err := connect(p)
		if err == nil {
			err = p.plug(&board, device)
		}
		if err != nil {
			errs = append(errs, fmt.Errorf("%s: %s: %w", p.role, p.where(), err))
		}
	}
	return board, errors.Join(errs...)
}

// plug puts a device in its place on the board.
func (p *partSpec) plug(board *hal.Board, device fmt.Stringer) error {
	if player, ok := device.(hal.Player); ok && board.Player == nil {
		board.Player = player
	}
	switch p.role {
	case firmware.RoleDecoder:
		return setBoardField(&board.Decoder, device, p.Verify, guardScaler)
	case firmware.RoleScaler:
		return setBoardField(&board.Scaler, device, p.Verify, guardScaler)
	case firmware.RoleWSS:
		return setBoardField(&board.WSS, device, p.Verify, guardWSS)
	case firmware.RoleSCART:
		return setBoardField(&board.SCART, device, p.Verify, guardSCART)
	}
	var added hal.Part
	err := setBoardField(&added, device, p.Verify, guardPart)
	board.Add(added)
	return err
}

// setBoardField puts device in a field of the board. A device that will not be read back
// is wrapped in a guard.
func setBoardField[D any](field *D, device fmt.Stringer, mode verifyMode, guard func(D, verifyMode) D) error {
	typed, ok := device.(D)
	if !ok {
		return fmt.Errorf("the driver gave a %T, which is no %v", device, reflect.TypeFor[D]())
	}
	_, canVerify := device.(hal.Verifier)
	if canVerify && mode == verifyReadBack {
		*field = typed
	} else {
		*field = guard(typed, mode)
	}
	return nil
}

// simulate adds a model of the part's chip to chips, and opens the driver on it.
func (p *partSpec) simulate(chips *sim.Board) (fmt.Stringer, error) {
	if p.driver.Model == nil {
		return nil, errors.New("the driver has no chip to simulate: use the sim board")
	}
	s := p.section()
	socket := sim.RoleNamed(string(p.role))
	model := p.driver.Model(s, p.keys)
	onSPI, speaksSPI := model.(sim.SPIChip)
	switch {
	case p.I2C != nil:
		s.I2C = chips.AttachI2C(socket, p.I2C.String(), s.Address, model)
	case p.SPI != nil && speaksSPI:
		s.SPI = chips.AttachSPI(socket, p.SPI.String(), onSPI)
	case p.SPI != nil:
		return nil, errors.New("the chip's model does not speak SPI")
	case p.mapping != nil:
		s.memory = chips.AttachDevice(socket, p.mapping.String(), model)
	case p.Pins != nil:
		s.Pins = chips.AttachPins(socket, p.Pins, model)
	default:
		s.Model = chips.AttachDevice(socket, s.Device, model)
	}
	return p.driver.Open(s, p.keys)
}

// open opens the part's links and its driver, and adds what must be closed to opened.
// Each part gets its own handle on a bus, so that it never waits for another part's lock.
func (p *partSpec) open(opened *closers, trace func(sim.Transaction)) (fmt.Stringer, error) {
	if p.board.simulated {
		return p.simulate(sim.NewBoard(trace))
	}
	s, err := p.openLinks(opened)
	if err != nil {
		return nil, err
	}
	if trace != nil {
		s.traceLinks(trace)
	}
	device, err := p.driver.Open(s, p.keys)
	if closer, ok := device.(io.Closer); ok && err == nil {
		*opened = append(*opened, closer)
	}
	return device, err
}

var i2cOwner = linux.I2COwner // a variable for tests

func (p *partSpec) openLinks(opened *closers) (s Section, err error) {
	s = p.section()
	var closer io.Closer
	switch {
	case p.I2C != nil:
		if owner, owned := i2cOwner(int(*p.I2C), s.Address); owned && p.driver.exclusive {
			return s, fmt.Errorf("the kernel's %s driver owns this address, and a second writer would upset it: remove [%s]", owner, p.role)
		}
		s.I2C, closer, err = linux.OpenI2C(int(*p.I2C))
	case p.SPI != nil:
		s.SPI, closer, err = linux.OpenSPI(p.SPI.bus, p.SPI.chipSelect, physic.Frequency(p.Speed), spi.Mode(p.Mode))
	case p.mapping != nil:
		s.memory, closer, err = linux.OpenMemory(*p.mapping)
	}
	if closer != nil {
		*opened = append(*opened, closer)
	}
	for _, name := range p.Pins {
		pin, err := linux.OpenGPIO(name)
		if err != nil {
			return s, err
		}
		s.Pins = append(s.Pins, pin)
	}
	return s, err
}

// openParts holds what each part has open. The parts are closed in parallel, so that one
// that hangs does not stop the others from putting back the settings that they found.
type openParts []*closers

func (o openParts) Close() error {
	errs := make([]error, len(o))
	var closing sync.WaitGroup
	for i, handles := range o {
		closing.Go(func() { errs[i] = handles.Close() })
	}
	closing.Wait()
	return errors.Join(errs...)
}

// closers holds what one part has open. They are closed in reverse order, so that a
// device can still use its bus while it closes.
type closers []io.Closer

func (c closers) Close() error {
	var errs []error
	for _, closer := range slices.Backward(c) {
		errs = append(errs, closer.Close())
	}
	return errors.Join(errs...)
}
