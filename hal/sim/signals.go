package sim

import (
	"example.com/aspectd/afd"
	"example.com/aspectd/wss"
)

// SAA7127 returns the model of a video encoder's WSS registers.
func SAA7127() Chip { return new(saa7127) }

type saa7127 struct{ registerFile }

// Reset leaves a stale code in 0x26, to expose a driver that enables first.
func (c *saa7127) Reset() {
	c.registerFile = registerFile{registers: [256]byte{0x26: 0x0D, 0x29: 0x1D}}
}

// registerFile is 256 registers of 8 bits. The first byte of a write sets a pointer, which
// moves on after each byte that is written or read.
type registerFile struct {
	registers [256]byte
	pointer   byte
}

func (c *registerFile) Tx(w, r []byte) {
	if len(w) > 0 {
		c.pointer = w[0]
		for _, value := range w[1:] {
			c.registers[c.pointer] = value
			c.pointer++
		}
	}
	for i := range r {
		r[i] = c.registers[c.pointer]
		c.pointer++
	}
}

func (c *saa7127) Show(s *State) {
	if low, high := c.registers[0x26], c.registers[0x27]; high >= 0x80 {
		s.WSS = wss.Word(high%64)*256 + wss.Word(low)
	}
	// The bit that turns line 20 on is not modelled, since its place is not confirmed.
	r := &c.registers
	id := wss.VideoID(r[0x2C]%16)*65536 + wss.VideoID(r[0x2B])*256 + wss.VideoID(r[0x2A])
	if id.Valid() {
		s.Line20 = id
	}
}

// STV6412 returns the model of a SCART switch's pin 8.
func STV6412() Chip { return new(stv6412) }

type stv6412 [7]byte

func (c *stv6412) Reset() { *c = stv6412{} }

// Tx answers every read with a status of zero, never with a register.
func (c *stv6412) Tx(w, r []byte) {
	if len(w) > 0 && int(w[0]) < len(c) {
		copy(c[w[0]:], w[1:])
	}
	clear(r)
}

func (c *stv6412) Show(s *State) {
	volts := [...]afd.Pin8{0, 0, 6, 12}
	code := (c[5] >> 4) & 0b11
	s.Pin8 = volts[code]
}
