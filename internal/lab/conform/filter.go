package conform

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/aspectd/internal/text/enum"
)

// Filter chooses cases by name. A pattern such as "sizes/4:3" matches the names
// that have all of its parts, in that order. A case is run if any pattern
// matches it, or if there is none.
type Filter []string

// ErrNoCase reports a pattern that matches nothing, which would otherwise pass.
var ErrNoCase = errors.New("no case matches")

func (f Filter) String() string { return strings.Join(f, ", ") }

func (f Filter) admits(name string) bool {
	return len(f) == 0 || slices.ContainsFunc(f, func(pattern string) bool { return matches(parts(pattern), parts(name)) })
}

// choose returns the trials that f admits. Each pattern must match one of them.
func (f Filter) choose(trials []trial) ([]trial, error) {
	if len(f) == 0 {
		return trials, nil
	}
	patterns, used := make([][]string, len(f)), make([]bool, len(f))
	for i, pattern := range f {
		patterns[i] = parts(pattern)
	}
	var chosen []trial
	for _, t := range trials {
		name, wanted := parts(t.Name), false
		for i, pattern := range patterns {
			if matches(pattern, name) {
				used[i], wanted = true, true
			}
		}
		if wanted {
			chosen = append(chosen, t)
		}
	}
	if i := slices.Index(used, false); i >= 0 {
		return nil, fmt.Errorf("%w %q: give whole parts of a name such as %s", ErrNoCase, f[i], trials[0].Name)
	}
	return chosen, nil
}

// parts splits a name or a pattern, and evens out its spelling.
func parts(name string) []string {
	split := strings.FieldsFunc(name, func(r rune) bool { return r == '/' })
	for i, part := range split {
		split[i] = enum.Fold(part)
	}
	return split
}

func matches(pattern, name []string) bool {
	for _, part := range name {
		if len(pattern) > 0 && part == pattern[0] {
			pattern = pattern[1:]
		}
	}
	return len(pattern) == 0
}
