package regmap

import (
	"fmt"
	"slices"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/internal/formula"
	"example.com/aspectd/scaler"
)

// checkQuantities makes sure that the fields tell the chip enough.
func (p *compiledLayout) checkQuantities() error {
	var stored []formula.VariableSet
	var told formula.VariableSet  // by the fields that have a register
	var named formula.VariableSet // by any field, even a mere condition
	for _, f := range p.fields {
		named |= f.formula.Uses
		if !f.isCondition() {
			stored = append(stored, f.formula.Uses)
			told |= f.formula.Uses
		}
	}
	switch {
	case p.Kind == KindWSS && !told.Has(formula.WSSWord):
		return mistake("fields", "no field holds wss.word")
	case p.Kind == KindSCART && !told.Has(formula.Pin8):
		return mistake("fields", "no field holds pin8")
	case p.Kind != KindScaler:
		return nil
	case told == 0:
		return mistake("fields", "no field holds crop.x, dest.x or any other quantity")
	}
	p.derivation = formula.Deduce(stored)
	if err := p.checkRectangles(); err != nil {
		return err
	}
	outputs := formula.SetOf(formula.OutputW, formula.OutputH)
	fillsOutput := p.derivation.Whole&destOrigins != 0 || p.derivation.Endless != 0
	needsOutput := fillsOutput || named&outputs != 0
	if needsOutput && p.Output == (scaler.Size{}) {
		return mistake("fields", "these fields need the size of the output")
	}
	return nil
}

var (
	cropOrigins = formula.SetOf(formula.CropX, formula.CropY)
	destOrigins = formula.SetOf(formula.DestX, formula.DestY)
)

// sizes holds, for each origin, the two quantities that can give its size: the size itself, and the far edge.
var sizes = map[formula.Variable][2]Quantity{
	formula.CropX: {CropW, CropRight}, formula.CropY: {CropH, CropBottom},
	formula.DestX: {DestW, DestRight}, formula.DestY: {DestH, DestBottom},
}

// checkRectangles refuses a map in which a field seems to have been forgotten. It allows a
// chip that simply cannot crop, or cannot place.
func (p *compiledLayout) checkRectangles() error {
	for i, origins := range []formula.VariableSet{cropOrigins, destOrigins} {
		for _, axis := range formula.Axes {
			extent := axis.Extents()[i]
			size := sizes[extent.Origin]
			hasSize := slices.ContainsFunc(p.fields, func(f compiledField) bool { return f.Quantity == size[0] && !f.isCondition() })
			loneOrigin := p.derivation.Whole&origins == formula.SetOf(extent.Origin)
			switch {
			case p.derivation.Missing.Has(extent.Origin):
				return mistake("fields", "no field holds %s", extent.Origin)
			case loneOrigin && hasSize:
				return mistake("fields", "no field holds %s: if the chip has no such register, write %s for %s", extent.Origin, extent.Within, extent.Size)
			case p.derivation.Missing.Has(extent.Size):
				return mistake("fields", "no field holds %s or %s, nor a ratio that gives it", size[0], size[1])
			}
		}
	}
	return nil
}

func (p *compiledLayout) limits() hal.Limits {
	whole := p.derivation.Whole
	return hal.Limits{NoCrop: whole&cropOrigins == cropOrigins, NoPlace: whole&destOrigins == destOrigins}
}

// encodePlacement works out the registers for a placement. It refuses one that the fields
// cannot express, such as a crop on a chip that has no crop registers.
func (p *compiledLayout) encodePlacement(pl hal.Placement, output scaler.Size) (*encodedSetting, error) {
	refuse := func(why string) (*encodedSetting, error) {
		return nil, fmt.Errorf("%w: cannot place %v of %v at %v%s", hal.ErrRefused, pl.Crop, pl.Source, pl.Dest, why)
	}
	validDest := min(pl.Dest.X, pl.Dest.Y) >= 0 && min(pl.Dest.W, pl.Dest.H) >= 1
	if !validDest || !pl.Crop.In(pl.Source) {
		return refuse("")
	}
	values := &formula.Values{
		formula.SourceW: int64(pl.Source.W), formula.SourceH: int64(pl.Source.H),
		formula.OutputW: int64(output.W), formula.OutputH: int64(output.H),
		formula.CropX: int64(pl.Crop.X), formula.CropY: int64(pl.Crop.Y),
		formula.CropW: int64(pl.Crop.W), formula.CropH: int64(pl.Crop.H),
		formula.DestX: int64(pl.Dest.X), formula.DestY: int64(pl.Dest.Y),
		formula.DestW: int64(pl.Dest.W), formula.DestH: int64(pl.Dest.H),
	}
	reachesEdge := func(s formula.Extent) bool { return values[s.Size] == s.Room(values) }
	for _, axis := range formula.Axes {
		for _, extent := range axis.Extents() {
			whole := values[extent.Origin] == 0 && reachesEdge(extent)
			if p.derivation.Whole.Has(extent.Origin) && !whole {
				return refuse(fmt.Sprintf(": no field holds %s", extent.Origin))
			}
		}
		endsAtEdge := reachesEdge(axis.Crop) || reachesEdge(axis.Dest)
		if p.derivation.Endless.Has(axis.Crop.Size) && !endsAtEdge {
			return refuse(fmt.Sprintf(": no field holds %s or %s", axis.Crop.Size, axis.Dest.Size))
		}
	}
	s, err := p.encode(KindScaler, values)
	if err == nil {
		s.source = pl.Source
	}
	return s, err
}
