// Package conffile reads aspectd.conf, which says how the service starts the
// daemon. The daemon reads it for itself, so it means the same under every init.
package conffile

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/spf13/pflag"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/text/textfile"
)

const (
	board   = "BOARD"
	input   = "INPUT"
	options = "OPTIONS"
)

// names are the settings, in the order in which they are applied.
var names = []string{board, input, options}

// Apply sets the flags that the command line has left unset. A later file
// overrides an earlier one name by name, and only the first has to exist.
// Each warning, and the error, names a file and a line.
func Apply(flags *pflag.FlagSet, paths []string) (warnings []string, err error) {
	all := assignments{}
	for i, path := range paths {
		data, err := textfile.Read(path)
		if i > 0 && errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err != nil {
			return nil, err
		}
		if err := all.parse(path, data); err != nil {
			return nil, err
		}
	}
	warnings, err = all.checkNames()
	if err != nil {
		return nil, err
	}
	return warnings, all.setFlags(flags)
}

// checkNames refuses a misspelt setting, which would leave the default in force.
// Any other name may be a spare value, or be meant for the environment, so it only gets a warning.
func (all assignments) checkNames() (warnings []string, err error) {
	var misspelt []string
	for name, a := range all {
		if a.expanded || slices.Contains(names, name) {
			continue
		}
		i := slices.IndexFunc(names, func(known string) bool {
			alsoInFile := all[known] != nil && all[known].at.path == a.at.path
			return !alsoInFile && levenshtein.ComputeDistance(name, known) <= 2
		})
		if i >= 0 {
			misspelt = append(misspelt, fmt.Sprintf("%s: there is no setting %s; did you mean %s?", a.at, name, names[i]))
		}
		warnings = append(warnings, fmt.Sprintf("%s: %s is not BOARD, INPUT or OPTIONS, so aspectd passes over it", a.at, name))
	}
	if len(misspelt) > 0 {
		slices.Sort(misspelt)
		return nil, errors.New(strings.Join(misspelt, "\n"))
	}
	slices.Sort(warnings)
	return warnings, nil
}

func (all assignments) setFlags(flags *pflag.FlagSet) error {
	given := map[string]bool{}
	flags.Visit(func(flag *pflag.Flag) { given[flag.Name] = true })
	set := func(flag *pflag.Flag, value string) error {
		if given[flag.Name] {
			return nil
		}
		return flags.Set(flag.Name, value)
	}
	for _, name := range names {
		a := all[name]
		if a == nil {
			continue
		}
		args := []string{"--" + strings.ToLower(name), a.value}
		if name == options {
			args = split(a.value)
		}
		if err := flags.ParseAll(args, set); err != nil {
			return fmt.Errorf("%s: %s: %w", a.at, name, cli.FlagError(flags, err))
		}
		if len(args) > 0 && flags.NArg() > 0 {
			return fmt.Errorf("%s: %s: %q is not a flag", a.at, name, flags.Arg(0))
		}
	}
	for _, name := range []string{board, input} {
		if a := all[name]; a != nil && flags.Lookup(strings.ToLower(name)).Value.String() == "" {
			return fmt.Errorf("%s: %s is empty", a.at, name)
		}
	}
	return nil
}
