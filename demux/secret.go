package demux

import (
	"strings"

	"example.com/aspectd/internal/text/plain"
)

// discreetError is an error that may quote the name of an input, password and all.
type discreetError struct {
	error
	name string
}

func (e discreetError) Error() string {
	return strings.ReplaceAll(e.error.Error(), e.name, plain.URL(e.name))
}

func (e discreetError) Unwrap() error { return e.error }

// withoutPassword returns err as it may be logged.
func withoutPassword(err error, name string) error {
	if err == nil || plain.URL(name) == name {
		return err
	}
	return discreetError{err, name}
}
