package regmap

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/aspectd/hal/internal/formula"
	"example.com/aspectd/internal/text/plain"
)

// compiledField is a checked Field.
type compiledField struct {
	Field
	formula formula.Expression
	name    string
	at      string // its registers and bits, for the trace
}

// String returns the field's name, or else what it holds.
func (f Field) String() string {
	switch {
	case f.Name != "":
		return plain.Text(f.Name)
	case f.Constant != nil:
		return "constant"
	case f.Value != "":
		return "(" + plain.Text(strings.Join(strings.Fields(string(f.Value)), " ")) + ")"
	}
	return f.Quantity.String()
}

// ratios holds the dividend and the divisor of each quantity that is a ratio.
var ratios = map[Quantity][2]Quantity{
	StepX: {CropW, DestW}, StepY: {CropH, DestH},
	ZoomX: {DestW, CropW}, ZoomY: {DestH, CropH},
}

// Formula returns what a valid field holds as a formula, whether the field gives a
// quantity, a constant or a value.
func (f Field) Formula() Formula {
	multiply, divide := max(f.Multiply, 1), max(f.Divide, 1)
	ratio, isRatio := ratios[f.Quantity]
	var text string
	switch {
	case f.Value != "":
		return f.Value
	case f.Constant != nil:
		text = fmt.Sprint(*f.Constant)
	case f.Values != nil:
		text = fmt.Sprintf("if(pin8 == 0, %d, if(pin8 == 6, %d, %d))", *f.Values.Off, *f.Values.Wide, *f.Values.Full)
	case isRatio:
		text = fmt.Sprintf("%s * %d / (%s * %d) + %d", ratio[0], multiply, ratio[1], divide, f.Offset)
	default:
		text = fmt.Sprintf("%s * %d / %d + %d", f.Quantity, multiply, divide, f.Offset)
	}
	return Formula(text)
}

func (f *Field) totalWidth() int {
	if f.High == nil {
		return f.Width
	}
	return f.Width + f.High.Width
}

// isCondition reports whether f only limits a number, and stores it nowhere.
func (f *Field) isCondition() bool {
	limited := f.Min != nil || f.Max != nil
	return limited && f.Register == nil && f.totalWidth() == 0
}

func (p *compiledLayout) addFields() error {
	if len(p.Fields) > maxFields {
		return mistake("fields", "%d fields is more than the limit of %d", len(p.Fields), maxFields)
	}
	for i := range p.Fields {
		if err := p.addField(i); err != nil {
			return err
		}
	}
	slices.SortFunc(p.registers, func(a, b register) int { return a.compare(b.location) })
	return nil
}

// addField checks field i, and shares its bits out among the registers.
func (p *compiledLayout) addField(i int) error {
	key := "fields." + strconv.Itoa(i)
	p.fields = append(p.fields, compiledField{Field: p.Fields[i], name: p.Fields[i].String()})
	f := &p.fields[i]
	if err := cmp.Or(f.checkContent(key), f.checkLevels(key), p.checkPage(key+".page", f.Page)); err != nil {
		return err
	}
	contentKey := key + f.contentKey()
	parsed, err := p.parse(contentKey, f.Formula())
	if err != nil {
		return err
	}
	f.formula = parsed
	if !f.isCondition() {
		if err := p.addBits(key, i, 0, Bits{f.Register, f.LSB, f.Width}); err != nil {
			return err
		}
	}
	if f.High != nil {
		if err := p.addBits(key+".high", i, f.Width, *f.High); err != nil {
			return err
		}
	}
	return f.checkFixedNumbers(contentKey)
}

// contentKey returns the key that gives the field's number, with a dot before it.
func (f *Field) contentKey() string {
	switch {
	case f.Value != "":
		return ".value"
	case f.Constant != nil:
		return ".constant"
	}
	return ".quantity"
}

func (f *Field) checkContent(key string) error {
	given := formula.Truth(f.Quantity != 0) + formula.Truth(f.Constant != nil) + formula.Truth(f.Value != "")
	scaled := f.Multiply != 0 || f.Divide != 0 || f.Offset != 0
	hasRange := f.Min != nil && f.Max != nil
	_, isRatio := ratios[f.Quantity]
	switch {
	case given != 1:
		return mistake(key, "give either a quantity, a constant or a value")
	case f.Quantity > Pin8:
		return mistake(key+".quantity", "unknown %s", f.Quantity)
	case f.Constant != nil && scaled:
		return mistake(key+".constant", "a constant takes no multiply, divide or offset")
	case f.Value != "" && scaled:
		return mistake(key+".value", "a value takes no multiply, divide or offset: write them into it")
	case f.Values != nil && scaled:
		return mistake(key+".values", "values take no multiply, divide or offset")
	case isRatio && f.Multiply <= 1:
		return mistake(key, "%s is a ratio: set multiply to the number that means 1:1", f.Quantity)
	case hasRange && *f.Min > *f.Max:
		return mistake(key+".min", "%d is more than the max of %d", *f.Min, *f.Max)
	}
	return nil
}

