package afd

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/internal/text/textfile"
	"example.com/aspectd/internal/text/tomlfile"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

// DefaultTable names the table for a 16:9 panel, where the box does all the zooming.
const DefaultTable = "panel-16x9"

const tableVersion = 1

//go:embed tables/*.toml
var builtIn embed.FS

// TableNames lists the built-in tables.
func TableNames() []string { return []string{DefaultTable, "scart-16x9", "scart-4x3"} }

// LoadTable returns the built-in table of that name, or else reads that file.
func LoadTable(nameOrFile string) (*Table, error) {
	if i := enum.Index(TableNames(), nameOrFile); i >= 0 {
		name := TableNames()[i]
		data, _ := builtIn.ReadFile("tables/" + name + ".toml") // embedded, so it cannot fail
		return ParseTable(name, data)
	}
	data, err := textfile.Read(nameOrFile)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%q is neither a file nor a built-in table: %s",
			nameOrFile, enum.Suggest(nameOrFile, TableNames()))
	}
	if err != nil {
		return nil, err
	}
	return ParseTable(nameOrFile, data)
}

type tableFile struct {
	Version    int
	Television Television
	Rules      []rule
}

type rule struct {
	Frame      Aspect
	AFD        []selector
	Preference []Preference
	Scaling    scaler.Scaling
	Display    Display
	WSS        wss.Mode
}

// selector is one entry in a rule's list of codes. It is a code, or the word "others",
// which stands for every code that no other rule names for that shape of frame.
type selector struct {
	code   Code
	others bool
}

func (s *selector) UnmarshalText(text []byte) error {
	s.others = strings.EqualFold(string(text), "others")
	if s.others {
		return nil
	}
	return s.code.UnmarshalText(text)
}

// ParseTable reads a table file, and checks that it gives exactly one action
// for every format. An error names the line and the key.
func ParseTable(name string, data []byte) (*Table, error) {
	doc, err := tomlfile.Parse(name, data)
	if err != nil {
		return nil, err
	}
	var file tableFile
	_ = doc.Peek("version", &file.Version) // first, since a newer file may have newer keys
	err = doc.Bind(tomlfile.Fields(&file))
	switch {
	case file.Version > tableVersion:
		return nil, doc.Errorf("version", "%d is newer than this release, which reads %d", file.Version, tableVersion)
	case err != nil:
		return nil, err
	case file.Version != tableVersion:
		return nil, doc.Errorf("version", "must be %d", tableVersion)
	case !doc.Has("television"):
		return nil, doc.Errorf("television", "is missing: use %s", enum.Or(TableNames()))
	}

	var named, others Table
	for i, r := range file.Rules {
		if key, err := r.fill(&named, &others); err != nil {
			return nil, doc.Errorf(fmt.Sprintf("rules.%d.%s", i, key), "%w", err)
		}
	}
	if err := named.complete(&others); err != nil {
		return nil, doc.Errorf("rules", "%w", err)
	}
	named.name = name
	named.television = file.Television
	named.source = string(data)
	return &named, nil
}

var errMissing = errors.New("is missing")

// fill writes the rule's action into the cells of named that it selects. An "others" rule
// goes into the table others instead, under the code None. With an error it returns the key at fault.
func (r rule) fill(named, others *Table) (key string, err error) {
	switch {
	case r.Frame == 0:
		return "frame", errMissing
	case len(r.AFD) == 0:
		return "afd", errMissing
	case !r.WSS.Valid():
		return "wss", errMissing
	case r.Scaling == scaler.Fitted:
		return "scaling", fmt.Errorf("%v is only for plans: a table names the part of the frame to take", r.Scaling)
	}
	for _, s := range r.AFD {
		table, code := named, s.code
		what := "AFD " + s.code.String()
		if s.others {
			table, code = others, None
			what = `"others"`
		}
		for preference := range preferenceCount {
			if len(r.Preference) > 0 && !slices.Contains(r.Preference, preference) {
				continue
			}
			cell := table.cell(r.Frame, code, preference)
			if *cell != (Action{}) {
				return "afd", fmt.Errorf("%s in a %v frame already has a rule", what, r.Frame)
			}
			*cell = Action{Scaling: r.Scaling, Display: r.Display, WSS: r.WSS}
		}
	}
	return "", nil
}

// complete gives every empty cell the action of its frame's "others" rule.
func (t *Table) complete(others *Table) error {
	for _, frame := range []Aspect{Aspect4x3, Aspect16x9} {
		for code := range None + 1 {
			for preference := range preferenceCount {
				cell := t.cell(frame, code, preference)
				if *cell == (Action{}) {
					*cell = others.Lookup(frame, None, preference)
				}
				if *cell == (Action{}) {
					return fmt.Errorf(`no rule covers AFD %v in a %v frame with the preference %v: add one with afd = "others"`,
						code, frame, preference)
				}
			}
		}
	}
	return nil
}
