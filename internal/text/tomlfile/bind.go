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

// value is whatever go-toml read: a string, int64, float64, bool, date, array or table.
type value = any

// Later is a value that stays unread until [Document.Bind], because other keys decide its type.
type Later struct{ v value }

// Bind reads later, which stands at path, into what target points to.
func (d *Document) Bind(path string, later Later, target any) error {
	return d.bind(path, later.v, reflect.ValueOf(target).Elem())
}

// bind stores v, which stands at path, in target.
func (d *Document) bind(path string, v value, target reflect.Value) error {
	if target.Kind() == reflect.Pointer {
		target.Set(reflect.New(target.Type().Elem()))
		return d.bind(path, v, target.Elem())
	}
	if later, ok := reflect.TypeAssert[*Later](target.Addr()); ok {
		later.v = v
		return nil
	}
	if parser, ok := reflect.TypeAssert[encoding.TextUnmarshaler](target.Addr()); ok {
		return d.bindText(path, v, parser)
	}
	switch target.Kind() {
	case reflect.Struct, reflect.Map:
		return d.bindTable(path, v, target)
	case reflect.Slice:
		return d.bindArray(path, v, target)
	case reflect.String:
		text, ok := v.(string)
		target.SetString(strings.TrimSpace(text))
		return d.need(ok, path, "text in quotes")
	case reflect.Bool:
		truth, ok := v.(bool)
		target.SetBool(truth)
		return d.need(ok, path, "true or false")
	}
	return d.bindNumber(path, v, target)
}

func (d *Document) need(ok bool, path, what string) error {
	if ok {
		return nil
	}
	return d.Errorf(path, "must be %s", what)
}

func (d *Document) bindText(path string, v value, parser encoding.TextUnmarshaler) error {
	if n, ok := v.(int64); ok {
		v = strconv.FormatInt(n, 10)
	}
	text, ok := v.(string)
	if !ok {
		return d.need(false, path, "text in quotes")
	}
	if err := parser.UnmarshalText([]byte(strings.TrimSpace(text))); err != nil {
		return d.Errorf(path, "%w", err)
	}
	return nil
}

func (d *Document) bindNumber(path string, v value, target reflect.Value) error {
	n, whole := v.(int64)
	switch fractional, isFractional := v.(float64); {
	case target.CanFloat() && (whole || isFractional):
		target.SetFloat(fractional + float64(n))
	case !whole:
		return d.need(false, path, "a whole number, without quotes")
	case target.CanInt() && !target.OverflowInt(n):
		target.SetInt(n)
	case target.CanUint() && n >= 0 && !target.OverflowUint(uint64(n)):
		target.SetUint(uint64(n))
	default:
		return d.Errorf(path, "%d is out of range", n)
	}
	return nil
}

// bindArray takes a lone value as an array of one.
func (d *Document) bindArray(path string, v value, target reflect.Value) error {
	items, ok := v.([]value)
	if !ok {
		target.Set(reflect.MakeSlice(target.Type(), 1, 1))
		return d.bind(path, v, target.Index(0))
	}
	target.Set(reflect.MakeSlice(target.Type(), len(items), len(items)))
	for i, item := range items {
		if err := d.bind(join(path, strconv.Itoa(i)), item, target.Index(i)); err != nil {
			return err
		}
	}
	return nil
}

func (d *Document) bindTable(path string, v value, target reflect.Value) error {
	table, ok := v.(map[string]value)
	if !ok {
		return d.need(false, path, "a table")
	}
	bindKey := d.bindField
	if target.Kind() == reflect.Map {
		target.Set(reflect.MakeMap(target.Type()))
		bindKey = d.bindEntry
	}
	seen := map[string]bool{}
	for _, key := range d.inFileOrder(path, table) {
		if seen[FoldKey(key)] {
			return d.Errorf(join(path, key), "is given twice")
		}
		seen[FoldKey(key)] = true
		if err := bindKey(join(path, key), key, table[key], target); err != nil {
			return err
		}
	}
	return nil
}

func (d *Document) inFileOrder(path string, table map[string]value) []string {
	line := func(key string) int { return d.lines[FoldKey(join(path, key))] }
	return slices.SortedFunc(maps.Keys(table), func(a, b string) int { return cmp.Or(line(a)-line(b), strings.Compare(a, b)) })
}

func (d *Document) bindField(path, key string, v value, target reflect.Value) error {
	var known []string
	for _, field := range reflect.VisibleFields(target.Type()) {
		tag, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
		if !field.IsExported() || tag == "-" || field.Anonymous && tag == "" {
			continue
		}
		name := cmp.Or(tag, strings.ToLower(field.Name))
		if FoldKey(name) == FoldKey(key) {
			return d.bind(path, v, target.FieldByIndex(field.Index))
		}
		known = append(known, name)
	}
	return d.Errorf(path, "unknown key: %s", enum.Suggest(key, known))
}

func (d *Document) bindEntry(path, key string, v value, target reflect.Value) error {
	name, item := reflect.New(target.Type().Key()).Elem(), reflect.New(target.Type().Elem()).Elem()
	if err := cmp.Or(d.bind(path, FoldKey(key), name), d.bind(path, v, item)); err != nil {
		return err
	}
	target.SetMapIndex(name, item)
	return nil
}
