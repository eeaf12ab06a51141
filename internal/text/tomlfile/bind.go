package tomlfile

// go-toml can fill a struct itself, but it stores integers past a field's
// UnmarshalText and cannot say which keys a table would have taken.

import (
	"cmp"
	"encoding"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"example.com/aspectd/internal/text/enum"
)

// rawValue is whatever go-toml read: a string, int64, float64, bool, date, array or table.
type rawValue = any

// Keys lists the keys that a table may have.
type Keys []destination

// destination is a key, and where its value goes.
type destination struct {
	key    string
	target reflect.Value
}

// Fields returns a key for each exported field of the structs that it is given
// pointers to. A field is named by its toml tag, or else in lower case.
func Fields(structs ...any) (keys Keys) {
	for _, pointer := range structs {
		v := reflect.ValueOf(pointer).Elem()
		for _, field := range reflect.VisibleFields(v.Type()) {
			tag, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
			target, err := v.FieldByIndexErr(field.Index)
			isSettable := err == nil && field.IsExported()
			isEmbedded := field.Anonymous && tag == "" // its own fields are listed instead
			if isSettable && !isEmbedded && tag != "-" {
				keys = append(keys, destination{cmp.Or(tag, strings.ToLower(field.Name)), target})
			}
		}
	}
	return keys
}

// With adds a key whose value goes where pointer points.
func (k Keys) With(key string, pointer any) Keys {
	return append(k, destination{key, reflect.ValueOf(pointer).Elem()})
}

// Names lists the keys.
func (k Keys) Names() []string {
	var names []string
	for _, d := range k {
		names = append(names, d.key)
	}
	return names
}

// Bind reads the whole table, and refuses a key that is not among keys. A target
// that implements encoding.TextUnmarshaler is given strings and integers as text.
func (t *Table) Bind(keys Keys) error {
	return t.eachKey(func(key string) error { return t.bindKey(key, keys) })
}

// Peek reads just one key, if it is there. It is for a key that decides what the others may be.
func (t *Table) Peek(wanted string, pointer any) error {
	for _, key := range t.inFileOrder() {
		if FoldKey(key) == wanted {
			return t.bindKey(key, Keys{}.With(key, pointer))
		}
	}
	return nil
}

func (t *Table) inFileOrder() []string {
	byLine := func(a, b string) int { return cmp.Or(t.line(a)-t.line(b), strings.Compare(a, b)) }
	return slices.SortedFunc(maps.Keys(t.values), byLine)
}

// eachKey visits the keys in the order of the file, and refuses one that is given in two spellings.
func (t *Table) eachKey(visit func(key string) error) error {
	seen := map[string]bool{}
	for _, key := range t.inFileOrder() {
		if seen[FoldKey(key)] {
			return t.Errorf(key, "is given twice")
		}
		seen[FoldKey(key)] = true
		if err := visit(key); err != nil {
			return err
		}
	}
	return nil
}

func (t *Table) bindKey(key string, keys Keys) error {
	for _, k := range keys {
		if FoldKey(k.key) == FoldKey(key) {
			return t.bind(key, t.values[key], k.target)
		}
	}
	return t.Errorf(key, "unknown key: %s", enum.Suggest(key, keys.Names()))
}

// bind stores v, which stands at path, in target.
func (t *Table) bind(path string, v rawValue, target reflect.Value) error {
	if target.Kind() == reflect.Pointer {
		target.Set(reflect.New(target.Type().Elem()))
		return t.bind(path, v, target.Elem())
	}
	if parser, ok := reflect.TypeAssert[encoding.TextUnmarshaler](target.Addr()); ok {
		return t.bindText(path, v, parser)
	}
	switch target.Kind() {
	case reflect.Struct, reflect.Map:
		return t.bindTable(path, v, target)
	case reflect.Slice:
		return t.bindArray(path, v, target)
	case reflect.String:
		text, ok := v.(string)
		target.SetString(strings.TrimSpace(text))
		return t.need(ok, path, "text in quotes")
	case reflect.Bool:
		truth, ok := v.(bool)
		target.SetBool(truth)
		return t.need(ok, path, "true or false")
	}
	return t.bindNumber(path, v, target)
}

func (t *Table) need(ok bool, path, what string) error {
	if ok {
		return nil
	}
	return t.Errorf(path, "must be %s", what)
}

func (t *Table) bindText(path string, v rawValue, parser encoding.TextUnmarshaler) error {
	if n, ok := v.(int64); ok {
		v = strconv.FormatInt(n, 10)
	}
	text, ok := v.(string)
	if !ok {
		return t.need(false, path, "text in quotes")
	}
	if err := parser.UnmarshalText([]byte(strings.TrimSpace(text))); err != nil {
		return t.Errorf(path, "%w", err)
	}
	return nil
}

func (t *Table) bindNumber(path string, v rawValue, target reflect.Value) error {
	n, whole := v.(int64)
	fractional, isFractional := v.(float64)
	switch {
	case target.CanFloat() && (whole || isFractional):
		target.SetFloat(fractional + float64(n)) // whichever was not given is 0
	case !whole:
		return t.need(false, path, "a whole number, without quotes")
	case target.CanInt() && !target.OverflowInt(n):
		target.SetInt(n)
	case target.CanUint() && n >= 0 && !target.OverflowUint(uint64(n)):
		target.SetUint(uint64(n))
	default:
		return t.Errorf(path, "%d is out of range", n)
	}
	return nil
}

// bindArray takes a lone value as an array of one.
func (t *Table) bindArray(path string, v rawValue, target reflect.Value) error {
	items, ok := v.([]rawValue)
	if !ok {
		target.Set(reflect.MakeSlice(target.Type(), 1, 1))
		return t.bind(path, v, target.Index(0))
	}
	target.Set(reflect.MakeSlice(target.Type(), len(items), len(items)))
	for i, item := range items {
		if err := t.bind(join(path, strconv.Itoa(i)), item, target.Index(i)); err != nil {
			return err
		}
	}
	return nil
}

func (t *Table) bindTable(path string, v rawValue, target reflect.Value) error {
	values, ok := v.(map[string]rawValue)
	if !ok {
		return t.need(false, path, "a table")
	}
	inner := &Table{t.file, t.lines, join(t.path, path), values}
	if unread, ok := reflect.TypeAssert[*Table](target.Addr()); ok {
		*unread = Table{t.file, t.lines, FoldKey(inner.path), values}
		return nil
	}
	if target.Kind() == reflect.Struct {
		return inner.Bind(Fields(target.Addr().Interface()))
	}
	target.Set(reflect.MakeMap(target.Type()))
	return inner.eachKey(func(key string) error {
		name := reflect.New(target.Type().Key()).Elem()
		item := reflect.New(target.Type().Elem()).Elem()
		err := cmp.Or(inner.bind(key, FoldKey(key), name), inner.bind(key, values[key], item))
		target.SetMapIndex(name, item)
		return err
	})
}
