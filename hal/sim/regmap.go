package sim

import (
	"bytes"
	"cmp"
	"slices"

	"example.com/aspectd/hal/chip/regmap"
	"example.com/aspectd/scaler"
)

// RegisterMap returns the model of a chip that is laid out as l says. The layout
// must be valid. Every register is zero at power-on, and the chip does nothing
// until it has been sent the writes of Init.
//
// The model has its own code for frames and bits, but shares the driver's for formulas.
func RegisterMap(l regmap.Layout) SPIChip {
	l.ValueBits = cmp.Or(l.ValueBits, 8)
	c := &registerMap{Layout: l, valueOrder: l.ByteOrder, registers: map[location]uint32{}}
	if l.MappedBytes != 0 {
		c.AddressBits, c.valueOrder = 32, regmap.BigEndian
		c.Stride = cmp.Or(c.Stride, c.ValueBits/8)
	}
	c.AddressBits = cmp.Or(c.AddressBits, 8)
	c.Stride = cmp.Or(c.Stride, 1)

	c.setUp = newWriteMatcher(l.Init)
	if latch := l.Latch; latch != nil {
		c.latch = newWriteMatcher([]regmap.Step{{Page: latch.Page, Register: latch.Register, Value: latch.Value}})
	} else {
		last := slices.IndexFunc(l.After, func(s regmap.Step) bool { return s.Latch })
		c.latch = newWriteMatcher(l.After[:last+1])
	}
	c.reader = newFieldReader(l)
	return c
}

// location is the full address of a register.
type location struct {
	page, register uint32
	indirect       bool
}

type registerMap struct {
	regmap.Layout
	valueOrder regmap.Order // of the bytes of a value in a frame
	reader     *fieldReader

	page, index  uint32
	registers    map[location]uint32
	setUp, latch writeMatcher

	acting State // what the chip does
	stale  bool  // a register has changed since acting was worked out
}

// writeMatcher watches for a list of writes to arrive in order. Other writes may come between them.
type writeMatcher struct {
	writes []regmap.Step
	seen   int
}

func newWriteMatcher(steps []regmap.Step) writeMatcher {
	return writeMatcher{writes: slices.DeleteFunc(slices.Clone(steps), func(s regmap.Step) bool { return s.Register == nil })}
}

func (s *writeMatcher) done() bool { return s.seen == len(s.writes) }

// see moves on if a write is the next one in the list.
func (s *writeMatcher) see(at location, value uint32) {
	if s.done() {
		return
	}
	next := s.writes[s.seen]
	if next.Mask != nil {
		value &= *next.Mask
	}
	if at == (location{next.Page, *next.Register, next.Indirect}) && value == *next.Value {
		s.seen++
	}
}

func (c *registerMap) hasLatch() bool { return len(c.latch.writes) > 0 }

func (c *registerMap) Reset() {
	c.page, c.index = 0, 0
	c.setUp.seen, c.latch.seen = 0, 0
	c.acting, c.stale = State{}, false
	clear(c.registers)
}

func (c *registerMap) measure(source, output scaler.Size) {
	c.reader.source, c.reader.output = source, output
}

func (c *registerMap) Show(s *State) {
	if c.stale && !c.hasLatch() {
		c.act()
	}
	switch c.Kind {
	case regmap.KindScaler:
		s.Scaler = c.acting.Scaler
		s.Scaler.Present = true
	case regmap.KindWSS:
		s.WSS, s.Line20 = c.acting.WSS, c.acting.Line20
	case regmap.KindSCART:
		s.Pin8 = c.acting.Pin8
	}
}

// Unread names the fields that the model does not work the picture out from, and every scale factor.
func (c *registerMap) Unread() []string { return c.reader.unread() }

// act makes the chip do what its registers say.
func (c *registerMap) act() {
	c.acting, c.stale = State{}, false
	if c.setUp.done() {
		c.acting = c.reader.read(c.number)
	}
}

func (c *registerMap) Tx(w, r []byte) {
	clear(r)
	if len(r) == 0 {
		c.receive(w)
		return
	}
	if address, _, ok := c.parse(w, c.ReadCommand, c.ReadFlag); ok {
		c.send(address, r)
	}
}

