package linux

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"sync"

	"example.com/aspectd/hal/chip"
)

// stb is one part's use of the folder /proc/stb. enigma2 writes the same files,
// so each is only borrowed, and gets back what enigma2 last gave it.
type stb struct {
	dir string

	mu       sync.Mutex // Close may come during a write
	settings []*stbSetting
	closed   bool
}

// stbSetting is one file, or the four of a rectangle.
type stbSetting struct {
	paths []string
	apply string // makes the others take effect, on the boxes that have it
	// usual stands in for the value of a file that cannot be read.
	usual string

	theirs []string // what to put back; nil until the first write
	ours   []string // as read after the last write, since drivers round
}

func openSTB(dir, needed string) (*stb, error) {
	if err := checkWritable(filepath.Join(dir, needed)); err != nil {
		return nil, advise(err, "is this an enigma2 box that has the feature?")
	}
	return &stb{dir: dir}, nil
}

func (s *stb) String() string { return "enigma2 on " + s.dir }

func (s *stb) has(name string) bool { return exists(filepath.Join(s.dir, name)) }

func (s *stb) setting(usual string, names ...string) *stbSetting {
	setting := &stbSetting{usual: usual}
	for _, name := range names {
		setting.paths = append(setting.paths, filepath.Join(s.dir, name))
	}
	s.settings = append(s.settings, setting)
	return setting
}

func (s *stb) use(work func() error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return fs.ErrClosed
	}
	return work()
}

// Close restores each file that was written, unless another program has written it since.
func (s *stb) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	var errs []error
	for _, setting := range s.settings {
		if !s.closed && setting.theirs != nil && !setting.overwritten() {
			errs = append(errs, setting.write(setting.theirs))
		}
	}
	s.closed = true
	return errors.Join(errs...)
}

func (s *stbSetting) read() (values []string) {
	for _, path := range s.paths {
		value, _ := readText(path)
		if value == "" {
			value = s.usual
		}
		values = append(values, value)
	}
	return values
}

// overwritten reports whether the files have changed since the last set.
func (s *stbSetting) overwritten() bool { return s.ours != nil && !slices.Equal(s.read(), s.ours) }

func (s *stbSetting) set(values ...string) error {
	if now := s.read(); !slices.Equal(now, s.ours) {
		s.theirs = now
	}
	err := s.write(values)
	s.ours = s.read()
	return err
}

func (s *stbSetting) write(values []string) error {
	for i, path := range s.paths {
		if values[i] == "" {
			continue // it could not be read, and has no usual value
		}
		if err := writeText(path, values[i]); err != nil {
			return err
		}
	}
	if s.apply != "" && exists(s.apply) {
		return writeText(s.apply, "1")
	}
	return nil
}

// unchecked is all that a check can say: some drivers take a write and ignore it.
func unchecked(found string) (string, error) {
	return "", fmt.Errorf("%w: %s, but a driver may ignore what is written", chip.ErrUnchecked, found)
}
