package regmap

import (
	"cmp"
	"fmt"
	"slices"
)

// Limits on a layout, far above what a chip needs.
const (
	maxFields     = 256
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

// place is the address of a register.
type place struct{ page, register uint32 }

// register is one that the fields touch.
type register struct {
	place
	mask   uint32 // the bits that fields cover
	pieces []piece
}

// piece is the part of a field that lies in one register.
type piece struct {
	field int
	from  int // the first bit of the field's number
	lsb   int
	mask  uint32 // in the register
}

// program is a checked layout, with its defaults filled in.
type program struct {
	Layout
	registers []register // in the order of their addresses
}

// Validate returns a *LayoutError for the first mistake in l.
func (l Layout) Validate() error {
	_, err := compile(l)
	return err
}

func compile(l Layout) (*program, error) {
	l.AddressBits = cmp.Or(l.AddressBits, 8)
	l.ValueBits = cmp.Or(l.ValueBits, 8)
	l.Stride = cmp.Or(l.Stride, 1)
	p := &program{Layout: l}
	if err := p.checkFraming(); err != nil {
		return nil, err
	}
	if err := p.checkControls(); err != nil {
		return nil, err
	}
	if len(l.Fields) > maxFields {
		return nil, mistake("fields", "%d fields is more than the limit of %d", len(l.Fields), maxFields)
	}
	for i := range l.Fields {
		if err := p.addField(i); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(p.registers, func(a, b register) int {
		return cmp.Or(cmp.Compare(a.page, b.page), cmp.Compare(a.register, b.register))
	})
	return p, p.checkQuantities()
}

func ones(bits int) uint64 { return 1<<bits - 1 }

func (p *program) checkFraming() error {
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
	}
	return nil
}

// checkControls checks the page and latch registers.
func (p *program) checkControls() error {
	if p.PageRegister != nil {
		if err := p.checkAddress("page_register", uint64(*p.PageRegister)); err != nil {
			return err
		}
	}
	switch latch := p.Latch; {
	case latch == nil:
		return nil
	case latch.Register == nil || latch.Value == nil:
		return mistake("latch", "give both register and value")
	case uint64(*latch.Value) > ones(p.ValueBits):
		return mistake("latch.value", "%#x does not fit in a register of %d bits", *latch.Value, p.ValueBits)
	case p.PageRegister != nil && *latch.Register == *p.PageRegister:
		return mistake("latch.register", "%#02x is the page register", *latch.Register)
	}
	return cmp.Or(p.checkPage("latch.page", p.Latch.Page), p.checkAddress("latch.register", uint64(*p.Latch.Register)))
}

func (p *program) checkAddress(key string, address uint64) error {
	if bits := p.AddressBits - p.AddressShift; address > ones(bits) {
		return mistake(key, "register %#02x does not fit in an address of %d bits", address, bits)
	}
	if address<<p.AddressShift&uint64(p.WriteFlag|p.ReadFlag) != 0 {
		return mistake(key, "register %#02x uses a bit of read_flag or write_flag", address)
	}
	return nil
}

func (p *program) checkPage(key string, page uint32) error {
	switch {
	case page != 0 && p.PageRegister == nil:
		return mistake(key, "a page needs page_register")
	case uint64(page) > ones(p.ValueBits):
		return mistake(key, "page %d does not fit in a register of %d bits", page, p.ValueBits)
	}
	return nil
}

// checkQuantities makes sure that the chip is told all of both rectangles.
func (p *program) checkQuantities() error {
	for _, either := range [...][2]Quantity{
		{CropX}, {CropY}, {CropW, CropRight}, {CropH, CropBottom},
		{DestX}, {DestY}, {DestW, DestRight}, {DestH, DestBottom},
	} {
		switch {
		case slices.ContainsFunc(p.Fields, func(f Field) bool {
			return f.Quantity != 0 && slices.Contains(either[:], f.Quantity)
		}):
		case either[1] == 0:
			return mistake("fields", "no field holds %s", either[0])
		default:
			return mistake("fields", "no field holds %s or %s", either[0], either[1])
		}
	}
	return nil
}
