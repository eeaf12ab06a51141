package sim

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip/regmap"
	"example.com/aspectd/hal/internal/formula"
	"example.com/aspectd/scaler"
)

// fieldReader works out what a chip does from the numbers in its fields, by
// finding the quantities for which the fields' formulas give those numbers.
type fieldReader struct {
	kind           regmap.Kind
	fields         []heldField // sorted by rank
	derivation     formula.Derivation
	source, output scaler.Size
}

// heldField is a field that has a register.
type heldField struct {
	regmap.Field
	formula formula.Expression
	order   int   // the field's index in the layout
	number  int64 // what the chip holds in the field
}

func newFieldReader(l regmap.Layout) *fieldReader {
	r := &fieldReader{kind: l.Kind, output: l.Output}
	namespace := formula.NewNamespace(formula.OfPicture|formula.OfWSS|formula.OfSCART, l.Terms)
	for i, f := range l.Fields {
		if parsed, err := namespace.Parse(string(f.Formula())); err == nil && f.Register != nil {
			r.fields = append(r.fields, heldField{Field: f, formula: parsed, order: i})
		}
	}
	slices.SortStableFunc(r.fields, func(a, b heldField) int {
		return cmp.Or(a.rank()-b.rank(), a.formula.Uses.Len()-b.formula.Uses.Len())
	})
	uses := make([]formula.VariableSet, len(r.fields))
	for i, f := range r.fields {
		uses[i] = f.formula.Uses
	}
	r.derivation = formula.Deduce(uses)
	return r
}

// isPlain reports whether f holds one coordinate or size, so that its number grows as that does.
func (f *heldField) isPlain() bool { return f.Quantity != 0 && f.Quantity < regmap.StepX }

// isRatio reports whether f relates the sizes of the two rectangles. The model cannot check
// such a field. It solves the map's own formula, so even an inverted ratio gives the right size.
func (f *heldField) isRatio() bool {
	return slices.ContainsFunc(formula.Axes[:], func(axis formula.Axis) bool {
		return f.formula.Uses.Has(axis.Crop.Size) && f.formula.Uses.Has(axis.Dest.Size)
	})
}

// rank says how exactly a field gives a quantity. It is 0 for a plain field, 1 for any other
// number, and 2 for a flag of a few bits.
func (f *heldField) rank() int {
	const flagWidth = 3 // a bypass bit, or the choice of a filter
	switch {
	case f.isPlain():
		return 0
	case f.Width > flagWidth || f.High != nil:
		return 1
	}
	return 2
}

// maxExcess is what excessAt returns if the formula fails, or gives a huge number.
const maxExcess = math.MaxInt64 / 2

// excessAt sets v to n, and returns how far the formula then lies above the number in the chip.
func (f *heldField) excessAt(v formula.Variable, n int64, values *formula.Values) int64 {
	values[v] = n
	result, err := f.formula.Eval(values)
	huge := result > maxExcess || result < -maxExcess
	if err != nil || huge {
		return maxExcess
	}
	return result - f.number
}

func (f *heldField) agrees(values *formula.Values) bool {
	result, err := f.formula.Eval(values)
	return err == nil && result == f.number
}

func (r *fieldReader) unread() (names []string) {
	if r.kind != regmap.KindScaler {
		return nil // a signal must agree with every field
	}
	var unread []heldField
	for i, f := range r.fields {
		gives := slices.ContainsFunc(r.derivation.Steps, func(s formula.DerivationStep) bool { return s.Field == i })
		isConstant := f.formula.Uses == 0
		isChecked := gives || isConstant
		if f.isRatio() || !isChecked {
			unread = append(unread, f)
		}
	}
	slices.SortFunc(unread, func(a, b heldField) int { return a.order - b.order })
	for _, f := range unread {
		names = append(names, fmt.Sprintf("%s at register %#02x", f.Field, *f.Register))
	}
	return names
}

// read returns what the chip does, given the number in each field. If a constant is wrong the
// chip does nothing, as it would if that constant were its enable bit.
func (r *fieldReader) read(number func(regmap.Field) int64) (s State) {
	for i := range r.fields {
		f := &r.fields[i]
		f.number = number(f.Field)
		if f.formula.Uses == 0 && !f.agrees(nil) {
			return s
		}
	}
	switch r.kind {
	case regmap.KindScaler:
		s.Scaler = r.picture()
	case regmap.KindWSS:
		s.WSS, s.Line20 = r.word()
	case regmap.KindSCART:
		s.Pin8 = r.level()
	}
	return s
}

