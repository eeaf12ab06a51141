// Package boards reads board descriptions, and wires one up to real hardware or
// to the simulator. docs/boards.md describes the file format.
package boards

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"time"

	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/internal/text/plain"
	"example.com/aspectd/internal/text/textfile"
	"example.com/aspectd/internal/text/tomlfile"
	"example.com/aspectd/scaler"
)

const (
	formatVersion = 1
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
	Delay   time.Duration // from a picture's presentation time to when it reaches the parts

	simulated bool
	parts     []*part
}

// Simulated reports whether the board says that it has no real hardware.
func (d *Description) Simulated() bool { return d.simulated }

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
	for _, known := range Names() {
		if enum.Fold(known) == enum.Fold(name) {
			data, err := builtin.ReadFile("builtin/" + known + ".toml")
			return data, err == nil
		}
	}
	return nil, false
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

// file is the top level of a board file.
type file struct {
	Version   int
	Summary   string
	Simulated bool
	Output    scaler.Size
	Delay     delay

	Decoder, Scaler, WSS, SCART *part
}

// Parse reads a board file. An error names the line and the key.
func Parse(name string, data []byte) (*Description, error) {
	var f file
	doc, err := tomlfile.Decode(name, data, &f)
	switch {
	case doc != nil && f.Version > formatVersion: // before err, which may be a newer key
		return nil, doc.Errorf("version", "this release reads version %d, not %d", formatVersion, f.Version)
	case err != nil:
		return nil, err
	case f.Version != formatVersion:
		return nil, doc.Errorf("version", "a board file starts with version = %d", formatVersion)
	case !doc.Has("output"):
		return nil, doc.Errorf("output", `give the size of the picture that leaves the box, as in "1920x1080"`)
	}
	d := &Description{Name: name, Summary: plain.Text(f.Summary), Output: f.Output, Delay: time.Duration(f.Delay), simulated: f.Simulated}
	for role, p := range []*part{sim.Decoder: f.Decoder, sim.Scaler: f.Scaler, sim.WSS: f.WSS, sim.SCART: f.SCART} {
		if p == nil {
			continue
		}
		p.role, p.output = sim.Role(role), f.Output
		if err := p.validate(doc, d); err != nil {
			return nil, err
		}
		d.parts = append(d.parts, p)
	}
	if len(d.parts) == 0 {
		return nil, doc.Errorf("", "the board has no parts: add [decoder], [scaler], [wss] or [scart]")
	}
	return d, nil
}
