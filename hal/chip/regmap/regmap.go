// Package regmap drives any decoder or scaler that takes its rectangles in
// registers, over I²C or SPI. A [Layout] says where they go, so a new chip
// needs no code.
package regmap

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"periph.io/x/conn/v3"
	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/spi"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip"
)

var errWriteOnly = errors.New("the layout does not say how to read: give read_flag, write_flag or read_command")

// Dev is a chip with a register map. It is a [hal.Scaler].
type Dev struct {
	prog   *program
	conn   conn.Conn
	spi    bool
	where  string
	held   []uint32 // what the last successful Place or Stage put in each register
	staged bool     // and that has yet to be latched
	dirty  bool     // a write has failed since
}

// NewI2C returns the chip at addr on bus.
func NewI2C(bus i2c.Bus, addr uint16, l Layout) (*Dev, error) {
	p, err := compile(l)
	if err != nil {
		return nil, err
	}
	return &Dev{prog: p, conn: &i2c.Dev{Bus: bus, Addr: addr}, where: fmt.Sprintf("%s at %#02x", bus, addr)}, nil
}

// NewSPI returns the chip on c, which must be full duplex with 8-bit words.
func NewSPI(c spi.Conn, l Layout) (*Dev, error) {
	p, err := compile(l)
	if err != nil {
		return nil, err
	}
	return &Dev{prog: p, conn: c, spi: true, where: c.String()}, nil
}

// ReadableOnSPI reports whether l frames a read unlike a write. I²C tells them
// apart by itself.
func (l Layout) ReadableOnSPI() bool {
	if len(l.ReadCommand) != len(l.WriteCommand) {
		return false
	}
	return l.ReadFlag != l.WriteFlag || !bytes.Equal(l.ReadCommand, l.WriteCommand)
}

func (d *Dev) String() string { return "regmap on " + d.where }

// Place writes every field in the order of their addresses, and then the latch.
// After a Stage of the same placement it writes only the latch. It refuses a
// number that does not fit in its field.
func (d *Dev) Place(p hal.Placement) error {
	values, err := d.prog.encode(p)
	if err != nil {
		return err
	}
	staged := d.staged && !d.dirty && slices.Equal(values, d.held)
	d.staged, d.dirty = false, true
	var page uint32
	if !staged {
		if page, err = d.storeAll(values); err != nil {
			return err
		}
	}
	if latch := d.prog.Latch; latch != nil {
		if d.prog.PageRegister != nil && (staged || latch.Page != page) {
			if err := d.write(*d.prog.PageRegister, latch.Page); err != nil {
				return err
			}
		}
		if err := d.write(*latch.Register, *latch.Value); err != nil {
			return err
		}
	}
	d.held, d.dirty = values, false
	return nil
}

// Stage writes the fields but not the latch. Without a latch it writes nothing.
func (d *Dev) Stage(p hal.Placement) error {
	values, err := d.prog.encode(p)
	if err != nil || d.prog.Latch == nil {
		return err
	}
	_, err = d.storeAll(values)
	d.held, d.staged, d.dirty = values, true, err != nil
	return err
}

func (d *Dev) storeAll(values []uint32) (page uint32, err error) {
	return d.eachRun(func(first, end int) error { return d.store(first, values[first:end]) })
}

// Verify reads the fields back.
func (d *Dev) Verify() error {
	if d.dirty {
		return hal.ErrLost
	}
	if d.held == nil {
		return nil
	}
	_, err := d.eachRun(func(first, end int) error {
		got, err := d.read(d.prog.registers[first].register, end-first)
		for i, value := range got {
			if value&d.prog.registers[first+i].mask != d.held[first+i] {
				return hal.ErrLost
			}
		}
		return err
	})
	return err
}

// Check reads one register. That shows only that some chip is at an I²C
// address, and on SPI, which has no acknowledgement, not even that.
func (d *Dev) Check() (string, error) {
	if d.spi {
		return "", fmt.Errorf("%w: the port opens, but SPI has no acknowledgement", chip.ErrUnchecked)
	}
	address := d.prog.registers[0].register
	if d.prog.PageRegister != nil {
		address = *d.prog.PageRegister
	}
	if _, err := d.read(address, 1); err != nil {
		return "", err
	}
	return "a chip answers", nil
}

// eachRun visits each run of registers that one transfer can reach, with its
// page selected. It returns the page that it ends on.
func (d *Dev) eachRun(visit func(first, end int) error) (page uint32, err error) {
	for first, end := 0, 0; first < len(d.prog.registers); first = end {
		if d.prog.PageRegister != nil && (first == 0 || d.prog.registers[first].page != page) {
			page = d.prog.registers[first].page
			if err := d.write(*d.prog.PageRegister, page); err != nil {
				return 0, err
			}
		}
		for end = first + 1; d.prog.Burst && end < len(d.prog.registers); end++ {
			if d.prog.registers[end].place != (place{page, d.prog.registers[end-1].register + uint32(d.prog.Stride)}) {
				break
			}
		}
		if err := visit(first, end); err != nil {
			return 0, err
		}
	}
	return page, nil
}

// store writes a run of registers, with the bits that others own if asked to.
func (d *Dev) store(first int, values []uint32) error {
	run := d.prog.registers[first : first+len(values)]
	shared := func(r register) bool { return uint64(r.mask) != ones(d.prog.ValueBits) }
	if d.prog.KeepOtherBits && slices.ContainsFunc(run, shared) {
		old, err := d.read(run[0].register, len(run))
		if err != nil {
			return err
		}
		for i, r := range run {
			old[i] = old[i]&^r.mask | values[i]
		}
		values = old
	}
	return d.write(run[0].register, values...)
}

func (d *Dev) write(address uint32, values ...uint32) error {
	w := d.header(d.prog.WriteCommand, address, d.prog.WriteFlag)
	for _, value := range values {
		w = d.prog.ByteOrder.append(w, value, d.prog.ValueBits)
	}
	if err := d.conn.Tx(w, nil); err != nil {
		return fmt.Errorf("writing register %#02x: %w", address, err)
	}
	return nil
}

func (d *Dev) read(address uint32, count int) ([]uint32, error) {
	size := d.prog.ValueBits / 8
	w := d.header(d.prog.ReadCommand, address, d.prog.ReadFlag)
	r := make([]byte, d.prog.ReadPadding+count*size)
	if d.spi {
		if !d.prog.ReadableOnSPI() {
			return nil, errWriteOnly
		}
		w = append(w, r...)
		r = make([]byte, len(w))
	}
	if err := d.conn.Tx(w, r); err != nil {
		return nil, fmt.Errorf("reading register %#02x: %w", address, err)
	}
	values := make([]uint32, 0, count)
	for b := range slices.Chunk(r[len(r)-count*size:], size) {
		values = append(values, d.prog.ByteOrder.number(b))
	}
	return values, nil
}

func (d *Dev) header(command []byte, address, flag uint32) []byte {
	return d.prog.AddressOrder.append(slices.Clone(command), address<<d.prog.AddressShift|flag, d.prog.AddressBits)
}

func (o Order) append(b []byte, n uint32, bits int) []byte {
	for shift := 0; shift < bits; shift += 8 {
		b = append(b, byte(n>>shift))
	}
	if o == BigEndian {
		slices.Reverse(b[len(b)-bits/8:])
	}
	return b
}

func (o Order) number(b []byte) (n uint32) {
	for i := range b {
		if o == LittleEndian {
			i = len(b) - 1 - i
		}
		n = n<<8 | uint32(b[i])
	}
	return n
}
