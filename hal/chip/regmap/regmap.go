// Package regmap drives any decoder, scaler, WSS encoder or SCART switch that takes
// its settings in registers, over I²C, SPI or mapped memory. A [Layout] says where
// they go, so a new chip needs no code. docs/reference/regmap.md describes the layout's keys.
package regmap

import (
	"bytes"
	"fmt"

	"periph.io/x/conn/v3"
	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/spi"

	"example.com/aspectd/hal"
)

// Dev is a chip with a register map. It is a [hal.Scaler]. For a layout of another
// kind, use [Dev.WSS] or [Dev.SCART].
type Dev struct{ chipWriter }

// NewI2C returns the chip at addr on bus.
func NewI2C(bus i2c.Bus, addr uint16, l Layout) (*Dev, error) {
	d, err := newDev(&i2c.Dev{Bus: bus, Addr: addr}, l)
	if err != nil {
		return nil, err
	}
	d.address, d.where = addr, fmt.Sprintf("%s at %#02x", bus, addr)
	d.detectExtensions(bus)
	return d, nil
}

// NewSPI returns the chip on c, which must be full duplex with 8-bit words.
func NewSPI(c spi.Conn, l Layout) (*Dev, error) {
	d, err := newDev(c, l)
	if err != nil {
		return nil, err
	}
	d.spi, d.writeOnly = true, l.WriteOnly || !l.ReadableOnSPI()
	return d, nil
}

// NewMemory returns the chip whose registers c maps, as that of linux.OpenMemory does.
// Each transfer is one access: an offset of four bytes, and then the value to write
// or to read, both with the high byte first. The layout must give MappedBytes.
func NewMemory(c conn.Conn, l Layout) (*Dev, error) {
	if l.MappedBytes == 0 {
		return nil, mistake("length", "give the length of the registers")
	}
	return newDev(c, l)
}

func newDev(c conn.Conn, l Layout) (*Dev, error) {
	p, err := compile(l)
	if err != nil {
		return nil, err
	}
	d := &Dev{chipWriter{
		registerPort: registerPort{layout: p, conn: c, output: l.Output},
		where:        c.String(), writeOnly: l.WriteOnly, written: map[location]uint32{},
	}}
	d.detectExtensions(c)
	return d, nil
}

// ReadableOnSPI reports whether l frames a read unlike a write. I²C tells them
// apart by itself.
func (l Layout) ReadableOnSPI() bool {
	if len(l.ReadCommand) != len(l.WriteCommand) {
		return false
	}
	return l.ReadFlag != l.WriteFlag || !bytes.Equal(l.ReadCommand, l.WriteCommand)
}

// Place writes Before, every field in the order of their addresses, the latch and
// After. After a Stage of the same placement it writes only the last two. It refuses
// a number that its field cannot take, and a placement that the fields cannot tell.
func (d *Dev) Place(p hal.Placement) error {
	s, err := d.layout.encodePlacement(p, d.output)
	if err != nil {
		return err
	}
	return d.apply(s)
}

// Stage writes Before and the fields. Without a latch it writes nothing.
func (d *Dev) Stage(p hal.Placement) error {
	s, err := d.layout.encodePlacement(p, d.output)
	if err != nil {
		return err
	}
	return d.stage(s)
}

// Limits says that a chip cannot crop, or cannot place, if it is told neither x nor y of that rectangle.
func (d *Dev) Limits() hal.Limits { return d.layout.limits() }
