package saa7127

// The datasheet puts the 20 bits of line 20 in these registers, lowest first:
//
//	0x2A  bits 1 to 8
//	0x2B  bits 9 to 16
//	0x2C  bits 17 to 20, in its low half
//
// It also names a bit, CGEN, that turns the line on and is off after a reset. We
// could not confirm where that is. So the driver leaves the high half of 0x2C as it
// finds it, and the board's start-up code must set CGEN.

import (
	"fmt"

	"example.com/aspectd/hal"
	"example.com/aspectd/wss"
)

const (
	regLine20 = 0x2A // and the next two

	line20Bits = 1<<20 - 1
	shapeBits  = 0b11
	crcBits    = 0x3F << 14
)

// line20Record is what the driver has written to line 20.
type line20Record struct {
	held wss.VideoID // NoVideoID unless the line is in use
	// ours are the copy control bits in the chip that may be from our own writes.
	ours uint16
}

// SetLine20 turns line 23 off, and writes the word. It keeps the copy control that another program has set.
func (d *Dev) SetLine20(id wss.VideoID) error {
	if id == wss.NoVideoID {
		return d.SetWSS(wss.Off)
	}
	if !id.Valid() {
		return fmt.Errorf("%v: %w", id, wss.ErrCRC)
	}
	line23IsOff := d.written && !d.dirty && d.held == wss.Off
	if !line23IsOff {
		if err := d.setLine23(wss.Off); err != nil {
			return err
		}
	}
	return d.writeLine20(id)
}

// writeLine20 writes the word, with any copy control that another program has set. It cannot
// turn the line off. For NoVideoID it inverts the CRC instead, so that a television ignores the word.
func (d *Dev) writeLine20(id wss.VideoID) error {
	d.dirty = true
	found, others, err := d.readLine20()
	if err != nil {
		return err
	}
	var theirs uint16
	turnedOffByUs := (found ^ crcBits).Valid()
	if found.Valid() || turnedOffByUs {
		theirs = found.Data() &^ shapeBits &^ d.line20.ours
	}
	ours := id.Data() &^ shapeBits &^ theirs
	d.line20.ours |= ours
	d.saveOwners()

	word := wss.NewVideoID(id.Data() | theirs)
	if id == wss.NoVideoID {
		word ^= crcBits
	}
	for i := range byte(3) {
		if err := d.write(regLine20+i, byte((uint32(word)|others)>>(8*i))); err != nil {
			return err
		}
	}
	d.line20, d.dirty = line20Record{held: id, ours: ours}, false
	d.saveOwners()
	return nil
}

// readLine20 returns the word, and the other bits of its registers.
func (d *Dev) readLine20() (id wss.VideoID, others uint32, err error) {
	var all uint32
	for i := range byte(3) {
		value, err := d.readOne(regLine20 + i)
		if err != nil {
			return wss.NoVideoID, 0, err
		}
		all |= uint32(value) << (8 * i)
	}
	return wss.VideoID(all & line20Bits), all &^ line20Bits, nil
}

func (d *Dev) verifyLine20() error {
	found, _, err := d.readLine20()
	if err != nil {
		return err
	}
	want := d.line20.held
	hasOurBits := found.Data()&want.Data() == want.Data()
	if found.Mode() != want.Mode() || !hasOurBits {
		return hal.ErrLost
	}
	return nil
}
