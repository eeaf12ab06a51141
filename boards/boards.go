// Package boards reads board files, and connects the drivers that they name to real
// hardware or to the simulator.
//
// A board file is a TOML file that lists the parts of a box, such as its decoder and
// its WSS encoder, and says how each is connected. docs/reference/boards.md describes
// the format.
//
// [Load] or [Parse] checks a file and returns a [Description]. From that,
// [Description.Open] makes a hal.Board for the control loop, [Description.Simulate]
// makes one on models of the chips, and [Description.Check] looks for the chips
// without changing them. [Register] adds a driver of your own.
package boards

import (
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/firmware"
	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/internal/text/plain"
	"example.com/aspectd/internal/text/textfile"
	"example.com/aspectd/internal/text/tomlfile"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

const (
	formatVersion = 2
	maxScreen     = 20 // a screen's long side is at most this many times its short side
	maxDelay      = 10 * time.Second
)

//go:embed builtin/*.toml
var builtin embed.FS

// Description is a checked board file. It may be wired up any number of times,
// from any goroutine.
//
// Where the board has several outputs, its fields, [Description.Open] and
// [Description.Simulate] are about the first. [Description.Outputs] gives each.
type Description struct {
	Name    string // the built-in board's name, or the file's path
	Summary string // one line about the board

	OutputName string // as in [outputs.NAME], or "" if the file names no outputs
	Output     scaler.Size
	Screen     afd.Ratio     // the panel's shape, or zero if the file does not give it
	Delay      time.Duration // from a picture's presentation time to when it reaches the parts
	Table      string        // the name or path of the action table, or "" if the file gives none

	wssFlags  wss.Flags // sent whether or not the broadcast carries them
	signalled afd.Signalled
	version   int
	simulated bool
	parts     []*partSpec
	outputs   []*Description // nil if this describes a single output
}

// Simulated reports whether the board says that it has no real hardware.
func (d *Description) Simulated() bool { return d.simulated }

// Warnings lists what is allowed in the board file, but is probably a mistake.
func (d *Description) Warnings() []string {
	var warnings []string
	for _, output := range d.Outputs() {
		warnings = append(warnings, output.signalWarnings()...)
		warnings = append(warnings, output.enigma2Warnings()...)
	}
	return append(warnings, d.decoderWarnings()...)
}

// signalWarnings warns of a WSS encoder that cannot signal on a 525-line output.
func (d *Description) signalWarnings() []string {
	i := slices.IndexFunc(d.parts, func(p *partSpec) bool { return p.role == firmware.RoleWSS })
	if i < 0 || !wss.Is525(d.Output.H) {
		return nil
	}
	switch d.parts[i].driver.Name {
	case "regmap":
		return nil
	case "saa7127":
		return []string{d.Name + ": the saa7127 driver writes the word of line 20 but does not turn the line on: have your start-up code set the chip's CGEN bit"}
	}
	return []string{fmt.Sprintf("%s: [wss] has no effect on an output of %v, unless its driver signals on line 20", d.Name, d.Output)}
}

// enigma2Warnings warns of a version 1 copy of the enigma2 board. Version 1 has no
// signals key, so such a file signals the wrong picture.
func (d *Description) enigma2Warnings() []string {
	isEnigma2Signal := func(p *partSpec) bool {
		isSignal := p.role == firmware.RoleWSS || p.role == firmware.RoleSCART
		return isSignal && p.driver.Name == "enigma2"
	}
	if d.version > 1 || !slices.ContainsFunc(d.parts, isEnigma2Signal) {
		return nil
	}
	return []string{d.Name + `: an enigma2 box sends SCART the finished picture, so with a panel's table a set squeezes 4:3 twice: write version = 2 and signals = "finished"`}
}

func (d *Description) has(role firmware.Role) bool {
	return slices.ContainsFunc(d.parts, func(p *partSpec) bool { return p.role == role })
}

// Names lists the built-in boards.
func Names() []string {
	files, _ := builtin.ReadDir("builtin") // embedded, so it cannot fail
	var names []string
	for _, file := range files {
		names = append(names, strings.TrimSuffix(file.Name(), ".toml"))
	}
	slices.Sort(names)
	return names
}

// Source returns the commented file of a built-in board, to start a new one from.
func Source(name string) ([]byte, bool) {
	names := Names()
	i := enum.Index(names, name)
	if i < 0 {
		return nil, false
	}
	data, err := builtin.ReadFile("builtin/" + names[i] + ".toml")
	return data, err == nil
}

// Load returns the built-in board of that name, or else reads the file.
func Load(nameOrFile string) (*Description, error) {
	if data, ok := Source(nameOrFile); ok {
		return Parse(nameOrFile, data)
	}
	data, err := textfile.Read(nameOrFile)
	if errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(nameOrFile, "./") {
		return nil, fmt.Errorf("no board or file is named %q: %s", nameOrFile, enum.Suggest(nameOrFile, Names()))
	}
	if err != nil {
		return nil, err
	}
	return Parse(nameOrFile, data)
}

// Parse reads a board file. An error names the line and the key.
func Parse(name string, data []byte) (*Description, error) {
	doc, err := tomlfile.Parse(name, data)
	if err != nil {
		return nil, err
	}
	d := &Description{Name: name}
	_ = doc.Peek("version", &d.version) // read this first: a newer file may have keys that we do not know
	if d.version > formatVersion {
		return nil, doc.Errorf("version", "this release reads up to version %d, not %d", formatVersion, d.version)
	}
	boardKeys := tomlfile.Keys{}.With("version", &d.version).With("summary", &d.Summary).With("simulated", &d.simulated)
	if doc.Has("outputs") {
		err = d.readOutputs(doc, boardKeys)
	} else {
		err = d.readOutput(doc, boardKeys)
	}
	if err != nil {
		return nil, err
	}
	d.Summary = plain.Text(d.Summary)
	return d, nil
}

// version2Keys are refused in a version 1 file, because earlier releases must be able to read every such file.
var version2Keys = []string{"outputs", "table", "signals"}

func (d *Description) checkVersion(table *tomlfile.Table) error {
	if d.version < 1 {
		return table.Errorf("version", "a board file starts with version = 1, or version = %d", formatVersion)
	}
	for _, key := range version2Keys {
		if d.version == 1 && table.Has(key) {
			return table.Errorf(key, "this key needs version = 2")
		}
	}
	return nil
}

// outputKeys are the keys that each output has for itself, besides its parts.
func (d *Description) outputKeys() tomlfile.Keys {
	return tomlfile.Keys{}.With("output", &d.Output).With("screen", &d.Screen).With("delay", (*delay)(&d.Delay)).
		With("table", &d.Table).With("signals", &d.signalled)
}

// readOutput fills d from the table of one output. The table may also have otherKeys,
// which belong to the whole board.
func (d *Description) readOutput(table *tomlfile.Table, otherKeys tomlfile.Keys) error {
	keys := slices.Concat(otherKeys, d.outputKeys())
	_, roles := knownDriversAndRoles()
	partTables := make([]*tomlfile.Table, len(roles))
	for i, role := range roles {
		keys = keys.With(string(role), &partTables[i])
	}
	if err := table.Bind(keys); err != nil {
		return err
	}
	if err := cmp.Or(d.checkVersion(table), d.checkPicture(table), d.findTable(table)); err != nil {
		return err
	}
	var missing []string
	for i, role := range roles {
		if partTables[i] == nil {
			missing = append(missing, d.heading(role))
			continue
		}
		p := &partSpec{role: role, board: d, table: partTables[i]}
		if err := p.read(); err != nil {
			return err
		}
		d.parts = append(d.parts, p)
	}
	if len(d.parts) == 0 {
		return table.Errorf("", "the board has no parts: add %s", enum.Or(missing))
	}
	return nil
}

func (d *Description) checkPicture(table *tomlfile.Table) error {
	if !table.Has("output") {
		return table.Errorf("output", `give the size of the picture that leaves the box, as in "1920x1080"`)
	}
	tooLong := d.Screen.Float() > maxScreen || d.Screen.Float() < 1.0/maxScreen
	if table.Has("screen") && tooLong {
		return table.Errorf("screen", `%v is not the shape of a screen: write it as in "16:10"`, d.Screen)
	}
	return nil
}

// findTable checks the name of the action table. It makes a relative path start in the
// board file's folder.
func (d *Description) findTable(table *tomlfile.Table) error {
	builtIn := new(afd.Television).UnmarshalText([]byte(d.Table)) == nil
	if !table.Has("table") || builtIn {
		return nil
	}
	if !strings.EqualFold(filepath.Ext(d.Table), ".toml") {
		return table.Errorf("table", "%q is neither a .toml file nor a built-in table: %s", d.Table, enum.Suggest(d.Table, afd.TableNames()))
	}
	if !filepath.IsAbs(d.Table) {
		d.Table = filepath.Join(filepath.Dir(d.Name), d.Table)
	}
	return nil
}
