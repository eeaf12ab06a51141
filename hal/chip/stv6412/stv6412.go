// Package stv6412 drives pin 8 of the television socket through ST's STV6412
// SCART switch.
//
//	register 0x05:  bits 7..6 VCR pin 8 | 5..4 TV pin 8 | 3..2 audio gain | 1..0 clamps
//
// The registers cannot be read: a read gives a status byte. So the caller gives
// the other bits of register 0x05, along with the other six registers. Those hold
// the routing, volume, mute and standby, which a player may set too: see [Routing].
//
// # Sources
//
// The addresses and the place of the pin 8 field are from ST's STV6412A datasheet, page 13.
// The codes for 6 V and 12 V are from the Duckbox project's driver, avs/stv6412.c. The code
// for 0 V is inferred from that driver's comments and from the STV6417, so measure it.
// This driver has not run on the chip.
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

// Routing says when the registers other than 0x05 are written.
type Routing uint8

// The choices of Routing.
const (
	Once   Routing = iota // with the first level, to set the chip up
	Never                 // another program sets it up
	Always                // no other program writes to it; this repairs a reset
)

// Dev is one switch. It is a hal.SCART.
type Dev struct {
	// Routing may be set before the first write.
	Routing Routing

	dev    i2c.Dev
	shadow Registers // what the chip should hold, since it cannot be read
	routed bool
}

// NewI2C returns the switch at addr on bus. Routing is what its seven registers should
// hold. The driver changes only the two bits that set the television's pin 8.
func NewI2C(bus i2c.Bus, addr uint16, routing Registers) *Dev {
	return &Dev{dev: i2c.Dev{Bus: bus, Addr: addr}, shadow: routing}
}

func (d *Dev) String() string { return fmt.Sprintf("stv6412 on %s at %#02x", d.dev.Bus, d.dev.Addr) }

// SetPin8 writes register 0x05, or all seven, in one transfer.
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
	transfer := []byte{regSlowBlanking, d.shadow[regSlowBlanking]}
	needsSetUp := d.Routing == Once && !d.routed
	if needsSetUp || d.Routing == Always {
		transfer = append([]byte{0x00}, d.shadow[:]...)
	}
	if err := d.dev.Tx(transfer, nil); err != nil {
		return fmt.Errorf("writing from register %#02x: %w", transfer[0], err)
	}
	d.routed = true
	return nil
}

// Check reads the status byte. That shows that some chip is at the address, but not which.
func (d *Dev) Check() (string, error) {
	var status [1]byte
	if err := d.dev.Tx(nil, status[:]); err != nil {
		return "", fmt.Errorf("reading the status: %w", err)
	}
	return fmt.Sprintf("a chip answers, with status %#02x", status[0]), nil
}
