package sim

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip/regmap"
	"example.com/aspectd/scaler"
)

// RegisterMap returns the model of a chip that is laid out as l says. The layout
// must be valid. Every register is zero at power-on.
func RegisterMap(l regmap.Layout) SPIChip {
	l.AddressBits = cmp.Or(l.AddressBits, 8)
	l.ValueBits = cmp.Or(l.ValueBits, 8)
	l.Stride = cmp.Or(l.Stride, 1)
	return &registerMap{Layout: l, registers: map[[2]uint32]uint32{}}
}

type registerMap struct {
	regmap.Layout
	page      uint32
	registers map[[2]uint32]uint32 // by page and address
	latched   Stage
}

func (c *registerMap) Reset() {
	c.page, c.latched = 0, Stage{Present: true}
	clear(c.registers)
}

func (c *registerMap) Show(s *State) {
	if c.Latch == nil {
		c.latched = c.decode()
	}
	s.Scaler = c.latched
}

func (c *registerMap) Tx(w, r []byte) {
	clear(r)
	if len(r) == 0 {
		c.receive(w)
	} else if address, _, ok := c.parse(w, c.ReadCommand, c.ReadFlag); ok {
		c.send(address, r)
	}
}

// TxSPI tells a read from a write by its bytes alone, as a chip must.
func (c *registerMap) TxSPI(w, r []byte) {
	clear(r)
	if c.receive(w) || len(r) == 0 {
		return
	}
	if address, rest, ok := c.parse(w, c.ReadCommand, c.ReadFlag); ok {
		c.send(address, r[len(w)-len(rest):])
	}
}

// parse takes the command and the address off the front of a frame.
func (c *registerMap) parse(frame, command []byte, flag uint32) (address uint32, rest []byte, ok bool) {
	size := c.AddressBits / 8
	rest, ok = bytes.CutPrefix(frame, command)
	if !ok || len(rest) < size {
		return 0, nil, false
	}
	word, flags := gather(rest[:size], c.AddressOrder), c.ReadFlag|c.WriteFlag
	return word &^ flags >> c.AddressShift, rest[size:], word&flags == flag
}

// receive reports whether frame is a write, and acts on its whole values.
func (c *registerMap) receive(frame []byte) bool {
	address, data, ok := c.parse(frame, c.WriteCommand, c.WriteFlag)
	for size := c.ValueBits / 8; ok && len(data) >= size; data = data[size:] {
		switch value := gather(data[:size], c.ByteOrder); {
		case c.PageRegister != nil && address == *c.PageRegister:
			c.page = value
		case c.Latch != nil && c.page == c.Latch.Page && address == *c.Latch.Register:
			if value == *c.Latch.Value {
				c.latched = c.decode()
			}
		default:
			c.registers[[2]uint32{c.page, address}] = value
		}
		address = c.next(address)
	}
	return ok
}

func (c *registerMap) send(address uint32, r []byte) {
	size := c.ValueBits / 8
	for r = r[min(c.ReadPadding, len(r)):]; len(r) >= size; r = r[size:] {
		value := c.registers[[2]uint32{c.page, address}]
		if c.PageRegister != nil && address == *c.PageRegister {
			value = c.page
		}
		for i := range size {
			r[i], value = byte(value), value/256
		}
		if c.ByteOrder == regmap.BigEndian {
			slices.Reverse(r[:size])
		}
		address = c.next(address)
	}
}

func (c *registerMap) next(address uint32) uint32 {
	if c.Burst {
		return address + uint32(c.Stride)
	}
	return address
}

func gather(b []byte, order regmap.Order) (n uint32) {
	for i, value := range b {
		if order == regmap.BigEndian {
			i = len(b) - 1 - i
		}
		n += uint32(value) << (8 * i)
	}
	return n
}

// bits reads a run of registers as one long number, and cuts a field out of it.
func (c *registerMap) bits(page uint32, b regmap.Bits) int64 {
	var long uint64
	last := (b.LSB + b.Width - 1) / c.ValueBits
	for i := 0; i <= last; i++ {
		value := uint64(c.registers[[2]uint32{page, *b.Register + uint32(i*c.Stride)}])
		if c.ByteOrder == regmap.BigEndian {
			long = long<<c.ValueBits | value
		} else {
			long |= value << (i * c.ValueBits)
		}
	}
	return int64(long >> b.LSB % (1 << b.Width))
}

// decode turns the registers back into rectangles. A wrong constant leaves the
// chip unprogrammed, as it would if that were its enable bit.
func (c *registerMap) decode() Stage {
	if len(c.registers) == 0 {
		return Stage{Present: true}
	}
	var q [regmap.ZoomY + 1]int
	for _, f := range c.Fields {
		n := c.bits(f.Page, regmap.Bits{Register: f.Register, LSB: f.LSB, Width: f.Width})
		if f.High != nil {
			n += c.bits(f.Page, *f.High) << f.Width
		}
		if f.Constant != nil && n != int64(*f.Constant) {
			return Stage{Present: true}
		}
		// This is the least quantity that gives n.
		multiply, divide := int64(max(f.Multiply, 1)), int64(max(f.Divide, 1))
		q[f.Quantity] = int(((n-int64(f.Offset))*divide + multiply - 1) / multiply)
	}
	rect := func(x, y, w, h, right, bottom regmap.Quantity) scaler.Rect {
		return scaler.Rect{X: q[x], Y: q[y], W: cmp.Or(q[w], q[right]-q[x]), H: cmp.Or(q[h], q[bottom]-q[y])}
	}
	return programmed(hal.Placement{
		Source: scaler.Size{W: q[regmap.SourceW], H: q[regmap.SourceH]},
		Crop:   rect(regmap.CropX, regmap.CropY, regmap.CropW, regmap.CropH, regmap.CropRight, regmap.CropBottom),
		Dest:   rect(regmap.DestX, regmap.DestY, regmap.DestW, regmap.DestH, regmap.DestRight, regmap.DestBottom),
	})
}

// programmed returns the stage of a chip whose registers come to p.
func programmed(p hal.Placement) Stage {
	largest := scaler.Size{W: scaler.MaxSide, H: scaler.MaxSide}
	if !p.Crop.In(largest) || !p.Dest.In(largest) {
		return Stage{Present: true}
	}
	return Stage{Present: true, Programmed: true, Placement: p}
}

// Unread names the fields that have no effect on what the model shows.
func (c *registerMap) Unread() (names []string) {
	for _, f := range c.Fields {
		if f.Quantity >= regmap.StepX {
			names = append(names, fmt.Sprintf("%s at register %#02x", f.Quantity, *f.Register))
		}
	}
	return names
}
