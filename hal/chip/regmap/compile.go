package regmap

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/aspectd/hal/internal/formula"
)

// Limits on a layout, far above what a chip needs.
const (
	maxFields     = 256
	maxTerms      = 64
	maxCommand    = 8 // bytes of a command, and of read padding
	maxStride     = 256
	maxFieldWidth = 32
)

// LayoutError is a mistake in a layout.
type LayoutError struct {
	Key     string // as in "fields.2.width", counting from 0
	Problem string
}

func (e *LayoutError) Error() string { return e.Key + ": " + e.Problem }

func mistake(key, format string, args ...any) error {
	return &LayoutError{Key: key, Problem: fmt.Sprintf(format, args...)}
}

// location is the full address of a register.
type location struct {
	page, register uint32
	indirect       bool
}

// compare sorts locations into the order in which they are written.
func (a location) compare(b location) int {
	return cmp.Or(
		cmp.Compare(a.page, b.page),
		cmp.Compare(formula.Truth(a.indirect), formula.Truth(b.indirect)),
		cmp.Compare(a.register, b.register),
	)
}

// register is a register that holds one or more fields, or parts of them.
type register struct {
	location
	mask   uint32 // the bits that fields cover
	pieces []fieldPiece

	sharedWithStep bool   // a step writes this register too
	latchBits      uint32 // the bits that the latch step sets; a write of the fields keeps them 0
}

// fieldPiece is the part of a field that lies in one register.
type fieldPiece struct {
	field int    // an index of compiledLayout.fields
	from  int    // the lowest bit of the field's number that is in this piece
	lsb   int    // where that bit lies in the register
	mask  uint32 // the piece's bits in the register
}

// compiledLayout is a checked layout, with its defaults filled in.
type compiledLayout struct {
	Layout
	namespace  formula.Namespace
	fields     []compiledField
	registers  []register         // in the order of their addresses
	derivation formula.Derivation // for a scaler: how the rectangles follow from the fields

	init, before, after []compiledStep // after starts with the layout's Latch, if it has one
	latches             bool           // there is a Latch, or a step of after is marked as one
}

// Validate returns a *LayoutError for the first mistake in l.
func (l Layout) Validate() error {
	_, err := compile(l)
	return err
}

