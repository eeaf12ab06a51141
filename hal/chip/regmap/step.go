package regmap

import (
	"cmp"
	"slices"
	"strconv"
	"time"
)

// Limits on the sequences. The loop decides that a part hangs after one second, so
// the waits together must stay well short of that.
const (
	maxSteps     = 256
	maxInitWait  = 500 * time.Millisecond
	maxWriteWait = 100 * time.Millisecond // in before, and again in after
)

// compiledStep is a checked Step. A wait has no mask.
type compiledStep struct {
	location
	name        string // for the trace
	value, mask uint32
	wait        time.Duration
}

// heldIn reports whether a register's value has the bits that the step writes.
func (s compiledStep) heldIn(value uint32) bool { return (value^s.value)&s.mask == 0 }

func (p *compiledLayout) addSequences() (err error) {
	p.init, err = p.compileSequence("init", p.Init, maxInitWait)
	if err != nil {
		return err
	}
	p.before, err = p.compileSequence("before", p.Before, maxWriteWait)
	if err != nil {
		return err
	}
	p.after, err = p.compileSequence("after", p.After, maxWriteWait)
	if err != nil {
		return err
	}
	if p.Latch == nil {
		return nil
	}
	latch, err := p.compileWrite("latch", Step{Page: p.Latch.Page, Register: p.Latch.Register, Value: p.Latch.Value})
	if err != nil {
		return err
	}
	latch.name = "latch"
	p.after = slices.Insert(p.after, 0, latch)
	p.latches = true
	return nil
}

func (p *compiledLayout) compileSequence(name string, given []Step, waitLimit time.Duration) ([]compiledStep, error) {
	if len(given) > maxSteps {
		return nil, mistake(name, "%d steps is more than the limit of %d", len(given), maxSteps)
	}
	var steps []compiledStep
	left := waitLimit
	for i, s := range given {
		key, wait := name+"."+strconv.Itoa(i), time.Duration(s.Wait)
		switch {
		case wait == 0:
			write, err := p.compileWrite(key, s)
			if err != nil {
				return nil, err
			}
			write.name = name
			if err := p.fitStep(key, &write, s.Latch); err != nil {
				return nil, err
			}
			steps = append(steps, write)
		case s != Step{Wait: s.Wait}:
			return nil, mistake(key, "a wait is a step of its own")
		case wait < 0 || wait > left:
			return nil, mistake(key+".wait", "the waits of %s may come to %v at most", name, waitLimit)
		default:
			left -= wait
			steps = append(steps, compiledStep{wait: wait})
		}
	}
	return steps, nil
}

// compileWrite checks a step that writes a register.
func (p *compiledLayout) compileWrite(key string, s Step) (compiledStep, error) {
	if s.Register == nil || s.Value == nil {
		return compiledStep{}, mistake(key, "give both register and value")
	}
	all := uint32(ones(p.ValueBits))
	mask := *cmp.Or(s.Mask, &all)
	switch {
	case *s.Value > all:
		return compiledStep{}, mistake(key+".value", "%#x does not fit in a register of %d bits", *s.Value, p.ValueBits)
	case mask == 0 || mask > all:
		return compiledStep{}, mistake(key+".mask", "use 0x1 to %#x, not %#x", all, mask)
	case *s.Value&^mask != 0:
		return compiledStep{}, mistake(key+".value", "%#02x has bits outside the mask %#02x", *s.Value, mask)
	}
	at, err := p.locate(key, s.Page, uint64(*s.Register), s.Indirect)
	return compiledStep{location: at, value: *s.Value, mask: mask}, cmp.Or(p.checkPage(key+".page", s.Page), err)
}

// fitStep checks a step against the fields in the same register, and records that they share
// it. It also records whether the step is the latch.
func (p *compiledLayout) fitStep(key string, s *compiledStep, isLatch bool) error {
	isAfter := s.name == "after"
	if isLatch {
		switch {
		case !isAfter:
			return mistake(key+".latch", "only a step of after can be the latch")
		case p.latches || p.Latch != nil:
			return mistake(key+".latch", "the map has a latch already")
		}
		s.name, p.latches = "latch", true
	}
	r := p.registerAt(s.location)
	if r == nil {
		return nil
	}
	if both := r.mask & s.mask; both != 0 && isAfter {
		return mistake(key, "this would overwrite the fields in bits %#02x of register %#02x: give a mask without them", both, s.register)
	}
	r.sharedWithStep = true
	if isLatch {
		r.latchBits = s.value
	}
	return nil
}

// lastingInit returns the bits that Init leaves in each register, without those that a
// field or a later step changes.
func (p *compiledLayout) lastingInit() (lasting []compiledStep) {
	for _, s := range p.init {
		i := slices.IndexFunc(lasting, func(old compiledStep) bool { return old.location == s.location })
		if i < 0 {
			lasting = append(lasting, s)
			continue
		}
		lasting[i].value = lasting[i].value&^s.mask | s.value
		lasting[i].mask |= s.mask
	}
	for i := range lasting {
		s := &lasting[i]
		if r := p.registerAt(s.location); r != nil {
			s.mask &^= r.mask
		}
		for _, later := range slices.Concat(p.before, p.after) {
			if later.location == s.location {
				s.mask &^= later.mask
			}
		}
	}
	return slices.DeleteFunc(lasting, func(s compiledStep) bool { return s.mask == 0 })
}
