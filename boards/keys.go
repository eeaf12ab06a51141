package boards

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
	"strings"

	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/internal/text/tomlfile"
)

// table is a TOML table whose keys depend on the drivers.
type table = map[string]tomlfile.Later

// targets maps each key that a table may have to a pointer to where it goes.
type targets map[string]any

// addFields adds the exported fields of the struct that v points to.
func (t targets) addFields(v any) targets {
	for field, value := range reflect.ValueOf(v).Elem().Fields() {
		if tag, _, _ := strings.Cut(field.Tag.Get("toml"), ","); field.IsExported() && tag != "-" {
			t[tomlfile.FoldKey(cmp.Or(tag, field.Name))] = value.Addr().Interface()
		}
	}
	return t
}

// bind reads the table whose keys start with prefix, and refuses an unknown key.
func (t targets) bind(doc *tomlfile.Document, prefix string, from table) error {
	for _, key := range slices.Sorted(maps.Keys(from)) {
		if t[key] == nil {
			return doc.Errorf(prefix+key, "unknown key: %s", enum.Suggest(key, slices.Sorted(maps.Keys(t))))
		}
		if err := doc.Bind(prefix+key, from[key], t[key]); err != nil {
			return err
		}
	}
	return nil
}
