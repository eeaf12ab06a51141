package afd

import "example.com/aspectd/internal/text/enum"

// Television is the kind of screen that a table is written for.
type Television uint8

// Each kind has a built-in table of the same name.
const (
	Panel16x9 Television = iota // shows the box's output as it is
	SCART16x9                   // a widescreen set that zooms as WSS tells it
	SCART4x3                    // a 4:3 set
)

var televisions = enum.New[Television]("television", TableNames()...)

func (v Television) String() string { return televisions.Name(v) }

// MarshalText writes the name of v.
func (v Television) MarshalText() ([]byte, error) { return []byte(v.String()), nil }

// UnmarshalText reads a name such as "scart-4x3".
func (v *Television) UnmarshalText(text []byte) error { return televisions.Parse(v, text) }

// Table maps every format to an action. It does not change once loaded.
type Table struct {
	name, source string
	television   Television
	// cells is indexed by whether the frame is 16:9, the code and the preference.
	cells [2][None + 1][preferenceCount]Action
}

// Name returns the name or path that t was loaded by.
func (t *Table) Name() string { return t.name }

// Source returns the file that t was read from, as a start for one's own.
func (t *Table) Source() string { return t.source }

// Television returns the kind of screen that t is written for.
func (t *Table) Television() Television { return t.television }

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
