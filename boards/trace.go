package boards

import (
	"periph.io/x/conn/v3"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/spi"

	"example.com/aspectd/hal/chip"
	"example.com/aspectd/hal/sim"
)

// linkTracer reports the traffic on a real bus or pin, in the same form as the simulator does.
type linkTracer struct {
	trace func(sim.Transaction)
	role  sim.Role
	link  string
}

// report traces a transfer that ended with err, and returns err.
func (t linkTracer) report(address uint16, w, r []byte, note chip.Note, err error) error {
	t.trace(sim.Transaction{Role: t.role, Bus: t.link, Address: address, Note: note}.With(w, r, err))
	return err
}

// traceLinks puts a tracer between the driver and each of its links.
func (s *Section) traceLinks(trace func(sim.Transaction)) {
	p := s.part
	named := func(name string) linkTracer { return linkTracer{trace, sim.RoleNamed(string(p.role)), name} }
	switch {
	case s.I2C != nil:
		s.I2C = tracedI2C{s.I2C, named(p.I2C.String())}
	case s.SPI != nil:
		s.SPI = tracedSPI{tracedConn{s.SPI, named(p.SPI.String())}, s.SPI}
	case s.memory != nil:
		s.memory = tracedConn{s.memory, named(p.mapping.String())}
	}
	for i, pin := range s.Pins {
		s.Pins[i] = tracedPin{pin, named(p.Pins[i])}
	}
}

type tracedI2C struct {
	i2c.Bus
	linkTracer
}

func (b tracedI2C) Tx(address uint16, w, r []byte) error {
	return b.TxNoted(address, w, r, chip.Note{})
}

func (b tracedI2C) TxNoted(address uint16, w, r []byte, note chip.Note) error {
	return b.report(address, w, r, note, b.Bus.Tx(address, w, r))
}

type tracedConn struct {
	conn.Conn
	linkTracer
}

func (c tracedConn) Tx(w, r []byte) error { return c.TxNoted(0, w, r, chip.Note{}) }

func (c tracedConn) TxNoted(_ uint16, w, r []byte, note chip.Note) error {
	return c.report(0, w, r, note, c.Conn.Tx(w, r))
}

type tracedSPI struct {
	tracedConn
	port spi.Conn
}

func (c tracedSPI) TxPackets(packets []spi.Packet) error {
	err := c.port.TxPackets(packets)
	for _, p := range packets {
		_ = c.report(0, p.W, p.R, chip.Note{}, err)
	}
	return err
}

type tracedPin struct {
	gpio.PinOut
	linkTracer
}

func (p tracedPin) Out(level gpio.Level) error {
	sent := []byte{0}
	if level == gpio.High {
		sent[0] = 1
	}
	return p.report(0, sent, nil, chip.Note{}, p.PinOut.Out(level))
}
