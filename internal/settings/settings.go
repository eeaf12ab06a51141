// Package settings keeps the viewer's choices in a file that survives a kill or
// a power cut at any moment.
package settings

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/text/textfile"
	"example.com/aspectd/internal/text/tomlfile"
)

const (
	fileName = "settings.toml"
	version  = 1
	// maxAside bounds the files set aside; after that the last one is replaced.
	maxAside = 20
)

// Settings holds what the viewer has chosen. A nil field was never set, so the
// daemon's flag for it applies.
type Settings struct {
	ScreenMode *afd.ScreenMode `toml:"screen_mode,omitempty"`
	Preference *afd.Preference `toml:"preference,omitempty"`
	Table      *string         `toml:"table,omitempty"`
	Program    *media.Program  `toml:"program,omitempty"`
}

// String lists what has been chosen, on one line.
func (s Settings) String() string {
	text, _ := toml.Marshal(s) // none of the fields can fail
	return strings.ReplaceAll(strings.TrimSpace(string(text)), "\n", ", ")
}

type file struct {
	Version int `toml:"version"`
	Settings
}

// Store is the settings file of one state directory. It is not safe for concurrent use.
type Store struct {
	path    string
	saved   Settings
	damaged bool // a file that could not be read still stands at path
}

// Open reads the settings in dir. The store is usable even with an error, which
// tells of a file that could not be read and what became of it.
func Open(dir string) (*Store, Settings, error) {
	s := &Store{path: filepath.Join(dir, fileName)}
	saved, err := read(s.path)
	if err == nil || errors.Is(err, fs.ErrNotExist) {
		s.saved = saved
		return s, saved, nil
	}
	s.damaged = true
	aside, moveErr := s.setAside()
	if moveErr != nil {
		return s, Settings{}, fmt.Errorf("%w; it is ignored, and could not be set aside: %w", err, moveErr)
	}
	return s, Settings{}, fmt.Errorf("%w; it is set aside as %s", err, aside)
}

func read(path string) (Settings, error) {
	data, err := textfile.Read(path)
	if err != nil {
		return Settings{}, err
	}
	var f file
	if _, err := tomlfile.DecodeVersion(path, data, &f, &f.Version, version); err != nil {
		return Settings{}, err
	}
	return f.Settings, nil
}

// Save writes settings, unless the file holds them already.
func (s *Store) Save(settings Settings) error {
	if reflect.DeepEqual(settings, s.saved) {
		return nil
	}
	if s.damaged {
		if _, err := s.setAside(); err != nil {
			return err
		}
	}
	data, err := toml.Marshal(file{Version: version, Settings: settings})
	if err != nil {
		return err
	}
	if err := replace(s.path, data); err != nil {
		return err
	}
	s.saved = settings
	return nil
}

func (s *Store) setAside() (string, error) {
	aside := s.path + ".corrupt"
	for n := 2; n <= maxAside; n++ {
		if _, err := os.Lstat(aside); err != nil {
			break
		}
		aside = s.path + ".corrupt." + strconv.Itoa(n)
	}
	if err := os.Rename(s.path, aside); err != nil {
		return "", err
	}
	s.damaged = false
	return aside, nil
}

// replace puts data at path whole or not at all. The draft has a fixed name, so
// that kills leave no pile of them.
func replace(path string, data []byte) error {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return err
	}
	draft, err := os.OpenFile(path+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o640)
	if err != nil {
		return err
	}
	_, err = draft.Write(data)
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return err
	}
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	_ = folder.Sync() // some flash file systems cannot sync a folder
	return nil
}
