package sim

import (
	"errors"
	"fmt"
	"time"

	"periph.io/x/conn/v3"
	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"example.com/aspectd/hal/chip"
	"example.com/aspectd/scaler"
)

// Chip is the model of a chip. The board calls it under a lock, so it needs none, and must not block.
type Chip interface {
	// Reset puts the chip as it is at power-on.
	Reset()
	// Tx takes the bytes w of an I²C transfer, and then fills r. For a chip on
	// GPIO lines, w is a line's index and its new level.
	Tx(w, r []byte)
	// Show adds what the chip holds to s, if s has a place for it. A chip that
	// scales uses s.Scaler, even if it is the decoder.
	Show(s *State)
}

// SPIChip is the model of a chip that can also be on SPI.
type SPIChip interface {
	Chip
	// TxSPI fills r, if there is one, while it takes w.
	TxSPI(w, r []byte)
}

// measurer is the model of a chip that measures the pictures that enter and leave it.
type measurer interface {
	measure(source, output scaler.Size)
}

// giveSizes tells a model the sizes of its input and output, which a real chip would measure.
func giveSizes(c Chip, note chip.Note) {
	if m, ok := c.(measurer); ok && note.Output != (scaler.Size{}) {
		m.measure(note.Source, note.Output)
	}
}

// noWaits makes a simulated link a chip.Waiter whose waits take no time.
type noWaits struct{}

func (noWaits) Wait(time.Duration) {}

// AttachI2C puts c at an address on the named bus, and returns the bus.
func (b *Board) AttachI2C(role Role, bus string, address uint16, c Chip) i2c.Bus {
	b.attach(&chipSocket{role: role, model: c, bus: bus, address: address})
	return simulatedI2C{board: b, name: bus}
}

type simulatedI2C struct {
	noWaits
	board *Board
	name  string
}

func (b simulatedI2C) String() string                { return b.name }
func (simulatedI2C) SetSpeed(physic.Frequency) error { return nil }

func (b simulatedI2C) Tx(address uint16, w, r []byte) error {
	return b.TxNoted(address, w, r, chip.Note{})
}

func (b simulatedI2C) TxNoted(address uint16, w, r []byte, note chip.Note) error {
	role, c := b.find(address)
	if c == nil {
		return fmt.Errorf("no chip answers on %s at %#02x", b.name, address)
	}
	err := b.board.transact(role, len(w), func(n int) {
		giveSizes(c, note)
		c.Tx(w[:n], r)
	})
	return b.board.report(Transaction{Role: role, Bus: b.name, Address: address, Note: note}, w, r, err)
}

func (b simulatedI2C) find(address uint16) (Role, Chip) {
	b.board.mu.Lock()
	defer b.board.mu.Unlock()
	for _, p := range b.board.sockets {
		if p.bus == b.name && p.address == address {
			return p.role, p.model
		}
	}
	return 0, nil
}

// Tx makes a transfer with a part's chip without its driver knowing, as another program
// would. It is not traced, and no fault stops it.
func (b *Board) Tx(role Role, w, r []byte) {
	b.change(role, func(p *chipSocket) { p.model.Tx(w, r) })
}

// AttachSPI puts c on the named port, and returns the connection to it.
func (b *Board) AttachSPI(role Role, port string, c SPIChip) spi.Conn {
	b.attach(&chipSocket{role: role, model: c})
	return spiConn{board: b, role: role, name: port, chip: c}
}

type spiConn struct {
	noWaits
	board *Board
	role  Role
	name  string
	chip  SPIChip
}

func (c spiConn) String() string    { return c.name }
func (spiConn) Duplex() conn.Duplex { return conn.Full }

func (c spiConn) Tx(w, r []byte) error { return c.TxNoted(0, w, r, chip.Note{}) }

func (c spiConn) TxNoted(_ uint16, w, r []byte, note chip.Note) error {
	if len(r) != 0 && len(r) != len(w) {
		return errors.New("SPI receives as many bytes as it sends")
	}
	err := c.board.transact(c.role, len(w), func(n int) {
		giveSizes(c.chip, note)
		c.chip.TxSPI(w[:n], r[:min(n, len(r))])
	})
	return c.board.report(Transaction{Role: c.role, Bus: c.name, Note: note}, w, r, err)
}

func (c spiConn) TxPackets(packets []spi.Packet) error {
	for _, p := range packets {
		if p.KeepCS {
			return errors.New("a simulated port cannot hold chip select between packets")
		}
		if err := c.Tx(p.W, p.R); err != nil {
			return err
		}
	}
	return nil
}

// AttachDevice adds a chip that is on no bus, and returns a connection to it. That
// stands in for mapped registers, as regmap.NewMemory takes them, or for a vendor's SDK.
func (b *Board) AttachDevice(role Role, name string, c Chip) conn.Conn {
	b.attach(&chipSocket{role: role, model: c})
	return deviceConn{board: b, role: role, name: name, chip: c}
}

type deviceConn struct {
	noWaits
	board *Board
	role  Role
	name  string
	chip  Chip
}

func (d deviceConn) String() string    { return d.name }
func (deviceConn) Duplex() conn.Duplex { return conn.Half }

func (d deviceConn) Tx(w, r []byte) error { return d.TxNoted(0, w, r, chip.Note{}) }

func (d deviceConn) TxNoted(_ uint16, w, r []byte, note chip.Note) error {
	err := d.board.transact(d.role, len(w), func(n int) {
		giveSizes(d.chip, note)
		d.chip.Tx(w[:n], r)
	})
	return d.board.report(Transaction{Role: d.role, Bus: d.name, Note: note}, w, r, err)
}
