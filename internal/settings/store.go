package settings

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"

	"example.com/aspectd/internal/text/textfile"
)

const fileName = "settings.toml"

// Store holds the settings in force, and keeps a file in step with them. Both may
// change: a setting that could not be saved stays in force, and an edit of the file
// is taken in. Of two changes to one setting, the later wins.
//
// Call Read before each change, and Save after it. A Store is not safe for concurrent use.
type Store struct {
	path   string
	chosen Chosen
	file   document // as last read or written

	// readErr is why the file could not be read the last time. Until it can, the file is never
	// written. lastSeen holds the settings in force when reading began to fail, and any
	// choice made since then counts as newer than the file.
	readErr  error
	lastSeen Chosen

	forgotten map[string]bool // sections that were reset since the last save
}

// New returns the store for a state directory. It reads nothing until Read.
func New(dir string) *Store {
	return &Store{path: filepath.Join(dir, fileName), forgotten: map[string]bool{}}
}

// Chosen returns the settings in force.
func (s *Store) Chosen() Chosen { return s.chosen }

// Set puts other settings in force.
func (s *Store) Set(chosen Chosen) { s.chosen = chosen }

// Forget drops the settings of one output.
func (s *Store) Forget(output OutputID) {
	next := Chosen{}
	maps.Copy(next, s.chosen)
	delete(next, output.section())
	s.forgotten[output.section()] = true
	if output.First {
		next[topSection] = Settings{Program: s.chosen[topSection].Program}
		s.forgotten[topSection] = true
	}
	s.chosen = next
}

// ForgetAll drops every setting, even of outputs that the board no longer has.
func (s *Store) ForgetAll() {
	for section := range s.file.rest {
		s.forgotten[section] = true
	}
	s.chosen = Chosen{}
}

// Read applies whatever has changed in the file since it was last read or written.
// It returns a warning for each thing that was not applied, which says what became of it.
func (s *Store) Read() []error {
	doc, warnings, err := s.load()
	if s.readErr == nil {
		s.lastSeen = s.chosen
	}
	s.readErr = err
	if err != nil {
		return []error{fmt.Errorf("the saved settings cannot be read: %w; the file is left alone", err)}
	}
	edited := s.lastSeen.withEdits(s.file.chosen, doc.chosen)
	s.chosen = edited.withEdits(s.lastSeen, s.chosen)
	s.file = doc
	return warnings
}

// load reads the file. It renames one that is damaged, and returns an error for one
// that cannot be read or renamed.
func (s *Store) load() (doc document, warnings []error, err error) {
	data, err := textfile.Read(s.path)
	if errors.Is(err, fs.ErrNotExist) {
		return document{}, nil, nil
	}
	if errors.As(err, new(*fs.PathError)) {
		return document{}, nil, err
	}
	if err == nil {
		doc, warnings, err = parse(s.path, data)
	}
	if err == nil {
		return doc, warnings, nil
	}
	aside, moveErr := setAside(s.path)
	if moveErr != nil {
		return document{}, nil, fmt.Errorf("%w, and it could not be set aside: %w", err, moveErr)
	}
	s.file.chosen = nil // a slip in an editor must not lose what is in force
	return document{}, []error{fmt.Errorf("the saved settings cannot be read: %w; it is set aside as %s", err, aside)}, nil
}

// Save writes the settings, unless the file holds them already. A key that this
// release does not know stays in the file. So does a value that it does not know,
// until that setting is chosen again or forgotten.
func (s *Store) Save() error {
	if s.readErr != nil {
		return fmt.Errorf("a file that cannot be read is not overwritten: %w", s.readErr)
	}
	next := s.file
	next.rest = maps.Clone(s.file.rest)
	next.chosen = Chosen{}
	for section := range s.file.rest {
		next.chosen[section] = Settings{}
	}
	maps.Copy(next.chosen, s.chosen)
	changed := !s.chosen.equal(s.file.chosen)
	for section := range s.forgotten {
		dropped := next.forget(section)
		changed = changed || dropped
	}
	if changed {
		data, err := next.marshal()
		if err != nil {
			return err
		}
		if err := replaceFile(s.path, data); err != nil {
			return err
		}
	}
	s.file = next
	clear(s.forgotten)
	return nil
}
