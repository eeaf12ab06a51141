package regmap

import (
	"fmt"
	"slices"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip"
	"example.com/aspectd/scaler"
)

// state says how far a device can be trusted to hold its last setting.
type state uint8

const (
	untouched state = iota // nothing has been written
	applied                // the chip acts on the setting
	staged                 // the chip holds it, and waits for the latch
	dirty                  // the last write failed
)

// device is what the three kinds of chip share: it writes a setting, and reads it back.
type device struct {
	link
	where     string
	writeOnly bool

	state       state
	held        *setting         // by the last write that succeeded
	written     map[place]uint32 // the last value that each register was sent
	initialised bool
	witnesses   []step // bits that init set and the chip kept, whose loss shows a reset
}

func (d *device) String() string { return "regmap on " + d.where }

// Resize notes the output's new size, for the next write.
func (d *device) Resize(size scaler.Size) error {
	d.output = size
	return nil
}

// AssumeReset makes the next write start with the layout's Init, unless it has InitOnce.
func (d *device) AssumeReset() {
	if len(d.prog.init) > 0 && !d.prog.InitOnce {
		d.initialised = false
	}
}

// apply makes the chip act on a setting. After a stage of the same, only the latch and After are left.
func (d *device) apply(s *setting) error {
	loaded := d.state == staged && d.initialised && slices.Equal(s.values, d.held.values)
	return d.attempt(s, applied, func() error {
		if !loaded {
			if err := d.load(s); err != nil {
				return err
			}
		}
		return d.run(d.prog.after, true)
	})
}

// stage does nothing if that might be seen: on a chip with no latch, or one that Init has yet to set up.
func (d *device) stage(s *setting) error {
	needsInit := len(d.prog.init) > 0 && !d.initialised
	if !d.prog.latches || needsInit {
		return nil
	}
	return d.attempt(s, staged, func() error { return d.load(s) })
}

func (d *device) attempt(s *setting, next state, write func() error) error {
	d.source = s.source
	d.forgetPage()
	if err := write(); err != nil {
		d.state = dirty
		d.AssumeReset() // a chip that did not answer may have lost its power
		return err
	}
	d.state, d.held = next, s
	return nil
}

// load writes all that comes before the latch.
func (d *device) load(s *setting) error {
	if !d.initialised {
		if err := d.initialise(); err != nil {
			return err
		}
	}
	if err := d.run(d.prog.before, false); err != nil {
		return err
	}
	for first, end := range d.prog.runs {
		if err := d.store(s, first, end); err != nil {
			return err
		}
	}
	return nil
}

func (d *device) initialise() error {
	clear(d.written)
	for _, s := range d.prog.init {
		if err := d.take(s, false); err != nil {
			return err
		}
		d.forgetPage() // the step may have reset the chip
	}
	d.initialised = true
	if d.writeOnly || d.prog.InitOnce {
		return nil
	}
	// A register that does not read as written, such as a soft reset, can show nothing.
	d.witnesses = slices.DeleteFunc(d.prog.lastingInit(), func(s step) bool {
		got, err := d.read(s.place, 1)
		return err == nil && (got[0]^s.value)&s.mask != 0
	})
	return nil
}

func (d *device) run(steps []step, loaded bool) error {
	for _, s := range steps {
		if err := d.take(s, loaded); err != nil {
			return err
		}
	}
	return nil
}

// take makes one step. Loaded says that the fields have just been written.
func (d *device) take(s step, loaded bool) error {
	if s.wait > 0 {
		d.wait(s.wait)
		return nil
	}
	var ours uint32 // a chip that has yet to latch may read back its old fields
	if r := d.prog.registerAt(s.place); r != nil && loaded {
		ours = r.mask
	}
	old := d.written[s.place]
	if !d.writeOnly && !d.prog.fills(s.mask|ours) {
		got, err := d.read(s.place, 1)
		if err != nil {
			return err
		}
		old = old&ours | got[0]&^ours
	}
	d.written[s.place] = old&^s.mask | s.value
	return d.write(s.place, chip.Note{Step: s.name}, d.written[s.place])
}

func (p *program) fills(mask uint32) bool { return uint64(mask) == ones(p.ValueBits) }

// store writes a run of registers, with the bits that steps or other programs own.
func (d *device) store(s *setting, first, end int) error {
	run := d.prog.registers[first:end]
	var current []uint32
	if slices.ContainsFunc(run, d.mustRead) {
		var err error
		if current, err = d.read(run[0].place, len(run)); err != nil {
			return err
		}
	}
	values := make([]uint32, len(run))
	for i, r := range run {
		old := d.written[r.place]
		if d.mustRead(r) {
			old = current[i]
		}
		values[i] = old&^(r.mask|r.trigger) | s.values[first+i]
		d.written[r.place] = values[i]
	}
	var note chip.Note
	if d.noter != nil {
		note.Fields = d.prog.fieldsIn(run, s)
	}
	return d.write(run[0].place, note, values...)
}

func (d *device) mustRead(r register) bool {
	sharedWithStep := r.stepped && !d.writeOnly
	return !d.prog.fills(r.mask) && (d.prog.KeepOtherBits || sharedWithStep)
}

// Verify reads back the fields, and what Init set. A chip that is WriteOnly is written again.
func (d *device) Verify() error {
	switch {
	case d.state == untouched:
		return nil
	case d.state == dirty:
		return hal.ErrLost
	case d.prog.WriteOnly && d.state == staged:
		return nil // a write is about to follow
	case d.prog.WriteOnly:
		d.AssumeReset()
		return d.apply(d.held)
	}
	err := d.compare()
	if err != nil {
		d.AssumeReset()
		if d.state == staged {
			d.state = dirty
		}
	}
	return err
}

func (d *device) compare() error {
	d.forgetPage()
	for first, end := range d.prog.runs {
		got, err := d.read(d.prog.registers[first].place, end-first)
		if err != nil {
			return err
		}
		for i, value := range got {
			if value&d.prog.registers[first+i].mask != d.held.values[first+i] {
				return hal.ErrLost
			}
		}
	}
	for _, s := range d.witnesses {
		got, err := d.read(s.place, 1)
		if err != nil {
			return err
		}
		if (got[0]^s.value)&s.mask != 0 {
			return hal.ErrLost
		}
	}
	return nil
}

// Check reads one register. That shows only that some chip is at an I²C
// address, and on SPI, which has no acknowledgement, not even that.
func (d *device) Check() (string, error) {
	mapped := d.prog.MappedBytes != 0
	switch {
	case d.spi:
		return "", fmt.Errorf("%w: the port opens, but SPI has no acknowledgement", chip.ErrUnchecked)
	case d.writeOnly && mapped:
		return "", fmt.Errorf("%w: the registers are mapped, but write_only", chip.ErrUnchecked)
	case d.writeOnly:
		// Many such chips give a status byte, but none has to.
		if err := d.conn.Tx(nil, make([]byte, 1)); err != nil {
			return "", fmt.Errorf("%w: it is write_only, and gives no status: %w", chip.ErrUnchecked, err)
		}
		return "a chip answers", nil
	}
	address := d.prog.registers[0].register
	if controls := d.prog.controls(); len(controls) > 0 {
		address = *controls[0].register // it needs no write to reach
	}
	got, err := d.receive(address, 1)
	switch {
	case err != nil:
		return "", err
	case mapped:
		return fmt.Sprintf("register %#02x holds %#02x", address, got[0]), nil
	}
	return "a chip answers", nil
}
