// Package sii9022 sets the shape, the AFD and the bars in the AVI InfoFrame that a
// Silicon Image SiI9022 HDMI transmitter sends.
//
//	0x0C         the frame's checksum
//	0x0D - 0x19  its data bytes 1 to 13
//	0x1B         the device ID, 0xB0, once the chip is in its TPI mode
//	0x60, 0x63   how it finds the picture in its input; a write of the frame spoils them
//
// The board's own code sets up the chip and the link. The driver reads the frame
// that this code left, and writes it back with only the shape, the AFD and the bars
// changed. It then puts 0x60 and 0x63 back. Do not use it on a chip that a kernel driver
// owns, because the two drivers share no lock.
//
// # Sources
//
// The registers of the frame and the ID are from Linux's drivers/gpu/drm/bridge/sii902x.c.
// The repair of 0x60 and 0x63 follows the maker's driver, siHdmiTx_902x_TPI.c. No datasheet
// was used, and this driver has not run on the chip.
package sii9022

import (
	"cmp"
	"fmt"

	"periph.io/x/conn/v3/i2c"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/avi"
	"example.com/aspectd/hal/memo"
)

// DefaultAddress is the usual address of the chip.
const DefaultAddress = 0x39

const (
	regInfoFrame = 0x0C
	regDeviceID  = 0x1B
	deviceID     = 0xB0
)

// Config holds the driver's choices.
type Config struct {
	// FullFrame always sends AFD 8 and no bars, for a television that would
	// otherwise zoom a picture that the box has already fitted.
	FullFrame bool `toml:"full_frame"`
}

// Dev is one transmitter. It is a [hal.Part].
type Dev struct {
	dev    i2c.Dev
	config Config

	held    hal.Output    // what the last successful Apply was given
	staged  *registerDump // what Stage read, or nil
	restore restorePoint
	note    *memo.Note[restorePoint]
}

// registerDump is what the chip held before a write.
type registerDump struct {
	frame avi.InfoFrame
	sync  syncSetUp
}

// restorePoint is what the driver needs to put the chip back as it found it, even after a crash.
type restorePoint struct {
	Found   avi.InfoFrame `json:"found"`   // the last frame that another program wrote
	Seen    avi.InfoFrame `json:"seen"`    // the last frame that we read
	Written avi.InfoFrame `json:"written"` // the last frame that we wrote, even if the write failed
	Owed    *syncSetUp    `json:"owed"`    // the sync set-up still to be put back; nil unless a write is unfinished
}

// NewI2C returns the transmitter at addr on bus.
func NewI2C(bus i2c.Bus, addr uint16, c Config) *Dev {
	return &Dev{dev: i2c.Dev{Bus: bus, Addr: addr}, config: c}
}

func (d *Dev) String() string { return fmt.Sprintf("sii9022 on %s at %#02x", d.dev.Bus, d.dev.Addr) }

// Role returns "hdmi".
func (*Dev) Role() string { return "hdmi" }

// Share keeps only the format of the picture that leaves the box.
func (d *Dev) Share(o hal.Output) (hal.Output, bool) {
	output := o.Plan.Output
	output.Flags = 0
	if d.config.FullFrame {
		output.AFD, output.Bars = afd.FullFrame, afd.Bars{}
	}
	return hal.Output{Off: o.Off, Plan: afd.Plan{Output: output}}, true
}

// Keep loads the note of a run that was killed, so that this run can put back what that one found.
func (d *Dev) Keep(folder *memo.Folder) {
	d.note = memo.NewNote[restorePoint](folder, d.String())
	d.restore, _ = d.note.Load()
}

// Stage reads the chip ahead of the next Apply, which then only writes.
func (d *Dev) Stage(hal.Output) error {
	d.staged = nil
	frame, err := d.read()
	if err != nil {
		return err
	}
	sync, err := d.readSync()
	if err != nil {
		return err
	}
	d.staged = &registerDump{frame, sync}
	return nil
}

// Apply writes the frame in one transfer, unless the chip has it already. While the
// output is off, it puts back the frame that it found. It returns an error for a 4:3 frame
// in a 16:9 video format, because the InfoFrame cannot tell the television of that.
func (d *Dev) Apply(o hal.Output) error {
	if o.Off && d.restore.Written == (avi.InfoFrame{}) {
		return nil
	}
	if d.staged == nil {
		if err := d.Stage(o); err != nil {
			return err
		}
	}
	chip := *d.staged
	d.staged = nil
	frame := d.frameFor(o, chip.frame)
	if frame != chip.frame || d.restore.Owed != nil {
		if err := d.write(frame, chip.sync); err != nil {
			return err
		}
	}
	if o.Off {
		d.note.Clear() // there is nothing left to put back
	}
	d.held = o
	return frame.Carries(o.Plan.Output)
}

// write sends the frame, and then repairs the sync set-up. If an earlier write was cut short,
// it has spoilt the set-up that was just read, so the one from before that write is used.
func (d *Dev) write(frame avi.InfoFrame, sync syncSetUp) error {
	d.restore.Written, d.restore.Owed = frame, cmp.Or(d.restore.Owed, &sync)
	d.note.Save(d.restore)
	payload := frame.Payload()
	if err := d.dev.Tx(append([]byte{regInfoFrame}, payload[:]...), nil); err != nil {
		return fmt.Errorf("writing the InfoFrame: %w", err)
	}
	if err := d.restoreSync(*d.restore.Owed); err != nil {
		return err
	}
	d.restore.Owed = nil
	d.note.Save(d.restore)
	return nil
}

// Verify reads the frame back. A change to the fields that describe the link does not count as a loss.
func (d *Dev) Verify() error {
	if d.held == (hal.Output{}) {
		return nil
	}
	frame, err := d.read()
	if err == nil && frame != d.frameFor(d.held, frame) {
		return hal.ErrLost
	}
	return err
}

// Check reads the device ID and the frame.
func (d *Dev) Check() (string, error) {
	frame, err := d.read()
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("answers as an SiI9022, with the InfoFrame %v", frame), nil
}

// frameFor returns the frame that the chip should hold for o, given the one that it holds now.
func (d *Dev) frameFor(o hal.Output, current avi.InfoFrame) avi.InfoFrame {
	if o.Off && d.restore.Found.Valid() {
		return d.restore.Found
	}
	return current.With(o.Plan.Output) // while off, this is zero, and the frame gives no shape
}

// read returns the chip's frame. If another program wrote it, it becomes the frame to put back.
func (d *Dev) read() (avi.InfoFrame, error) {
	var registers [regDeviceID - regInfoFrame + 1]byte
	if err := d.dev.Tx([]byte{regInfoFrame}, registers[:]); err != nil {
		return avi.InfoFrame{}, fmt.Errorf("reading the InfoFrame: %w", err)
	}
	// Outside TPI mode these registers mean something else, and must not be written.
	if id := registers[regDeviceID-regInfoFrame]; id != deviceID {
		d.restore.Owed = nil // the board's own code will set it up afresh
		return avi.InfoFrame{}, fmt.Errorf("%w: a chip answers with the ID %#02x, so it is no SiI9022, or is not yet set up", hal.ErrAbsent, id)
	}
	frame := avi.FromPayload([14]byte(registers[:]))
	isFirst := d.restore.Found == avi.InfoFrame{}
	isNew := frame != d.restore.Written && frame != d.restore.Seen
	isTheirs := isNew && frame.Valid() // a bad checksum means a write of ours that was cut short
	if isFirst || isTheirs {
		d.restore.Found = frame
	}
	d.restore.Seen = frame
	return frame, nil
}
