// Package settings keeps the viewer's choices in a file that survives a kill or
// a power cut at any moment.
package settings

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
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
	// maxWarnings keeps a file of strange keys from filling the log.
	maxWarnings = 20
)

// ErrUnreadable is wrapped by the warning for a file of which nothing could be used.
var ErrUnreadable = errors.New("the saved settings cannot be read")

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

// Viewer returns the integrator's defaults with the viewer's choices laid over them.
func (s Settings) Viewer(defaults afd.Viewer) afd.Viewer {
	return afd.Viewer{
		ScreenMode: *cmp.Or(s.ScreenMode, &defaults.ScreenMode),
		Preference: *cmp.Or(s.Preference, &defaults.Preference),
	}
}

type file struct {
	Version int `toml:"version"`
	Settings
}

// Store is the settings file of one state directory. It is not safe for concurrent use.
type Store struct {
	path    string
	saved   file
	rest    tomlfile.Rest // what this release does not understand, kept for one that does
	damaged bool          // a file that could not be read still stands at path
}

// Open reads what it understands of the settings in dir. The store is usable
// whatever the warnings, which tell of all that was not applied and what became of it.
func Open(dir string) (s *Store, chosen Settings, warnings []error) {
	s = &Store{path: filepath.Join(dir, fileName)}
	data, err := textfile.Read(s.path)
	if errors.Is(err, fs.ErrNotExist) {
		return s, Settings{}, nil
	}
	var skipped []error
	if err == nil {
		s.rest, skipped, err = tomlfile.DecodeKnown(s.path, data, &s.saved)
	}
	if err != nil {
		s.damaged = true
		aside, moveErr := s.setAside()
		if moveErr != nil {
			return s, Settings{}, []error{fmt.Errorf("%w: %w; it is ignored, and could not be set aside: %w", ErrUnreadable, err, moveErr)}
		}
		return s, Settings{}, []error{fmt.Errorf("%w: %w; it is set aside as %s", ErrUnreadable, err, aside)}
	}
	if s.saved.Version > version {
		warnings = append(warnings, fmt.Errorf("%s: version %d is newer than this release, which applies what it understands", s.path, s.saved.Version))
	}
	for _, err := range skipped[:min(len(skipped), maxWarnings)] {
		warnings = append(warnings, fmt.Errorf("%w; it is kept, and not applied", err))
	}
	return s, s.saved.Settings, warnings
}

// Save writes settings, unless the file holds them already. A key that this
// release does not know stays in the file. So does a value that it does not know,
// until that setting is chosen again or the zero Settings forgets them all.
func (s *Store) Save(settings Settings) error {
	next := file{Version: max(s.saved.Version, version), Settings: settings}
	rest := maps.Clone(s.rest)
	for _, field := range reflect.VisibleFields(reflect.TypeOf(next)) {
		name, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
		if name == "" || settings != (Settings{}) && reflect.ValueOf(next).FieldByIndex(field.Index).IsZero() {
			continue
		}
		for key := range rest {
			if tomlfile.FoldKey(key) == name {
				delete(rest, key)
			}
		}
	}
	if reflect.DeepEqual(settings, s.saved.Settings) && len(rest) == len(s.rest) {
		return nil
	}
	if s.damaged {
		if _, err := s.setAside(); err != nil {
			return err
		}
	}
	known, err := toml.Marshal(next)
	if err != nil {
		return err
	}
	unknown, err := toml.Marshal(rest)
	if err != nil {
		return err
	}
	if err := replace(s.path, append(known, unknown...)); err != nil {
		return err
	}
	s.saved, s.rest = next, rest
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
