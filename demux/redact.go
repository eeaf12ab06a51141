package demux

import (
	"strings"

	"example.com/aspectd/internal/text/plain"
)

// redactedError hides the password in an error that quotes the name of an input.
type redactedError struct {
	error
	name string
}

func (e redactedError) Error() string {
	return strings.ReplaceAll(e.error.Error(), e.name, plain.URL(e.name))
}

func (e redactedError) Unwrap() error { return e.error }

// withoutPassword returns err as it may be logged.
func withoutPassword(err error, name string) error {
	if err == nil || plain.URL(name) == name {
		return err
	}
	return redactedError{err, name}
}
