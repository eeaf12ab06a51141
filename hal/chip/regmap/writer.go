package regmap

import (
	"fmt"
	"slices"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip"
	"example.com/aspectd/scaler"
)

// writeState says whether the chip holds the last setting that it was sent.
type writeState uint8

const (
	untouched writeState = iota // nothing has been written
	applied                     // the chip acts on the setting
	staged                      // the chip holds it, and waits for the latch
	dirty                       // the last write failed
)

// chipWriter writes a setting to a chip and reads it back. All three kinds of chip use it.
type chipWriter struct {
	registerPort
	where     string
	writeOnly bool

	state          writeState
	held           *encodedSetting     // what the last successful write sent
	written        map[location]uint32 // the last value that each register was sent
	initialised    bool
	resetWitnesses []compiledStep // bits that Init set and that read back; if one changes, the chip was reset
}

func (d *chipWriter) String() string { return "regmap on " + d.where }

// Resize notes the output's new size, for the next write.
func (d *chipWriter) Resize(size scaler.Size) error {
	d.output = size
	return nil
}

// AssumeReset makes the next write start with the layout's Init, unless it has InitOnce.
func (d *chipWriter) AssumeReset() {
	if len(d.layout.init) > 0 && !d.layout.InitOnce {
		d.initialised = false
	}
}

// apply makes the chip act on a setting. If the same setting is staged, it writes only the latch and After.
func (d *chipWriter) apply(s *encodedSetting) error {
	isStaged := d.state == staged && d.initialised
	loaded := isStaged && slices.Equal(s.values, d.held.values)
	return d.attempt(s, applied, func() error {
		if !loaded {
			if err := d.load(s); err != nil {
				return err
			}
		}
		return d.runSteps(d.layout.after, true)
	})
}

// stage loads a setting without latching it. It does nothing where that could be seen: on a
// chip with no latch, or on one that still needs its Init.
func (d *chipWriter) stage(s *encodedSetting) error {
	needsInit := len(d.layout.init) > 0 && !d.initialised
	if !d.layout.latches || needsInit {
		return nil
	}
	return d.attempt(s, staged, func() error { return d.load(s) })
}

// attempt calls write, and moves to the next state if that succeeds.
func (d *chipWriter) attempt(s *encodedSetting, next writeState, write func() error) error {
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
func (d *chipWriter) load(s *encodedSetting) error {
	if !d.initialised {
		if err := d.initialise(); err != nil {
			return err
		}
	}
	if err := d.runSteps(d.layout.before, false); err != nil {
		return err
	}
	for first, end := range d.layout.runs {
		if err := d.store(s, first, end); err != nil {
			return err
		}
	}
	return nil
}

// initialise runs Init, and chooses the bits that Verify will watch for a reset.
func (d *chipWriter) initialise() error {
	clear(d.written)
	for _, s := range d.layout.init {
		if err := d.runStep(s, false); err != nil {
			return err
		}
		d.forgetPage() // the step may have reset the chip
	}
	d.initialised = true
	if d.writeOnly || d.layout.InitOnce {
		return nil
	}
	// Leave out a register that does not read back as written, such as a soft reset.
	d.resetWitnesses = slices.DeleteFunc(d.layout.lastingInit(), func(s compiledStep) bool {
		got, err := d.read(s.location, 1)
		return err == nil && !s.heldIn(got[0])
	})
	return nil
}

func (d *chipWriter) runSteps(steps []compiledStep, loaded bool) error {
	for _, s := range steps {
		if err := d.runStep(s, loaded); err != nil {
			return err
		}
	}
	return nil
}

// runStep makes one write or wait. Loaded says that the fields have just been written.
func (d *chipWriter) runStep(s compiledStep, loaded bool) error {
	if s.wait > 0 {
		d.wait(s.wait)
		return nil
	}
	// The bits of fields in the same register come from what was written, and not from a
	// read. Until it latches, a chip may read back its old fields.
	var fieldBits uint32
	if r := d.layout.registerAt(s.location); r != nil && loaded {
		fieldBits = r.mask
	}
	old := d.written[s.location]
	if !d.writeOnly && !d.layout.fills(s.mask|fieldBits) {
		got, err := d.read(s.location, 1)
		if err != nil {
			return err
		}
		old = (old & fieldBits) | (got[0] &^ fieldBits)
	}
	value := (old &^ s.mask) | s.value
	d.written[s.location] = value
	return d.write(s.location, chip.Note{Step: s.name}, value)
}

// fills reports whether mask covers a whole register.
func (p *compiledLayout) fills(mask uint32) bool { return uint64(mask) == ones(p.ValueBits) }

// store writes a run of registers in one transfer. It keeps the bits that belong to steps or to other programs.
func (d *chipWriter) store(s *encodedSetting, first, end int) error {
	run := d.layout.registers[first:end]
	var current []uint32
	if slices.ContainsFunc(run, d.mustRead) {
		var err error
		current, err = d.read(run[0].location, len(run))
		if err != nil {
			return err
		}
	}
	values := make([]uint32, len(run))
	for i, r := range run {
		old := d.written[r.location]
		if d.mustRead(r) {
			old = current[i]
		}
		values[i] = old&^(r.mask|r.latchBits) | s.values[first+i]
		d.written[r.location] = values[i]
	}
	var note chip.Note
	if d.noter != nil {
		note.Fields = d.layout.fieldsIn(run, s)
	}
	return d.write(run[0].location, note, values...)
}

// mustRead reports whether r has bits besides its fields that must be read to be kept.
func (d *chipWriter) mustRead(r register) bool {
	if d.layout.fills(r.mask) {
		return false
	}
	keepsStepBits := r.sharedWithStep && !d.writeOnly
	return d.layout.KeepOtherBits || keepsStepBits
}

// Verify reads back the fields, and what Init set. A chip that is WriteOnly is written again.
func (d *chipWriter) Verify() error {
	switch {
	case d.state == untouched:
		return nil
	case d.state == dirty:
		return hal.ErrLost
	case d.layout.WriteOnly && d.state == staged:
		return nil // a write is about to follow
	case d.layout.WriteOnly:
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

func (d *chipWriter) compare() error {
	d.forgetPage()
	for first, end := range d.layout.runs {
		got, err := d.read(d.layout.registers[first].location, end-first)
		if err != nil {
			return err
		}
		for i, value := range got {
			if value&d.layout.registers[first+i].mask != d.held.values[first+i] {
				return hal.ErrLost
			}
		}
	}
	for _, s := range d.resetWitnesses {
		got, err := d.read(s.location, 1)
		if err != nil {
			return err
		}
		if !s.heldIn(got[0]) {
			return hal.ErrLost
		}
	}
	return nil
}

// Check reads one register. On I²C that shows only that some chip is at the address.
// SPI has no acknowledgement, so a chip there cannot be checked.
func (d *chipWriter) Check() (string, error) {
	mapped := d.layout.MappedBytes != 0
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
	address := d.layout.registers[0].register
	if controls := d.layout.controls(); len(controls) > 0 {
		address = *controls[0].register // reading any other could need a write, to select it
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
