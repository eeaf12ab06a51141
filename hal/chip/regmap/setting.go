package regmap

import (
	"errors"
	"fmt"
	"slices"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip"
	"example.com/aspectd/hal/internal/formula"
	"example.com/aspectd/scaler"
)

var errKind = errors.New("the layout is for another kind of chip")

// encodedSetting is what one write puts in the chip.
type encodedSetting struct {
	numbers []int64  // one for each field
	values  []uint32 // one for each register
	source  scaler.Size
}

// encode works out every field before any is written, so that a refusal writes nothing.
func (p *compiledLayout) encode(kind Kind, variables *formula.Values) (*encodedSetting, error) {
	if kind != p.Kind {
		return nil, errKind
	}
	s := &encodedSetting{numbers: make([]int64, len(p.fields)), values: make([]uint32, len(p.registers))}
	for i := range p.fields {
		n, err := p.fields[i].number(variables)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", hal.ErrRefused, err)
		}
		s.numbers[i] = n
	}
	for i, r := range p.registers {
		for _, piece := range r.pieces {
			bits := uint32(s.numbers[piece.field] >> piece.from)
			s.values[i] |= (bits << piece.lsb) & piece.mask
		}
	}
	return s, nil
}

// fieldsIn lists the fields that a run of registers holds, with their numbers.
func (p *compiledLayout) fieldsIn(run []register, s *encodedSetting) (list []chip.Value) {
	for _, r := range run {
		for _, piece := range r.pieces {
			f, n := &p.fields[piece.field], s.numbers[piece.field]
			value := chip.Value{Name: f.name, At: f.at, Value: n, Stored: uint32(n) & uint32(ones(f.totalWidth()))}
			if !slices.Contains(list, value) {
				list = append(list, value)
			}
		}
	}
	return list
}

// runs splits the registers into runs that one transfer can reach, and yields the
// bounds of each as indexes of p.registers.
func (p *compiledLayout) runs(yield func(first, end int) bool) {
	first := 0
	for first < len(p.registers) {
		end := first + 1
		for end < len(p.registers) && p.follows(p.registers[end-1].location, p.registers[end].location) {
			end++
		}
		if !yield(first, end) {
			return
		}
		first = end
	}
}

// follows reports whether the chip steps from register a to register b within one transfer.
func (p *compiledLayout) follows(a, b location) bool {
	if !p.Burst || a.indirect {
		return false
	}
	return b == location{page: a.page, register: a.register + uint32(p.Stride)}
}
