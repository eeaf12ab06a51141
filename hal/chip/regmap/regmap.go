// Package regmap drives any decoder, scaler, WSS encoder or SCART switch that takes
// its settings in registers, over I²C, SPI or mapped memory.
//
// A [Layout] describes the chip, so a new chip needs no code. It says how a transfer is
// framed, and lists the fields: which bits of which register hold which number. Pass it to
// [NewI2C], [NewSPI] or [NewMemory]. A board file gives a Layout as a part's map, and
// docs/reference/regmap.md describes its keys.
//
// The package knows no chip of its own. Take the layout from your chip's datasheet.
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

// NewMemory returns a chip with memory-mapped registers. The connection must work like the
// one from linux.OpenMemory. Each transfer is one access: an offset of four bytes, and then
// the value to write or to read, both with the high byte first. The layout must give MappedBytes.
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

// ReadableOnSPI reports whether a read is framed differently from a write. On SPI that is
// the only way for a chip to tell them apart. I²C has a bit of its own for this.
func (l Layout) ReadableOnSPI() bool {
	if len(l.ReadCommand) != len(l.WriteCommand) {
		return false
	}
	return l.ReadFlag != l.WriteFlag || !bytes.Equal(l.ReadCommand, l.WriteCommand)
}

// Place writes the steps of Before, every field in the order of their addresses, the latch,
// and the steps of After. After a Stage of the same placement it writes only the last two.
// It returns [hal.ErrRefused] if a number does not suit its field, or if the fields cannot
// express the placement.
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

// Limits reports that the chip cannot crop if no field uses crop.x or crop.y, and that it
// cannot place if no field uses dest.x or dest.y.
func (d *Dev) Limits() hal.Limits { return d.layout.limits() }
