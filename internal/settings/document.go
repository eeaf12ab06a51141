package settings

import (
	"errors"
	"fmt"
	"maps"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"example.com/aspectd/internal/text/textfile"
	"example.com/aspectd/internal/text/tomlfile"
)

const (
	version = 1
	// maxWarnings keeps a file of strange keys from filling the log.
	maxWarnings = 20
)

// document is all that a settings file holds.
type document struct {
	version  int
	chosen   Chosen
	rest     map[string]tomlfile.Rest // what this release does not understand, by section; it is kept for a release that does
	comments string
}

// topKeys are the keys at the top of the file.
type topKeys struct {
	Version int `toml:"version"`
	Settings
}

// parse returns an error only for a file that is not TOML.
func parse(path string, data []byte) (doc document, warnings []error, err error) {
	doc = document{chosen: Chosen{}, rest: map[string]tomlfile.Rest{}, comments: commentLines(data)}
	table, err := tomlfile.Parse(path, data)
	if errors.Is(err, tomlfile.ErrEmpty) {
		return doc, nil, nil
	}
	if err != nil {
		return document{}, nil, err
	}
	skipped := doc.read(table)
	if doc.version > version {
		warnings = append(warnings, fmt.Errorf("%s: version %d is newer than this release, which applies what it understands", path, doc.version))
	}
	for _, err := range skipped[:min(len(skipped), maxWarnings)] {
		warnings = append(warnings, fmt.Errorf("%w; it is kept, and not applied", err))
	}
	return doc, warnings, nil
}

func (d *document) read(table *tomlfile.Table) (skipped []error) {
	var keys struct {
		topKeys
		Outputs map[string]*tomlfile.Table
	}
	d.rest[topSection], skipped = tomlfile.BindKnown(table, &keys)
	d.version, d.chosen[topSection] = keys.Version, keys.Settings
	for name, section := range keys.Outputs {
		if name == topSection {
			continue
		}
		var own Settings
		rest, unused := tomlfile.BindKnown(section, &own)
		if own.Program != nil {
			unused = append(unused, section.Errorf("program", "this belongs at the top of the file"))
		}
		d.chosen[name], d.rest[name] = own, rest
		skipped = append(skipped, unused...)
	}
	return skipped
}

// commentLines returns the lines that hold only a comment.
func commentLines(data []byte) string {
	text, _ := textfile.Decode(data) // a file that is not text has none
	var comments strings.Builder
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		if strings.HasPrefix(line, "#") {
			comments.WriteString(line + "\n")
		}
	}
	return comments.String()
}

// marshal returns the file's text. The comments come first, and the known keys at the top come before the unknown ones.
func (d document) marshal() ([]byte, error) {
	outputs := map[string]tomlfile.Rest{}
	for name, s := range d.chosen {
		keys := d.sectionKeys(name, s)
		if name != topSection && len(keys) > 0 {
			outputs[name] = keys
		}
	}
	head := topKeys{Version: max(d.version, version), Settings: d.chosen[topSection]}
	rest := without(d.rest[topSection], keysOf(head))
	if len(outputs) > 0 {
		rest = without(rest, tomlfile.Rest{"outputs": nil})
		rest["outputs"] = outputs
	}
	known, err := toml.Marshal(head)
	if err != nil {
		return nil, err
	}
	others, err := toml.Marshal(rest)
	return []byte(d.comments + string(known) + string(others)), err
}

// sectionKeys returns the keys of s, and those of the rest that s does not replace.
func (d document) sectionKeys(name string, s Settings) tomlfile.Rest {
	known := keysOf(s)
	keys := without(d.rest[name], known)
	maps.Copy(keys, known)
	return keys
}

// keysOf returns the keys that a struct of settings is written with.
func keysOf[T Settings | topKeys](s T) (keys tomlfile.Rest) {
	text, _ := toml.Marshal(s) // none of the fields can fail
	_ = toml.Unmarshal(text, &keys)
	return keys
}

// without returns a copy of rest that lacks the keys of other, however they are spelled.
func without(rest, other tomlfile.Rest) tomlfile.Rest {
	left := tomlfile.Rest{}
	for key, value := range rest {
		if _, replaced := other[tomlfile.FoldKey(key)]; !replaced {
			left[key] = value
		}
	}
	return left
}

// forget drops the values that this release did not understand, in a section's known keys.
// It reports whether there were any.
func (d document) forget(section string) bool {
	settings := tomlfile.Rest{}
	for _, key := range tomlfile.Fields(new(Settings)).Names() {
		settings[key] = nil
	}
	left := without(d.rest[section], settings)
	if len(left) == len(d.rest[section]) {
		return false
	}
	d.rest[section] = left
	return true
}
