// Package tomlfile reads TOML files that people write. It takes any common
// encoding and letter case, refuses unknown keys with a suggestion, and names
// the line and key in every error.
package tomlfile

import (
	"errors"
	"fmt"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"example.com/aspectd/internal/text/textfile"
)

// ErrEmpty is wrapped by the error for a file without a single key.
var ErrEmpty = errors.New("the file is empty")

// Table is a whole file or a table in one. When a key is bound to a Table, its contents
// are left unread. That is for a table whose own keys, or the program, decide what it may hold.
//
// A path is keys and array indexes joined by dots, as in "rule.2.wss".
type Table struct {
	file   string
	lines  map[string]int // of every path in the file
	path   string
	values map[string]rawValue
}

// Parse checks the syntax of a file. Name is for messages.
func Parse(name string, data []byte) (*Table, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if err := checkLimits(name, text); err != nil {
		return nil, err
	}
	var values map[string]rawValue
	if err := toml.Unmarshal([]byte(text), &values); err != nil {
		return nil, syntaxError(name, text, err)
	}
	if len(values) == 0 {
		return nil, fmt.Errorf("%s: %w", name, ErrEmpty)
	}
	return &Table{file: name, lines: locateKeys([]byte(text)), values: values}, nil
}

// Rest is the keys of a table that could not be used, as go-toml read them.
type Rest map[string]rawValue

// BindKnown reads a table that a newer release may have written into the struct
// at v. A key that is unknown or has a bad value leaves v as it was, and goes
// into rest, with the reason in skipped.
func BindKnown[T any](t *Table, v *T) (rest Rest, skipped []error) {
	rest = Rest{}
	for _, key := range t.inFileOrder() {
		trial := *v
		if err := t.bindKey(key, Fields(&trial)); err != nil {
			rest[key] = t.values[key]
			skipped = append(skipped, err)
		} else {
			*v = trial
		}
	}
	return rest, skipped
}

// Each visits the tables that t holds, in the order of the file. Any other value is an error.
func (t *Table) Each(visit func(key string, table *Table) error) error {
	return t.eachKey(func(key string) error {
		var table Table
		if err := t.bindKey(key, Keys{}.With(key, &table)); err != nil {
			return err
		}
		return visit(key, &table)
	})
}

// Has reports whether the table gives the key at path.
func (t *Table) Has(path string) bool { return t.line(path) != 0 }

func (t *Table) line(path string) int { return t.lines[FoldKey(join(t.path, path))] }

// Errorf returns an error about the key at path. For a key that the file lacks,
// it names the line of the table that should hold it.
func (t *Table) Errorf(path, format string, args ...any) error {
	where, path := t.file, join(t.path, path)
	for at := FoldKey(path); at != ""; at = at[:max(strings.LastIndexByte(at, '.'), 0)] {
		if line := t.lines[at]; line != 0 {
			where = fmt.Sprintf("%s: line %d", t.file, line)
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
	decodeError, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return fmt.Errorf("%s: %w", name, err)
	}
	number, _ := decodeError.Position()
	lines := strings.Split(text, "\n")
	line := strings.TrimSpace(lines[min(max(number, 1), len(lines))-1])
	cause := strings.TrimPrefix(err.Error(), "toml: ")
	switch {
	case strings.ContainsAny(line, "“”‘’"):
		cause = `quotes must be straight ("), not curly`
	case strings.Contains(cause, "strconv."): // the library passes on Go's own words
		cause = "the number is out of range"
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
