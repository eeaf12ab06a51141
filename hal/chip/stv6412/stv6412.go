// Package stv6412 drives pin 8 of the television socket through ST's STV6412
// SCART switch.
//
//	register 0x05:  bits 7..6 VCR pin 8 | 5..4 TV pin 8 | 3..2 audio gain | 1..0 clamps
//
// The registers cannot be read: a read gives a status byte. So the driver keeps
// a shadow copy of all seven and writes them together, which also restores the
// audio and video routing after a reset. Nothing else may write to the chip.
package stv6412

import (
	"fmt"

	"periph.io/x/conn/v3/i2c"

	"example.com/aspectd/afd"
)

// DefaultAddress is the usual one of the chip's two addresses, 0x4A and 0x4B.
const DefaultAddress = 0x4A

const (
	regSlowBlanking = 0x05

	tvBits = 0b11 << 4
	tvOff  = 0b01 << 4 // 00 would make the pin an input
	tvWide = 0b10 << 4
	tvFull = 0b11 << 4
)

// Registers holds registers 0x00 to 0x06, which set the board's routing.
type Registers [7]byte

// Dev is one switch. It is a hal.SCART.
type Dev struct {
	dev    i2c.Dev
	shadow Registers
}

// NewI2C returns the switch at addr on bus. The driver changes only the two
// bits of routing that set the television's pin 8.
func NewI2C(bus i2c.Bus, addr uint16, routing Registers) *Dev {
	return &Dev{dev: i2c.Dev{Bus: bus, Addr: addr}, shadow: routing}
}

func (d *Dev) String() string { return fmt.Sprintf("stv6412 on %s at %#02x", d.dev.Bus, d.dev.Addr) }

// SetPin8 writes the whole shadow copy in one transfer.
func (d *Dev) SetPin8(level afd.Pin8) error {
	var bits byte
	switch level {
	case afd.Pin8Off:
		bits = tvOff
	case afd.Pin8Wide:
		bits = tvWide
	case afd.Pin8Full:
		bits = tvFull
	default:
		return fmt.Errorf("pin 8 has no level of %v", level)
	}
	d.shadow[regSlowBlanking] = d.shadow[regSlowBlanking]&^tvBits | bits
	if err := d.dev.Tx(append([]byte{0x00}, d.shadow[:]...), nil); err != nil {
		return fmt.Errorf("writing registers 0x00 to 0x06: %w", err)
	}
	return nil
}

// Check reads the status byte, which holds nothing that marks the chip.
func (d *Dev) Check() (string, error) {
	var status [1]byte
	if err := d.dev.Tx(nil, status[:]); err != nil {
		return "", fmt.Errorf("reading the status: %w", err)
	}
	return fmt.Sprintf("a chip answers, with status %#02x", status[0]), nil
}
