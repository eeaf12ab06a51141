package afd

// Table maps every format to an action.
type Table struct {
	// cells is indexed by whether the frame is 16:9, the code and the preference.
	cells [2][None + 1][preferenceCount]Action
}

// Lookup returns the action for a code in a frame of the given shape.
func (t *Table) Lookup(frame Aspect, code Code, preference Preference) Action {
	return *t.cell(frame, code, preference)
}

func (t *Table) cell(frame Aspect, code Code, preference Preference) *Action {
	wide := 0
	if frame == Aspect16x9 {
		wide = 1
	}
	if preference >= preferenceCount {
		preference = PreferAuto
	}
	return &t.cells[wide][min(code, None)][preference]
}
