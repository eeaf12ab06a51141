// Package tomlfile reads TOML files that people write. It takes any common
// encoding and letter case, refuses unknown keys with a suggestion, and names
// the line and key in every error.
package tomlfile

import (
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"example.com/aspectd/internal/text/textfile"
)

// Document knows where each key of a decoded file stands.
//
// A path is keys and array indexes joined by dots, as in "rule.2.wss".
type Document struct {
	name  string
	lines map[string]int
}

// Decode reads data into the struct that v points to. Name is for messages.
// A field that implements encoding.TextUnmarshaler is given strings and integers as text.
func Decode[T any](name string, data []byte, v *T) (*Document, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	var tree map[string]value
	if err := toml.Unmarshal([]byte(text), &tree); err != nil {
		return nil, syntaxError(name, text, err)
	}
	if len(tree) == 0 {
		return nil, fmt.Errorf("%s: the file is empty", name)
	}
	doc := &Document{name: name, lines: locateKeys([]byte(text))}
	return doc, doc.bind("", tree, reflect.ValueOf(v).Elem())
}

// DecodeVersion is Decode for a file whose "version" key, stored at version,
// must be current. A newer file is refused as such, not for its unknown keys.
func DecodeVersion[T any](name string, data []byte, v *T, version *int, current int) (*Document, error) {
	doc, err := Decode(name, data, v)
	switch {
	case *version > current:
		return nil, doc.Errorf("version", "%d is newer than this release, which reads %d", *version, current)
	case err != nil:
		return nil, err
	case *version != current:
		return nil, doc.Errorf("version", "must be %d", current)
	}
	return doc, nil
}

// Has reports whether the file gives the key at path.
func (d *Document) Has(path string) bool { return d.lines[foldKey(path)] != 0 }

// Errorf returns an error about the key at path. For a key that the file lacks,
// it names the line of the table that should hold it.
func (d *Document) Errorf(path, format string, args ...any) error {
	where := d.name
	for at := foldKey(path); at != ""; at = at[:max(strings.LastIndexByte(at, '.'), 0)] {
		if line := d.lines[at]; line != 0 {
			where = fmt.Sprintf("%s: line %d", d.name, line)
			break
		}
	}
	var keys []string
	for key := range strings.SplitSeq(path, ".") {
		if strings.Trim(key, "0123456789") != "" { // the line says more than an index
			keys = append(keys, key)
		}
	}
	if len(keys) > 0 {
		where += ": " + strings.Join(keys, ".")
	}
	return fmt.Errorf("%s: %w", where, fmt.Errorf(format, args...))
}

func syntaxError(name, text string, err error) error {
	var decodeError *toml.DecodeError
	if !errors.As(err, &decodeError) {
		return fmt.Errorf("%s: %w", name, err)
	}
	number, _ := decodeError.Position()
	lines := strings.Split(text, "\n")
	line := strings.TrimSpace(lines[min(max(number, 1), len(lines))-1])
	cause := strings.TrimPrefix(err.Error(), "toml: ")
	if strings.ContainsAny(line, "“”‘’") {
		cause = `quotes must be straight ("), not curly`
	}
	return fmt.Errorf("%s: line %d: %s, in: %.100s", name, number, cause, line)
}

// foldKey ignores letter case, and takes a hyphen and an underscore as alike.
func foldKey(key string) string { return strings.ReplaceAll(strings.ToLower(key), "-", "_") }

func join(path, key string) string {
	if path == "" {
		return key
	}
	return path + "." + key
}
