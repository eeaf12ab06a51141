package event

import "fmt"

// Named says which output a record is about. It adds nothing on a board that names no outputs.
type Named struct {
	OutputName string `json:"output_name,omitempty"`
}

// Label puts the output's name in a column before a row of text.
func (n Named) Label(row string) string {
	if n.OutputName == "" {
		return row
	}
	return fmt.Sprintf("%-6s %s", n.OutputName, row)
}

// Heading puts the heading of that column before a table's header.
func (n Named) Heading(header string) string {
	if n.OutputName == "" {
		return header
	}
	return Named{"OUTPUT"}.Label(header)
}

// Signal records that the input's pictures have stopped, or have come back.
type Signal struct {
	Type   Type `json:"type"`
	Signal bool `json:"signal"`
	// NoPicture says why there is no signal, where that is known.
	NoPicture string `json:"no_picture,omitempty"`
}

// NewSignal records the state of the input.
func NewSignal(present bool, reason string) Signal { return Signal{"signal", present, reason} }

// Row returns a line of text.
func (s Signal) Row() string {
	switch {
	case s.Signal:
		return "signal: on"
	case s.NoPicture == "":
		return "signal: off"
	}
	return "signal: off, " + s.NoPicture
}

// Setting records the new value of a setting, as the console's command of that name shows it.
type Setting struct {
	Type Type `json:"type"`
	Named
	Name  string `json:"name"`
	Value string `json:"value"`
}

// NewSetting records a setting of an output. For a setting of the whole box, output is zero.
func NewSetting(output Named, name, value string) Setting {
	return Setting{"setting", output, name, value}
}

// Row returns a line of text.
func (s Setting) Row() string { return s.Label(s.Name + ": " + s.Value) }
