// Package saa7127 drives wide-screen signalling on the Philips SAA7126, SAA7127,
// SAA7128 and SAA7129 video encoders. It leaves their other registers alone, and
// keeps the bits after the aspect ratio that another program has set.
//
//	register  bit 7    6   5   4   3   2   1   0
//	0x26      b7      b6  b5  b4  b3  b2  b1  b0
//	0x27      enable   0 b13 b12 b11 b10  b9  b8
//
// On a 525-line output it writes the word of line 20, but does not turn that line
// on: the board's start-up code must set the chip's CGEN bit.
//
// # Sources
//
// The registers of line 23, and the bits that identify the chip, are from Linux's
// drivers/media/i2c/saa7127.c. Those of line 20 are from the SAA7126H datasheet, page 13.
// This driver has not run on the chip.
package saa7127

import (
	"fmt"

	"periph.io/x/conn/v3/i2c"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/memo"
	"example.com/aspectd/wss"
)

// DefaultAddress is the chip's address with its SA pin low.
const DefaultAddress = 0x44

const (
	regStatus   = 0x00
	regWSSLow   = 0x26
	regWSSHigh  = 0x27
	regBurstEnd = 0x29

	wssEnable   = 0x80
	wssHighBits = 0x3F

	subtitlePlace = wss.SubtitlesInside | wss.SubtitlesOutside

	// Linux tells the family from other chips by these bits.
	statusZeroBits = 0xE4
	burstEndBits   = 0x3F
	burstEndAtBoot = 0x1D
)

// Dev is one encoder. It is a [hal.Line20Encoder].
type Dev struct {
	dev     i2c.Dev
	held    wss.Word // what the last successful write of line 23 asked for
	written bool     // a write has been tried
	dirty   bool     // the last write failed

	ours   wss.Flags // flags in the chip that may come from our own writes
	theirs wss.Flags // flags that another program set
	staged bool      // Stage has already read theirs for the next write
	note   *memo.Note[flagOwners]

	line20 line20Record
}

// flagOwners is saved for the next run, which cannot learn it from the chip. It says which
// flags are ours, and which the other program had set before WSS was turned off.
type flagOwners struct {
	Ours   uint16 `json:"ours"`
	Theirs uint16 `json:"theirs"`
	// Line20 is the copy control that we set on that line.
	Line20 uint16 `json:"line20,omitempty"`
}

// NewI2C returns the encoder at addr on bus.
func NewI2C(bus i2c.Bus, addr uint16) *Dev {
	return &Dev{dev: i2c.Dev{Bus: bus, Addr: addr}}
}

func (d *Dev) String() string { return fmt.Sprintf("saa7127 on %s at %#02x", d.dev.Bus, d.dev.Addr) }

// Keep loads the note of an earlier run, so that its flags are not taken for another program's.
func (d *Dev) Keep(folder *memo.Folder) {
	d.note = memo.NewNote[flagOwners](folder, d.String())
	kept, _ := d.note.Load()
	d.ours, d.theirs = wss.FlagsOf(wss.Word(kept.Ours)), wss.FlagsOf(wss.Word(kept.Theirs))
	d.line20.ours = kept.Line20
}

func (d *Dev) saveOwners() {
	now := flagOwners{Ours: uint16(d.ours), Theirs: uint16(d.theirs), Line20: d.line20.ours}
	if now == (flagOwners{}) {
		d.note.Clear()
	} else {
		d.note.Save(now)
	}
}

// Stage reads the other program's bits ahead of the next SetWSS, which then only writes.
func (d *Dev) Stage(wss.Word) error {
	_, err := d.read()
	d.staged = err == nil
	return err
}

// SetWSS writes the word of line 23. It leaves line 20 alone unless it was in use.
func (d *Dev) SetWSS(w wss.Word) error {
	if w>>8 > wssHighBits {
		return fmt.Errorf("WSS word %#x has more than 14 bits", uint16(w))
	}
	if d.line20.held != wss.NoVideoID {
		if err := d.writeLine20(wss.NoVideoID); err != nil {
			return err
		}
	}
	return d.setLine23(w)
}

// setLine23 writes the aspect bits before the enable bit, so that the chip never
// starts with a stale code.
func (d *Dev) setLine23(w wss.Word) error {
	if !d.staged {
		_, _ = d.read() // if the chip cannot be read, the bits that were last seen will do
	}
	d.staged = false
	d.written, d.dirty = true, true
	d.ours |= wss.FlagsOf(w) &^ d.theirs
	d.saveOwners()
	merged := withFlags(w, d.theirs)
	high := byte(merged >> 8)
	if w != wss.Off {
		if err := d.write(regWSSLow, byte(merged)); err != nil {
			return err
		}
		high |= wssEnable
	}
	if err := d.write(regWSSHigh, high); err != nil {
		return err
	}
	d.held, d.dirty = w, false
	d.ours = wss.FlagsOf(w) &^ d.theirs
	d.saveOwners()
	return nil
}

// withFlags adds another program's flags to w. If the two disagree on where the subtitles
// are, w wins, because both places at once is a reserved value.
func withFlags(w wss.Word, theirs wss.Flags) wss.Word {
	merged := w | wss.Word(theirs)
	if w&subtitlePlace != 0 {
		merged = merged&^subtitlePlace | w&subtitlePlace
	}
	return merged
}

// Verify reads the word back. Flags that another program has added do not count as a loss.
func (d *Dev) Verify() error {
	if !d.written {
		return nil
	}
	if d.dirty {
		return hal.ErrLost
	}
	if d.line20.held != wss.NoVideoID {
		return d.verifyLine20()
	}
	word, err := d.read()
	if err != nil {
		return err
	}
	hasOurBits := word&d.held == d.held
	if word.Mode() != d.held.Mode() || !hasOurBits {
		return hal.ErrLost
	}
	return nil
}

// read returns the word that the chip sends, and notes which of its bits are another program's.
func (d *Dev) read() (wss.Word, error) {
	low, high, err := d.readPair(regWSSLow, regWSSHigh)
	if err != nil || high&wssEnable == 0 {
		return wss.Off, err
	}
	word := wss.Word(high&wssHighBits)<<8 | wss.Word(low)
	d.theirs = wss.FlagsOf(word) &^ d.ours
	return word, nil
}

// Check looks for the bits that identify this family of chips.
func (d *Dev) Check() (string, error) {
	status, burstEnd, err := d.readPair(regStatus, regBurstEnd)
	if err != nil {
		return "", err
	}
	if status&statusZeroBits != 0 || burstEnd&burstEndBits != burstEndAtBoot {
		return "", fmt.Errorf("a chip answers, but not as an SAA7127 does: registers 0x00 and 0x29 hold %#02x and %#02x", status, burstEnd)
	}
	return "answers as an SAA7127 or SAA7129", nil
}

func (d *Dev) write(register, value byte) error {
	if err := d.dev.Tx([]byte{register, value}, nil); err != nil {
		return fmt.Errorf("writing register %#02x: %w", register, err)
	}
	return nil
}

func (d *Dev) readOne(register byte) (byte, error) {
	var value [1]byte
	if err := d.dev.Tx([]byte{register}, value[:]); err != nil {
		return 0, fmt.Errorf("reading register %#02x: %w", register, err)
	}
	return value[0], nil
}

func (d *Dev) readPair(first, second byte) (a, b byte, err error) {
	a, err = d.readOne(first)
	if err != nil {
		return 0, 0, err
	}
	b, err = d.readOne(second)
	return a, b, err
}
