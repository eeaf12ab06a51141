// Package outputname says what the outputs of a box may be called. A name is one
// word on the console, and a bare key in a board or settings file.
package outputname

import (
	"errors"
	"fmt"
	"regexp"
	"slices"

	"example.com/aspectd/internal/text/tomlfile"
)

const maxOutputs = 4

var wellFormed = regexp.MustCompile(`^[a-z][a-z0-9_-]{0,15}$`)

// Check says what is wrong with adding an output of that name to the earlier ones.
func Check(name string, earlier []string) error {
	switch {
	case !wellFormed.MatchString(name):
		return errors.New("an output's name is a lower-case letter and then up to 15 of those, digits, - or _")
	case Index(earlier, name) >= 0:
		return errors.New("two outputs have this name")
	case len(earlier) >= maxOutputs:
		return fmt.Errorf("a board has at most %d outputs", maxOutputs)
	}
	return nil
}

// Index finds a name as a person may have typed it, or returns -1.
func Index(names []string, name string) int {
	return slices.IndexFunc(names, func(other string) bool { return tomlfile.FoldKey(other) == tomlfile.FoldKey(name) })
}