// TxSPI tells a read from a write by its bytes alone, as a chip must.
func (c *registerMap) TxSPI(w, r []byte) {
	clear(r)
	wasWrite := c.receive(w)
	if wasWrite || len(r) == 0 {
		return
	}
	if address, rest, ok := c.parse(w, c.ReadCommand, c.ReadFlag); ok {
		c.send(address, r[len(w)-len(rest):])
	}
}

// parse takes the command and the address off the front of a frame. It reports false
// unless the frame has that command and that flag.
func (c *registerMap) parse(frame, command []byte, flag uint32) (address uint32, rest []byte, ok bool) {
	size := c.AddressBits / 8
	rest, ok = bytes.CutPrefix(frame, command)
	if !ok || len(rest) < size {
		return 0, nil, false
	}
	word := decodeNumber(rest[:size], c.AddressOrder)
	flags := c.ReadFlag | c.WriteFlag
	address = (word &^ flags) >> c.AddressShift
	return address, rest[size:], word&flags == flag
}

// receive reports whether frame is a write. If so, it stores each value that arrived whole.
func (c *registerMap) receive(frame []byte) bool {
	address, data, ok := c.parse(frame, c.WriteCommand, c.WriteFlag)
	if !ok {
		return false
	}
	size := c.ValueBits / 8
	for ; len(data) >= size; data = data[size:] {
		value := decodeNumber(data[:size], c.valueOrder)
		switch {
		case isRegister(c.PageRegister, address):
			c.page = value
		case isRegister(c.IndexRegister, address):
			c.index = value
		default:
			c.store(c.locate(address), value)
		}
		address = c.next(address)
	}
	return true
}

func isRegister(register *uint32, address uint32) bool {
	return register != nil && *register == address
}

func (c *registerMap) locate(address uint32) location {
	if isRegister(c.DataRegister, address) {
		return location{c.page, c.index, true}
	}
	return location{c.page, address, false}
}

func (c *registerMap) store(at location, value uint32) {
	c.registers[at], c.stale = value, true
	c.setUp.see(at, value)
	c.latch.see(at, value)
	if c.hasLatch() && c.latch.done() {
		c.latch.seen = 0
		c.act()
	}
}

// send answers a read: it fills r with the padding, and then the registers from address on.
func (c *registerMap) send(address uint32, r []byte) {
	if c.WriteOnly {
		return
	}
	r = r[min(c.ReadPadding, len(r)):]
	size := c.ValueBits / 8
	for ; len(r) >= size; r = r[size:] {
		value := c.registers[c.locate(address)]
		switch {
		case isRegister(c.PageRegister, address):
			value = c.page
		case isRegister(c.IndexRegister, address):
			value = c.index
		}
		for i := range size {
			r[i] = byte(value >> (8 * i))
		}
		if c.valueOrder == regmap.BigEndian {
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

func decodeNumber(b []byte, order regmap.Order) (n uint32) {
	for i, value := range b {
		if order == regmap.BigEndian {
			i = len(b) - 1 - i
		}
		n += uint32(value) << (8 * i)
	}
	return n
}

// number returns what a field holds.
func (c *registerMap) number(f regmap.Field) int64 {
	n := c.bits(f, regmap.Bits{Register: f.Register, LSB: f.LSB, Width: f.Width})
	width := f.Width
	if f.High != nil {
		n += c.bits(f, *f.High) << f.Width
		width += f.High.Width
	}
	if f.Signed && n >= 1<<(width-1) {
		n -= 1 << width
	}
	return n
}

// bits reads a run of registers as one long number, and cuts a part of a field out of it.
func (c *registerMap) bits(f regmap.Field, b regmap.Bits) int64 {
	stride := c.Stride
	if f.Indirect {
		stride = 1
	}
	var long uint64
	last := (b.LSB + b.Width - 1) / c.ValueBits
	for i := 0; i <= last; i++ {
		value := uint64(c.registers[location{f.Page, *b.Register + uint32(i*stride), f.Indirect}])
		if c.ByteOrder == regmap.BigEndian {
			long = long<<c.ValueBits | value
		} else {
			long |= value << (i * c.ValueBits)
		}
	}
	return int64((long >> b.LSB) % (1 << b.Width))
}
