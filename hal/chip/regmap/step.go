package regmap

import (
	"cmp"
	"slices"
	"strconv"
	"time"
)

// Limits on the sequences. Together the waits stay well short of the second after
// which the loop takes a part to hang.
const (
	maxSteps     = 256
	maxInitWait  = 500 * time.Millisecond
	maxWriteWait = 100 * time.Millisecond // in before, and again in after
)

// step is a checked Step. A wait has no mask.
type step struct {
	place
	name        string // for the trace
	value, mask uint32
	wait        time.Duration
}

func (p *program) addSequences() (err error) {
	if p.init, err = p.sequence("init", p.Init, maxInitWait); err != nil {
		return err
	}
	if p.before, err = p.sequence("before", p.Before, maxWriteWait); err != nil {
		return err
	}
	if p.after, err = p.sequence("after", p.After, maxWriteWait); err != nil {
		return err
	}
	if p.Latch == nil {
		return nil
	}
	latch, err := p.write("latch", Step{Page: p.Latch.Page, Register: p.Latch.Register, Value: p.Latch.Value})
	latch.name = "latch"
	p.after, p.latches = slices.Insert(p.after, 0, latch), true
	return err
}

func (p *program) sequence(name string, given []Step, waitLimit time.Duration) ([]step, error) {
	if len(given) > maxSteps {
		return nil, mistake(name, "%d steps is more than the limit of %d", len(given), maxSteps)
	}
	var steps []step
	left := waitLimit
	for i, s := range given {
		key, wait := name+"."+strconv.Itoa(i), time.Duration(s.Wait)
		switch {
		case wait == 0:
			write, err := p.write(key, s)
			if err != nil {
				return nil, err
			}
			write.name = name
			if err := p.share(key, &write, s.Latch); err != nil {
				return nil, err
			}
			steps = append(steps, write)
		case s != Step{Wait: s.Wait}:
			return nil, mistake(key, "a wait is a step of its own")
		case wait < 0 || wait > left:
			return nil, mistake(key+".wait", "the waits of %s may come to %v at most", name, waitLimit)
		default:
			left -= wait
			steps = append(steps, step{wait: wait})
		}
	}
	return steps, nil
}

// write checks a step that is no wait.
func (p *program) write(key string, s Step) (step, error) {
	if s.Register == nil || s.Value == nil {
		return step{}, mistake(key, "give both register and value")
	}
	all := uint32(ones(p.ValueBits))
	mask := *cmp.Or(s.Mask, &all)
	switch {
	case *s.Value > all:
		return step{}, mistake(key+".value", "%#x does not fit in a register of %d bits", *s.Value, p.ValueBits)
	case mask == 0 || mask > all:
		return step{}, mistake(key+".mask", "use 0x1 to %#x, not %#x", all, mask)
	case *s.Value&^mask != 0:
		return step{}, mistake(key+".value", "%#02x has bits outside the mask %#02x", *s.Value, mask)
	}
	at, err := p.locate(key, s.Page, uint64(*s.Register), s.Indirect)
	return step{place: at, value: *s.Value, mask: mask}, cmp.Or(p.checkPage(key+".page", s.Page), err)
}

// share fits a step in with the fields of its register, and notes whether it is the latch.
func (p *program) share(key string, s *step, isLatch bool) error {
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
	r := p.registerAt(s.place)
	if r == nil {
		return nil
	}
	if both := r.mask & s.mask; both != 0 && isAfter {
		return mistake(key, "this would overwrite the fields in bits %#02x of register %#02x: give a mask without them", both, s.register)
	}
	r.stepped = true
	if isLatch {
		r.trigger = s.value
	}
	return nil
}

// lastingInit returns the bits that init leaves in each register, less those that a write changes.
func (p *program) lastingInit() (lasting []step) {
	for _, s := range p.init {
		i := slices.IndexFunc(lasting, func(old step) bool { return old.place == s.place })
		if i < 0 {
			lasting = append(lasting, s)
			continue
		}
		lasting[i].value = lasting[i].value&^s.mask | s.value
		lasting[i].mask |= s.mask
	}
	for i := range lasting {
		s := &lasting[i]
		if r := p.registerAt(s.place); r != nil {
			s.mask &^= r.mask
		}
		for _, later := range slices.Concat(p.before, p.after) {
			if later.place == s.place {
				s.mask &^= later.mask
			}
		}
	}
	return slices.DeleteFunc(lasting, func(s step) bool { return s.mask == 0 })
}