func compile(l Layout) (*compiledLayout, error) {
	p := &compiledLayout{Layout: l}
	p.ValueBits = cmp.Or(l.ValueBits, 8)
	for _, stage := range []func() error{
		p.checkMapping, p.checkFraming, p.checkControls, p.addTerms, p.addFields, p.addSequences, p.checkQuantities,
	} {
		if err := stage(); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func ones(bits int) uint64 { return 1<<bits - 1 }

// checkMapping refuses the keys for a bus if the registers are memory-mapped, and sets
// the fixed framing that such registers have.
func (p *compiledLayout) checkMapping() error {
	if p.MappedBytes == 0 {
		return nil
	}
	for _, setting := range []struct {
		key   string
		given bool
	}{
		{"address_bits", p.AddressBits != 0},
		{"address_order", p.AddressOrder != BigEndian},
		{"address_shift", p.AddressShift != 0},
		{"write_command", len(p.WriteCommand) != 0},
		{"read_command", len(p.ReadCommand) != 0},
		{"write_flag", p.WriteFlag != 0},
		{"read_flag", p.ReadFlag != 0},
		{"read_padding", p.ReadPadding != 0},
		{"burst", p.Burst},
	} {
		if setting.given {
			return mistake(setting.key, "is for I²C and SPI, not for memory-mapped registers")
		}
	}
	if !slices.Contains([]int{8, 16, 32}, p.ValueBits) {
		return mistake("value_bits", "memory is accessed 8, 16 or 32 bits at a time, not %d", p.ValueBits)
	}
	p.AddressBits, p.Stride = 32, cmp.Or(p.Stride, p.ValueBits/8)
	return nil
}

func (p *compiledLayout) checkFraming() error {
	p.AddressBits, p.Stride = cmp.Or(p.AddressBits, 8), cmp.Or(p.Stride, 1)
	wholeBytes := []int{8, 16, 24, 32}
	switch {
	case !slices.Contains(wholeBytes, p.AddressBits):
		return mistake("address_bits", "use 8, 16, 24 or 32, not %d", p.AddressBits)
	case !slices.Contains(wholeBytes, p.ValueBits):
		return mistake("value_bits", "use 8, 16, 24 or 32, not %d", p.ValueBits)
	case p.AddressShift < 0 || p.AddressShift >= p.AddressBits:
		return mistake("address_shift", "use 0 to %d, not %d", p.AddressBits-1, p.AddressShift)
	case p.Stride < 1 || p.Stride > maxStride:
		return mistake("stride", "use 1 to %d, not %d", maxStride, p.Stride)
	case len(p.WriteCommand) > maxCommand:
		return mistake("write_command", "use at most %d bytes", maxCommand)
	case len(p.ReadCommand) != 0 && len(p.ReadCommand) != len(p.WriteCommand):
		return mistake("read_command", "needs a write_command of the same length")
	case p.ReadPadding < 0 || p.ReadPadding > maxCommand:
		return mistake("read_padding", "use 0 to %d, not %d", maxCommand, p.ReadPadding)
	case uint64(p.WriteFlag) > ones(p.AddressBits):
		return mistake("write_flag", "%#x does not fit in an address of %d bits", p.WriteFlag, p.AddressBits)
	case uint64(p.ReadFlag) > ones(p.AddressBits):
		return mistake("read_flag", "%#x does not fit in an address of %d bits", p.ReadFlag, p.AddressBits)
	case p.WriteOnly && p.KeepOtherBits:
		return mistake("keep_other_bits", "a chip that is write_only cannot be read: give the other bits as constants")
	}
	return nil
}

// controlRegister is the page, index or data register, through which others are reached.
type controlRegister struct {
	name     string
	register *uint32
}

func (p *compiledLayout) controls() []controlRegister {
	all := []controlRegister{{"page", p.PageRegister}, {"index", p.IndexRegister}, {"data", p.DataRegister}}
	return slices.DeleteFunc(all, func(c controlRegister) bool { return c.register == nil })
}

func (p *compiledLayout) checkControls() error {
	if (p.IndexRegister == nil) != (p.DataRegister == nil) {
		return mistake("index_register", "give both index_register and data_register")
	}
	controls := p.controls()
	for i, c := range controls {
		key := c.name + "_register"
		if err := cmp.Or(p.checkAddress(key, uint64(*c.register)), checkFree(key, *c.register, controls[:i])); err != nil {
			return err
		}
	}
	return nil
}

// checkFree refuses an address that is one of the control registers.
func checkFree(key string, address uint32, controls []controlRegister) error {
	for _, c := range controls {
		if address == *c.register {
			return mistake(key, "%#02x is the %s register", address, c.name)
		}
	}
	return nil
}

// locate checks the register that a field or a step names, and returns its location.
// Key names that field or step, for the error.
func (p *compiledLayout) locate(key string, page uint32, address uint64, indirect bool) (location, error) {
	at := location{page, uint32(address), indirect}
	key += ".register"
	switch {
	case !indirect:
		return at, cmp.Or(p.checkAddress(key, address), checkFree(key, at.register, p.controls()))
	case p.IndexRegister == nil:
		return at, mistake(key, "an indirect register needs index_register and data_register")
	case address > ones(p.ValueBits):
		return at, mistake(key, "%#02x does not fit in an index of %d bits", address, p.ValueBits)
	}
	return at, nil
}

func (p *compiledLayout) checkAddress(key string, address uint64) error {
	if p.MappedBytes != 0 {
		size := uint64(p.ValueBits / 8)
		switch {
		case address%size != 0:
			return mistake(key, "register %#02x is not aligned: use a multiple of %d", address, size)
		case address+size > uint64(p.MappedBytes):
			return mistake(key, "register %#02x is not within the length of %#02x bytes", address, p.MappedBytes)
		}
	}
	if bits := p.AddressBits - p.AddressShift; address > ones(bits) {
		return mistake(key, "register %#02x does not fit in an address of %d bits", address, bits)
	}
	flags := uint64(p.WriteFlag | p.ReadFlag)
	if (address<<p.AddressShift)&flags != 0 {
		return mistake(key, "register %#02x uses a bit of read_flag or write_flag", address)
	}
	return nil
}

func (p *compiledLayout) checkPage(key string, page uint32) error {
	switch {
	case page != 0 && p.PageRegister == nil:
		return mistake(key, "a page needs page_register")
	case uint64(page) > ones(p.ValueBits):
		return mistake(key, "page %d does not fit in a register of %d bits", page, p.ValueBits)
	}
	return nil
}

func (p *compiledLayout) addTerms() error {
	if len(p.Terms) > maxTerms {
		return mistake("terms", "%d terms is more than the limit of %d", len(p.Terms), maxTerms)
	}
	variables, ok := variablesOf[p.Kind]
	if !ok {
		return mistake("kind", "there is no kind %d", p.Kind)
	}
	p.namespace = formula.NewNamespace(variables, p.Terms)
	for _, name := range slices.Sorted(maps.Keys(p.Terms)) {
		if !formula.IsTermName(name) {
			return mistake("terms."+name, "name a term with letters, digits and _, unlike any quantity, function or word of Go")
		}
		if _, err := p.parse("terms."+name, Formula(name)); err != nil {
			return err
		}
	}
	return nil
}

var variablesOf = map[Kind]formula.VariableSet{KindScaler: formula.OfPicture, KindWSS: formula.OfWSS, KindSCART: formula.OfSCART}

// parse reads the formula at key. The terms are parsed before the fields, so that a mistake
// in a term is reported at that term, and not at a field that uses it.
func (p *compiledLayout) parse(key string, text Formula) (formula.Expression, error) {
	f, err := p.namespace.Parse(string(text))
	wrong, ok := errors.AsType[*formula.Error](err)
	if !ok {
		return f, err
	}
	if wrong.Term != "" && strings.HasPrefix(key, "terms.") {
		key = "terms." + wrong.Term
	}
	return f, mistake(key, "%s", wrong.Problem)
}
