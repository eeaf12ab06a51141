package conform

import (
	"slices"
	"strings"

	"example.com/aspectd/internal/enum"
)

// Filter chooses cases by name. A pattern such as "sizes/4:3" matches the names
// that have all of its parts, in that order. A case is run if any pattern
// matches it, or if there is none.
type Filter []string

func (f Filter) String() string { return strings.Join(f, ", ") }

func (f Filter) admits(name string) bool {
	return len(f) == 0 || slices.ContainsFunc(f, func(pattern string) bool { return matches(pattern, name) })
}

func matches(pattern, name string) bool {
	wanted := strings.FieldsFunc(pattern, func(r rune) bool { return r == '/' })
	for part := range strings.SplitSeq(name, "/") {
		if len(wanted) > 0 && enum.Fold(part) == enum.Fold(wanted[0]) {
			wanted = wanted[1:]
		}
	}
	return len(wanted) == 0
}