func (r *fieldReader) picture() Stage {
	values := &formula.Values{
		formula.SourceW: int64(r.source.W), formula.SourceH: int64(r.source.H),
		formula.OutputW: int64(r.output.W), formula.OutputH: int64(r.output.H),
	}
	var told formula.Values // zero for what the chip measures
	for _, step := range r.derivation.Steps {
		values[step.Variable] = r.solve(step, values)
		told[step.Variable] = values[step.Variable]
	}
	for _, axis := range formula.Axes {
		// A picture with no size ends where the output does.
		size, room := values[axis.Dest.Size], axis.Dest.Room(values)
		if r.derivation.Endless.Has(axis.Crop.Size) && size > max(room, 0) {
			values[axis.Crop.Size] = (values[axis.Crop.Size]*room + size/2) / size
			values[axis.Dest.Size] = room
		}
	}
	rect := func(x, y, w, h formula.Variable) scaler.Rect {
		return scaler.Rect{X: int(values[x]), Y: int(values[y]), W: int(values[w]), H: int(values[h])}
	}
	return programmed(hal.Placement{
		Source: scaler.Size{W: int(told[formula.SourceW]), H: int(told[formula.SourceH])},
		Crop:   rect(formula.CropX, formula.CropY, formula.CropW, formula.CropH),
		Dest:   rect(formula.DestX, formula.DestY, formula.DestW, formula.DestH),
	})
}

// impossible is the value of a quantity that no picture has.
const impossible = -1

// solve returns the value of a step's variable. It tries candidates in values, and may leave any of them there.
func (r *fieldReader) solve(step formula.DerivationStep, values *formula.Values) int64 {
	v := step.Variable
	if step.Field == formula.ToTheEdge {
		return r.limit(v, values)
	}
	first := r.fields[step.Field]
	if first.isPlain() {
		return first.least(v, values)
	}
	greatest := min(r.limit(v, values), scaler.MaxSide)
	candidates := make([]int64, max(greatest+1, 0))
	for n := range candidates {
		candidates[n] = int64(n)
	}
	// Each other field that depends on the variable may settle a tie.
	decider := first
	for _, f := range slices.Concat([]heldField{first}, r.fields) {
		before := len(candidates)
		tells := f.formula.Uses.Has(v) && f.formula.Uses&^step.Known == 0
		if tells && before > 1 {
			candidates = f.nearest(v, values, candidates)
			if len(candidates) < before {
				decider = f
			}
		}
	}
	if len(candidates) == 0 {
		return impossible
	}
	// Several candidates may round down to the same number. The most exact is the one at which
	// the formula is least: the highest if the formula falls, and the lowest if it rises.
	lowest, highest := candidates[0], candidates[len(candidates)-1]
	falls := lowest > 0 && decider.excessAt(v, lowest, values) < decider.excessAt(v, lowest-1, values)
	if falls {
		return highest
	}
	return lowest
}

// limit returns the greatest value that a variable can have.
func (r *fieldReader) limit(v formula.Variable, values *formula.Values) int64 {
	for _, axis := range formula.Axes {
		if v == axis.Dest.Size && r.derivation.Endless.Has(axis.Crop.Size) {
			return scaler.MaxSide
		}
		for _, extent := range axis.Extents() {
			switch {
			case values[extent.Within] == 0: // not known
			case v == extent.Size:
				return extent.Room(values)
			case v == extent.Origin:
				return values[extent.Within]
			}
		}
	}
	return scaler.MaxSide
}

// least returns the least value of v that brings a plain field up to its number.
func (f *heldField) least(v formula.Variable, values *formula.Values) int64 {
	if f.excessAt(v, 0, values) > 0 {
		return impossible
	}
	return int64(sort.Search(scaler.MaxSide+1, func(n int) bool { return f.excessAt(v, int64(n), values) >= 0 }))
}

// nearest keeps the candidates for v that bring the formula nearest to the field's number.
func (f *heldField) nearest(v formula.Variable, values *formula.Values, candidates []int64) []int64 {
	best, least := candidates[:0], int64(maxExcess)
	for _, n := range candidates {
		excess := f.excessAt(v, n, values)
		distance := max(excess, -excess)
		if distance < least {
			best, least = best[:0], distance
		}
		if distance == least {
			best = append(best, n)
		}
	}
	return best
}

// programmed returns the stage of a chip whose registers come to p.
func programmed(p hal.Placement) Stage {
	largest := scaler.Size{W: scaler.MaxSide, H: scaler.MaxSide}
	if !p.Crop.In(largest) || !p.Dest.In(largest) {
		return Stage{Present: true}
	}
	return Stage{Present: true, Programmed: true, Placement: p}
}
