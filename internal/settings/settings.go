// Package settings keeps the viewer's choices in a file that survives a kill or
// a power cut at any moment, and that a person may edit while the daemon runs.
package settings

import (
	"cmp"
	"maps"
	"reflect"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/text/tomlfile"
)

// Settings holds what the viewer has chosen. A nil field was never set, so the
// daemon's flag for it applies.
type Settings struct {
	ScreenMode *afd.ScreenMode `toml:"screen_mode,omitempty"`
	Preference *afd.Preference `toml:"preference,omitempty"`
	Table      *string         `toml:"table,omitempty"`
	// Program is for the whole box. The others are for one output.
	Program *media.Program `toml:"program,omitempty"`
}

// String lists what has been chosen, on one line.
func (s Settings) String() string {
	text, _ := toml.Marshal(s) // none of the fields can fail
	return strings.ReplaceAll(strings.TrimSpace(string(text)), "\n", ", ")
}

// Viewer returns the integrator's defaults with the viewer's choices laid over them.
func (s Settings) Viewer(defaults afd.Viewer) afd.Viewer {
	return afd.Viewer{
		ScreenMode: *cmp.Or(s.ScreenMode, &defaults.ScreenMode),
		Preference: *cmp.Or(s.Preference, &defaults.Preference),
	}
}

// TableName returns the table that was chosen, or "".
func (s Settings) TableName() string { return *cmp.Or(s.Table, new("")) }

// withEdits applies to s the edits that turned before into after. A setting that is the
// same in both keeps its value in s.
func (s Settings) withEdits(before, after Settings) Settings {
	edited := reflect.ValueOf(&s).Elem()
	was, is := reflect.ValueOf(before), reflect.ValueOf(after)
	for i := range edited.NumField() {
		if !reflect.DeepEqual(was.Field(i).Interface(), is.Field(i).Interface()) {
			edited.Field(i).Set(is.Field(i))
		}
	}
	return s
}

// OutputID names the output whose settings are meant.
type OutputID struct {
	// Name is "" on a board that names no outputs.
	Name string
	// First marks the output to which the keys at the top of the file apply.
	First bool
}

// topSection is the name of the section at the top of the file. Every other section is named after its output.
const topSection = ""

func (o OutputID) section() string { return tomlfile.FoldKey(o.Name) }

// Chosen holds the settings of every output. Its methods never change it.
type Chosen map[string]Settings

// For returns the settings of one output, with the box's programme.
func (c Chosen) For(output OutputID) Settings {
	var s Settings
	if output.First {
		s = c[topSection]
	}
	s = s.withEdits(Settings{}, c[output.section()])
	s.Program = c[topSection].Program
	return s
}

// With returns c with the settings of one output changed to s.
func (c Chosen) With(output OutputID, s Settings) Chosen {
	was := c.For(output)
	next := Chosen{}
	maps.Copy(next, c)
	own := next[output.section()]
	next[output.section()] = own.withEdits(was, s)
	if output.section() != topSection {
		next.setProgram(output.section(), own.Program)
		next.setProgram(topSection, s.Program)
	}
	return next
}

func (c Chosen) setProgram(section string, program *media.Program) {
	s := c[section]
	s.Program = program
	c[section] = s
}

// withEdits applies [Settings.withEdits] to each section.
func (c Chosen) withEdits(before, after Chosen) Chosen {
	next := Chosen{}
	for _, sections := range []Chosen{c, before, after} {
		for name := range sections {
			next[name] = c[name].withEdits(before[name], after[name])
		}
	}
	return next
}

func (c Chosen) equal(other Chosen) bool {
	for _, sections := range []Chosen{c, other} {
		for name := range sections {
			if !reflect.DeepEqual(c[name], other[name]) {
				return false
			}
		}
	}
	return true
}
