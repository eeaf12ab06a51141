package formula

import "slices"

// Derivation says how the crop and the destination can be worked out from a chip's fields.
//
// Many chips have no field for some edge. One rule covers them all: an origin that the chip
// is not told is 0, and a size that it is not told runs to the edge of the picture.
type Derivation struct {
	// Steps lists the variables, in an order in which they can be worked out.
	Steps []DerivationStep
	// Told holds the variables that some field uses.
	Told VariableSet
	// Whole holds the origins that the chip is not told. Each such extent covers its whole picture.
	Whole VariableSet
	// Endless holds the crop's size for each axis on which the chip is told both origins and
	// a ratio, but no size. There the picture goes on until the source or the output ends.
	Endless VariableSet
	// Missing holds the variables that cannot be worked out.
	Missing VariableSet
}

// DerivationStep says how one variable is worked out.
type DerivationStep struct {
	Variable Variable
	// Field is the index of the field that gives it, or else ToTheEdge.
	Field int
	// Known holds the variables that are known once the step is done.
	Known VariableSet
}

// ToTheEdge is the Field of a step for a size that no field gives.
const ToTheEdge = -1

// Deduce returns the Derivation of a chip, given the variables that each of its fields uses.
// If two fields could give a variable, it takes the earlier one.
func Deduce(fields []VariableSet) Derivation {
	d := deduction{fields: fields, known: SetOf(OutputW, OutputH)}
	for _, uses := range fields {
		d.Told |= uses
	}
	for _, axis := range Axes {
		// A chip that has no register for the size of its input measures it.
		if source := SetOf(axis.Crop.Within); !slices.Contains(fields, source) {
			d.known |= source
		}
	}
	d.follow(SetOf(SourceW, SourceH))
	for _, axis := range Axes {
		for _, extent := range axis.Extents() {
			if !d.Told.Has(extent.Origin) {
				d.Whole |= SetOf(extent.Origin)
				d.known |= SetOf(extent.Origin)
				d.learn(extent.Size, ToTheEdge)
			}
		}
	}
	d.follow(OfPicture)
	for _, axis := range Axes {
		if d.hasOnlyRatio(axis) {
			d.Endless |= SetOf(axis.Crop.Size)
			d.learn(axis.Crop.Size, ToTheEdge)
			d.follow(OfPicture)
		}
	}
	d.Missing = OfPicture &^ d.known
	return d.Derivation
}

// deduction is a Derivation that is being built.
type deduction struct {
	Derivation
	fields []VariableSet
	known  VariableSet
}

func (d *deduction) learn(v Variable, field int) {
	d.known |= SetOf(v)
	d.Steps = append(d.Steps, DerivationStep{v, field, d.known})
}

// follow learns each wanted variable that is the only unknown in some field, until there are no more.
func (d *deduction) follow(wanted VariableSet) {
	for {
		i := slices.IndexFunc(d.fields, func(uses VariableSet) bool {
			unknown := uses &^ d.known
			return unknown.Len() == 1 && unknown&wanted != 0
		})
		if i < 0 {
			return
		}
		d.learn((d.fields[i] &^ d.known).First(), i)
	}
}

// hasOnlyRatio reports whether both origins of the axis are known, and a field relates
// its two sizes, which are both still unknown.
func (d *deduction) hasOnlyRatio(axis Axis) bool {
	sizes := SetOf(axis.Crop.Size, axis.Dest.Size)
	hasOrigins := d.known.Has(axis.Crop.Origin) && d.known.Has(axis.Dest.Origin)
	return hasOrigins && slices.ContainsFunc(d.fields, func(uses VariableSet) bool { return uses&^d.known == sizes })
}
