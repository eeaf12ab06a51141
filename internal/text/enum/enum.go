// Package enum names the values of small enumerations, and reads those names
// as people type them.
package enum

import (
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Names holds the name of each value of T, counting from 0.
type Names[T ~uint8] struct {
	kind  string
	names []string
}

// New names the values of T. Kind says what they are in an error message. A
// value with an empty name cannot be parsed.
func New[T ~uint8](kind string, names ...string) Names[T] {
	return Names[T]{kind: kind, names: names}
}

// Name returns the name of v.
func (n Names[T]) Name(v T) string {
	if int(v) < len(n.names) {
		return n.names[v]
	}
	return fmt.Sprintf("%s(%d)", n.kind, uint8(v))
}

// Parse sets *v to the value that text names, compared by [Fold].
func (n Names[T]) Parse(v *T, text []byte) error {
	i := Index(n.names, string(text))
	if i < 0 {
		choices := slices.DeleteFunc(slices.Clone(n.names), func(name string) bool { return name == "" })
		return fmt.Errorf("unknown %s %q: use %s", n.kind, text, Or(choices))
	}
	*v = T(i)
	return nil
}

// Index returns the place of the choice that word names, compared by [Fold], or -1.
func Index(choices []string, word string) int {
	return slices.IndexFunc(choices, func(choice string) bool { return choice != "" && Fold(choice) == Fold(word) })
}

var spellings = strings.NewReplacer(" ", "", "\t", "", "-", "", "_", "", ":", "x", "/", "x", "×", "x")

// Fold maps the usual spellings of a name to one string. It ignores letter
// case, spaces, hyphens and underscores, and takes 16:9, 16x9 and 16/9 as alike.
func Fold(name string) string {
	return spellings.Replace(strings.ToLower(strings.TrimSpace(name)))
}

// Or lists choices as in "a, b or c".
func Or(choices []string) string {
	last := len(choices) - 1
	if last < 1 {
		return strings.Join(choices, "")
	}
	return strings.Join(choices[:last], ", ") + " or " + choices[last]
}

// Suggest returns a hint for a mistyped word: the nearest choice if one is
// near, and otherwise all of them.
func Suggest(word string, choices []string) string {
	if nearest := Nearest(word, choices); nearest != "" {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	return "use " + Or(choices)
}

// Nearest returns the choice that a mistyped word is most like, or "" if none is near.
func Nearest(word string, choices []string) string {
	const longestWord = 64
	if len(word) > longestWord {
		return ""
	}
	best, least := "", len(word)/3+2
	for _, choice := range choices {
		distance := levenshtein.ComputeDistance(Fold(word), Fold(choice))
		if distance < least {
			best, least = choice, distance
		}
	}
	return best
}