func (f *Field) checkLevels(key string) error {
	if f.Quantity != Pin8 {
		if f.Values != nil {
			return mistake(key+".values", `is only for quantity = "pin8"`)
		}
		return nil
	}
	if f.Values == nil || slices.Contains([]*uint32{f.Values.Off, f.Values.Wide, f.Values.Full}, nil) {
		return mistake(key+".values", "give what the field holds for each voltage, as in values = { 0 = 1, 6 = 2, 12 = 3 }")
	}
	return nil
}

// checkFixedNumbers makes sure that a field fits, if its numbers are already known. That is so
// for a constant, and for a field that depends only on the level of pin 8.
func (f *compiledField) checkFixedNumbers(key string) error {
	if f.formula.Uses&^formula.OfSCART != 0 {
		return nil
	}
	for _, volts := range []int64{0, 6, 12} {
		n, err := f.formula.Eval(&formula.Values{formula.Pin8: volts})
		if err != nil {
			return mistake(key, "%v", err)
		}
		if !f.fits(n) {
			return mistake(key, "%d does not fit in %d bits", n, f.totalWidth())
		}
	}
	return nil
}

func (f *compiledField) fits(n int64) bool {
	if f.isCondition() {
		return true
	}
	if f.Signed {
		half := int64(1) << (f.totalWidth() - 1)
		return n >= -half && n < half
	}
	return n >= 0 && uint64(n) <= ones(f.totalWidth())
}

// number returns what f stores, or why the chip cannot take it.
func (f *compiledField) number(values *formula.Values) (int64, error) {
	n, err := f.formula.Eval(values)
	switch {
	case err != nil:
		return 0, fmt.Errorf("%s: %w", f.name, err)
	case f.Min != nil && n < *f.Min:
		return 0, fmt.Errorf("%s comes to %d, below its min of %d", f.name, n, *f.Min)
	case f.Max != nil && n > *f.Max:
		return 0, fmt.Errorf("%s comes to %d, above its max of %d", f.name, n, *f.Max)
	case !f.fits(n):
		return 0, fmt.Errorf("%s comes to %d, which does not fit in its %d bits", f.name, n, f.totalWidth())
	}
	return n, nil
}

// addBits gives the bits b to the field with that index. The argument from is the lowest
// bit of the field's number that they hold. If they run past the end of a register, they go on in the next.
func (p *compiledLayout) addBits(key string, index, from int, b Bits) error {
	switch {
	case b.Register == nil:
		return mistake(key, "give a register")
	case b.Width < 1 || b.Width > maxFieldWidth-from:
		return mistake(key+".width", "give a width such that the whole field has 1 to %d bits", maxFieldWidth)
	case b.LSB < 0 || b.LSB >= p.ValueBits:
		return mistake(key+".lsb", "a register has bits 0 to %d, not %d", p.ValueBits-1, b.LSB)
	}
	f, stride := &p.fields[index], p.Stride
	if f.Indirect {
		stride = 1
	}
	count := (b.LSB + b.Width + p.ValueBits - 1) / p.ValueBits
	lsb, left := b.LSB, b.Width
	for i := range count { // from the least significant piece up
		n := i
		if p.ByteOrder == BigEndian {
			n = count - 1 - i
		}
		at, err := p.locate(key, f.Page, uint64(*b.Register)+uint64(n*stride), f.Indirect)
		if err != nil {
			return err
		}
		width := min(left, p.ValueBits-lsb)
		if err := p.addPiece(key, at, fieldPiece{index, from, lsb, uint32(ones(width) << lsb)}); err != nil {
			return err
		}
		f.at = strings.TrimSpace(fmt.Sprintf("%s[%d:%d] %s", p.formatLocation(at), lsb+width-1, lsb, f.at))
		lsb = 0
		left -= width
		from += width
	}
	return nil
}

// formatLocation writes a place as in "0x20", or "2:@0x20" for an indirect register on page 2.
func (p *compiledLayout) formatLocation(at location) string {
	text := fmt.Sprintf("%#02x", at.register)
	if at.indirect {
		text = "@" + text
	}
	if p.PageRegister != nil {
		text = fmt.Sprintf("%d:%s", at.page, text)
	}
	return text
}

// registerAt returns nil for a register that holds no field.
func (p *compiledLayout) registerAt(at location) *register {
	i := slices.IndexFunc(p.registers, func(r register) bool { return r.location == at })
	if i < 0 {
		return nil
	}
	return &p.registers[i]
}

func (p *compiledLayout) isLatchRegister(at location) bool {
	if p.Latch == nil || p.Latch.Register == nil {
		return false
	}
	return at == location{page: p.Latch.Page, register: *p.Latch.Register}
}

// addPiece adds a piece of a field to a register, unless another field has any of its bits.
func (p *compiledLayout) addPiece(key string, at location, added fieldPiece) error {
	if p.isLatchRegister(at) {
		return mistake(key+".register", "%#02x is the latch register: to share it, make the latch a step of after, with a mask", at.register)
	}
	if p.registerAt(at) == nil {
		p.registers = append(p.registers, register{location: at})
	}
	r := p.registerAt(at)
	for _, old := range r.pieces {
		if both := old.mask & added.mask; both != 0 {
			return mistake(key, "%s overlaps %s in bits %#02x of register %#02x",
				p.fields[added.field].name, p.fields[old.field].name, both, at.register)
		}
	}
	r.mask |= added.mask
	r.pieces = append(r.pieces, added)
	return nil
}
