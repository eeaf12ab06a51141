package regmap

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"example.com/aspectd/hal"
)

func (f *Field) name() string {
	if f.Constant != nil {
		return "a constant"
	}
	return f.Quantity.String()
}

func (f *Field) totalWidth() int {
	if f.High == nil {
		return f.Width
	}
	return f.Width + f.High.Width
}

// addField checks field i, and shares its bits out among the registers.
func (p *program) addField(i int) error {
	f, key := &p.Fields[i], "fields."+strconv.Itoa(i)
	switch {
	case (f.Quantity == 0) == (f.Constant == nil):
		return mistake(key, "give either a quantity or a constant")
	case f.Quantity > ZoomY:
		return mistake(key+".quantity", "unknown %s", f.Quantity)
	case f.Constant != nil && (f.Multiply != 0 || f.Divide != 0 || f.Offset != 0):
		return mistake(key+".constant", "a constant takes no multiply, divide or offset")
	case f.Quantity >= StepX && f.Multiply <= 1:
		return mistake(key, "%s is a ratio: set multiply to the number that means 1:1", f.Quantity)
	}
	if err := p.checkPage(key+".page", f.Page); err != nil {
		return err
	}
	if err := p.addBits(key, i, 0, Bits{f.Register, f.LSB, f.Width}); err != nil {
		return err
	}
	if f.High != nil {
		if err := p.addBits(key+".high", i, f.Width, *f.High); err != nil {
			return err
		}
	}
	if f.Constant != nil && uint64(*f.Constant) > ones(f.totalWidth()) {
		return mistake(key+".constant", "%d does not fit in %d bits", *f.Constant, f.totalWidth())
	}
	return nil
}

// addBits puts a field's number, from the given bit up, in b.
func (p *program) addBits(key string, field, from int, b Bits) error {
	switch {
	case b.Register == nil:
		return mistake(key, "give a register")
	case b.Width < 1 || b.Width > maxFieldWidth-from:
		return mistake(key+".width", "give a width such that the whole field has 1 to %d bits", maxFieldWidth)
	case b.LSB < 0 || b.LSB >= p.ValueBits:
		return mistake(key+".lsb", "a register has bits 0 to %d, not %d", p.ValueBits-1, b.LSB)
	}
	count := (b.LSB + b.Width + p.ValueBits - 1) / p.ValueBits
	lsb, left := b.LSB, b.Width
	for n := range count {
		if p.ByteOrder == BigEndian {
			n = count - 1 - n
		}
		address := uint64(*b.Register) + uint64(n*p.Stride)
		if err := p.checkAddress(key+".register", address); err != nil {
			return err
		}
		width := min(left, p.ValueBits-lsb)
		at := place{p.Fields[field].Page, uint32(address)}
		if err := p.addPiece(key, at, piece{field, from, lsb, uint32(ones(width) << lsb)}); err != nil {
			return err
		}
		lsb, left, from = 0, left-width, from+width
	}
	return nil
}

func (p *program) addPiece(key string, at place, added piece) error {
	switch {
	case p.PageRegister != nil && at.register == *p.PageRegister:
		return mistake(key+".register", "%#02x is the page register", at.register)
	case p.Latch != nil && at == place{p.Latch.Page, *p.Latch.Register}:
		return mistake(key+".register", "%#02x is the latch register", at.register)
	}
	i := slices.IndexFunc(p.registers, func(r register) bool { return r.place == at })
	if i < 0 {
		i, p.registers = len(p.registers), append(p.registers, register{place: at})
	}
	r := &p.registers[i]
	for _, old := range r.pieces {
		if both := old.mask & added.mask; both != 0 {
			return mistake(key, "%s overlaps %s in bits %#02x of register %#02x",
				p.Fields[added.field].name(), p.Fields[old.field].name(), both, at.register)
		}
	}
	r.mask |= added.mask
	r.pieces = append(r.pieces, added)
	return nil
}

// encode returns what the fields put in each register, or refuses the placement.
func (p *program) encode(pl hal.Placement) ([]uint32, error) {
	if !pl.Crop.In(pl.Source) || pl.Dest.X < 0 || pl.Dest.Y < 0 || pl.Dest.W < 1 || pl.Dest.H < 1 {
		return nil, fmt.Errorf("%w: cannot place %v of %v at %v", hal.ErrRefused, pl.Crop, pl.Source, pl.Dest)
	}
	values := make([]uint32, len(p.registers))
	for i, r := range p.registers {
		for _, piece := range r.pieces {
			f := &p.Fields[piece.field]
			n := f.number(pl)
			if n < 0 || uint64(n) > ones(f.totalWidth()) {
				return nil, fmt.Errorf("%w: %s comes to %d, which does not fit in its %d bits", hal.ErrRefused, f.name(), n, f.totalWidth())
			}
			values[i] |= uint32(n>>piece.from) << piece.lsb & piece.mask
		}
	}
	return values, nil
}

// number returns what f stores for a placement.
func (f *Field) number(p hal.Placement) int64 {
	if f.Constant != nil {
		return int64(*f.Constant)
	}
	crop, dest := p.Crop, p.Dest
	ratio := [...][2]int{
		SourceW: {p.Source.W, 1}, SourceH: {p.Source.H, 1},
		CropX: {crop.X, 1}, CropY: {crop.Y, 1}, CropW: {crop.W, 1}, CropH: {crop.H, 1},
		DestX: {dest.X, 1}, DestY: {dest.Y, 1}, DestW: {dest.W, 1}, DestH: {dest.H, 1},
		CropRight: {crop.X + crop.W, 1}, CropBottom: {crop.Y + crop.H, 1},
		DestRight: {dest.X + dest.W, 1}, DestBottom: {dest.Y + dest.H, 1},
		StepX: {crop.W, dest.W}, StepY: {crop.H, dest.H},
		ZoomX: {dest.W, crop.W}, ZoomY: {dest.H, crop.H},
	}[f.Quantity]
	return int64(ratio[0])*int64(cmp.Or(f.Multiply, 1))/(int64(ratio[1])*int64(cmp.Or(f.Divide, 1))) + int64(f.Offset)
}
