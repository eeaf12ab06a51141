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
	doc, tree, err := parse(name, data)
	if err != nil {
		return nil, err
	}
	return doc, doc.bind("", tree, reflect.ValueOf(v).Elem())
}

// Rest is the top-level keys of a file that could not be used, as go-toml read them.
type Rest map[string]value

// DecodeKnown is Decode for a file that a newer release may have written. A
// top-level key that is unknown or has a bad value leaves v as it was, and goes
// into rest, with the reason in skipped. Err is for a file that cannot be parsed.
func DecodeKnown[T any](name string, data []byte, v *T) (rest Rest, skipped []error, err error) {
	doc, tree, err := parse(name, data)
	if err != nil {
		return nil, nil, err
	}
	rest = Rest{}
	for _, key := range doc.inFileOrder("", tree) {
		trial := *v
		if err := doc.bindField(key, key, tree[key], reflect.ValueOf(&trial).Elem()); err != nil {
			rest[key], skipped = tree[key], append(skipped, err)
		} else {
			*v = trial
		}
	}
	return rest, skipped, nil
}

func parse(name string, data []byte) (doc *Document, tree map[string]value, err error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", name, err)
	}
	if err := checkLimits(name, text); err != nil {
		return nil, nil, err
	}
	if err := toml.Unmarshal([]byte(text), &tree); err != nil {
		return nil, nil, syntaxError(name, text, err)
	}
	if len(tree) == 0 {
		return nil, nil, fmt.Errorf("%s: the file is empty", name)
	}
	return &Document{name: name, lines: locateKeys([]byte(text))}, tree, nil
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
func (d *Document) Has(path string) bool { return d.lines[FoldKey(path)] != 0 }

// Errorf returns an error about the key at path. For a key that the file lacks,
// it names the line of the table that should hold it.
func (d *Document) Errorf(path, format string, args ...any) error {
	where := d.name
	for at := FoldKey(path); at != ""; at = at[:max(strings.LastIndexByte(at, '.'), 0)] {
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

// FoldKey ignores letter case, and takes a hyphen and an underscore as alike.
func FoldKey(key string) string { return strings.ReplaceAll(strings.ToLower(key), "-", "_") }

func join(path, key string) string {
	if path == "" {
		return key
	}
	return path + "." + key
}
