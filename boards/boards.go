// Package boards reads board descriptions, and wires one up to real hardware or
// to the simulator. docs/boards.md describes the file format, and
// [Register] adds a driver.
package boards

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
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
	formatVersion = 1
	maxScreen     = 20 // times as wide as high, or as high as wide
	maxDelay      = 10 * time.Second
)

//go:embed builtin/*.toml
var builtin embed.FS

// Description is a checked board file. It may be wired up any number of times,
// from any goroutine.
type Description struct {
	Name    string // of the built-in board, or the file's path
	Summary string // one line about the board
	Output  scaler.Size
	Screen  afd.Ratio     // the panel's shape, or zero if the file does not give it
	Delay   time.Duration // from a picture's presentation time to when it reaches the parts

	wssFlags  wss.Flags // sent whether or not the broadcast carries them
	simulated bool
	parts     []*part
}

// Simulated reports whether the board says that it has no real hardware.
func (d *Description) Simulated() bool { return d.simulated }

// Warnings lists what is allowed in the board file, but is probably a mistake.
func (d *Description) Warnings() []string {
	hasWSS := slices.ContainsFunc(d.parts, func(p *part) bool { return p.role == firmware.RoleWSS })
	if hasWSS && d.Output.H >= 480 && d.Output.H <= 488 { // the active lines of a 525-line signal
		return []string{fmt.Sprintf("%s: [wss] has no effect on an output of %v: WSS is on line 23 of 576-line signals only", d.Name, d.Output)}
	}
	return nil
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
	d, version := &Description{Name: name}, 0
	keys := tomlfile.Keys{}.With("version", &version).With("summary", &d.Summary).With("simulated", &d.simulated).
		With("output", &d.Output).With("screen", &d.Screen).With("delay", (*delay)(&d.Delay))
	_, roles := known()
	tables := make([]*tomlfile.Table, len(roles))
	for i, role := range roles {
		keys = keys.With(string(role), &tables[i])
	}
	_ = doc.Peek("version", &version) // first, since a newer file may have newer keys
	switch err := doc.Bind(keys); {
	case version > formatVersion:
		return nil, doc.Errorf("version", "this release reads version %d, not %d", formatVersion, version)
	case err != nil:
		return nil, err
	case version != formatVersion:
		return nil, doc.Errorf("version", "a board file starts with version = %d", formatVersion)
	case !doc.Has("output"):
		return nil, doc.Errorf("output", `give the size of the picture that leaves the box, as in "1920x1080"`)
	case doc.Has("screen") && (d.Screen.Float() > maxScreen || d.Screen.Float() < 1.0/maxScreen):
		return nil, doc.Errorf("screen", `%v is not the shape of a screen: write it as in "16:10"`, d.Screen)
	}
	d.Summary = plain.Text(d.Summary)
	var missing []string
	for i, role := range roles {
		if tables[i] == nil {
			missing = append(missing, "["+string(role)+"]")
			continue
		}
		p := &part{role: role, board: d, table: tables[i]}
		if err := p.read(); err != nil {
			return nil, err
		}
		d.parts = append(d.parts, p)
	}
	if len(d.parts) == 0 {
		return nil, doc.Errorf("", "the board has no parts: add %s", enum.Or(missing))
	}
	return d, nil
}
