package linux

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"example.com/aspectd/hal/chip"
	"example.com/aspectd/hal/memo"
	"example.com/aspectd/internal/wait"
)

// A file of /proc/stb may hang, so Close limits its waits.
const (
	// stbFileWait is how long Close waits for one file before it goes on to the next.
	stbFileWait = 200 * time.Millisecond
	// stbCloseLimit is how long it waits at the end for all the files that were slow.
	stbCloseLimit = time.Second
)

// stbFolder is the files that one part uses in /proc/stb. enigma2 writes the same files,
// so Close puts back in each one what enigma2 last wrote there.
type stbFolder struct {
	dir      string
	settings []*stbSetting

	busy   chan struct{} // full while the files are in use
	closed atomic.Bool   // Close may come during a write
}

// stbSetting is one file, or the four of a rectangle.
type stbSetting struct {
	owner *stbFolder
	paths []string
	apply string // the file that makes the others take effect, on the boxes that have it
	// fallback is the value to assume for a file that cannot be read.
	fallback string
	asked    []string // the values of the last call to set

	mu           sync.Mutex // never held while a file of /proc/stb is in use
	restorePoint stbRestorePoint
	note         *memo.Note[stbRestorePoint]
}

// stbRestorePoint is what is needed to put a setting back. It is zero until the first write.
type stbRestorePoint struct {
	Theirs []string `json:"theirs"` // what to put back
	// Ours is what the files held after our last write. It is read back, because drivers round
	// the values. It is nil during a write, when the files may hold a mix of old and new.
	Ours []string `json:"ours"`
	// guessed means that there was no note, and the files only look as if a dead daemon
	// wrote them. Close leaves such files alone.
	guessed bool
}

// covers reports whether we wrote the values that were found in the files.
func (l stbRestorePoint) covers(found []string) bool {
	if l.Theirs == nil {
		return false // we have not written yet
	}
	midWrite := l.Ours == nil
	return midWrite || slices.Equal(found, l.Ours)
}

func openSTB(dir, needed string) (*stbFolder, error) {
	if err := checkWritable(filepath.Join(dir, needed)); err != nil {
		return nil, advise(err, "is this an enigma2 box that has the feature?")
	}
	return &stbFolder{dir: dir, busy: make(chan struct{}, 1)}, nil
}

func (s *stbFolder) String() string { return "enigma2 on " + s.dir }

func (s *stbFolder) has(name string) bool { return exists(filepath.Join(s.dir, name)) }

// setting adds a setting that is held in the named files.
func (s *stbFolder) setting(fallback string, names ...string) *stbSetting {
	setting := &stbSetting{owner: s, fallback: fallback}
	for _, name := range names {
		setting.paths = append(setting.paths, filepath.Join(s.dir, name))
	}
	s.settings = append(s.settings, setting)
	return setting
}

// Keep loads the notes of a daemon that was killed, so that Close puts back what that daemon found.
func (s *stbFolder) Keep(folder *memo.Folder) {
	for _, setting := range s.settings {
		setting.note = memo.NewNote[stbRestorePoint](folder, setting.paths[0])
		point, _ := setting.note.Load()
		if len(point.Theirs) != len(setting.paths) {
			continue
		}
		if found := setting.read(); point.covers(found) {
			setting.record(stbRestorePoint{Theirs: point.Theirs, Ours: found})
		} else {
			setting.note.Clear() // enigma2 has written since
		}
	}
}

// use runs work with the files to itself. It fails after Close.
func (s *stbFolder) use(work func() error) error {
	if s.closed.Load() {
		return fs.ErrClosed
	}
	s.busy <- struct{}{}
	defer func() { <-s.busy }()
	return work()
}

// Close restores each file that was written, unless another program has written it since.
// If a file hangs, the error names it, and the others are still restored.
func (s *stbFolder) Close() error {
	wasClosed := s.closed.Swap(true)
	if wasClosed {
		return nil
	}
	select {
	case s.busy <- struct{}{}:
		defer func() { <-s.busy }()
	case <-time.After(stbFileWait):
	}
	var restoring []func(deadline time.Time) error
	for _, setting := range s.settings {
		restoring = append(restoring, setting.restore())
	}
	deadline := time.Now().Add(stbCloseLimit)
	var errs []error
	for _, finish := range restoring {
		errs = append(errs, finish(deadline))
	}
	return errors.Join(errs...)
}

func (s *stbSetting) current() stbRestorePoint {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.restorePoint
}

// record sets the restore point and saves its note. It does nothing once Close has
// begun, because Close then owns the note.
func (s *stbSetting) record(point stbRestorePoint) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.owner.closed.Load() {
		s.restorePoint = point
		s.note.Save(point)
	}
}

func (s *stbSetting) read() (values []string) {
	for _, path := range s.paths {
		value, _ := readText(path)
		if value == "" {
			value = s.fallback
		}
		values = append(values, value)
	}
	return values
}

// overwritten reports whether the files have changed since the last set.
func (s *stbSetting) overwritten() bool {
	point := s.current()
	return point.Theirs != nil && !point.covers(s.read())
}

// set writes the values. It first saves what must be put back, in case the daemon is killed half way.
func (s *stbSetting) set(values ...string) error {
	point, found := s.current(), s.read()
	switch {
	case !point.covers(found):
		point.Theirs = found
		s.record(stbRestorePoint{Theirs: point.Theirs})
	case !slices.Equal(values, s.asked): // a refresh changes nothing, so it needs no note
		s.record(stbRestorePoint{Theirs: point.Theirs})
	}
	s.asked = values
	err := s.write(values)
	s.record(stbRestorePoint{Theirs: point.Theirs, Ours: s.read()})
	return err
}

// stbWrite is a value for one file.
type stbWrite struct{ path, value string }

func (w stbWrite) do() error { return writeText(w.path, w.value) }

// writes lists what gives the setting these values, in order.
func (s *stbSetting) writes(values []string) (list []stbWrite) {
	for i, path := range s.paths {
		if values[i] != "" { // an empty value is from a file that could not be read, and has no fallback
			list = append(list, stbWrite{path, values[i]})
		}
	}
	if s.apply != "" && exists(s.apply) {
		list = append(list, stbWrite{s.apply, "1"})
	}
	return list
}

func (s *stbSetting) write(values []string) error {
	for _, write := range s.writes(values) {
		if s.owner.closed.Load() {
			return fs.ErrClosed // a write that hung must not go on to undo Close
		}
		if err := write.do(); err != nil {
			return err
		}
	}
	return nil
}

// restore starts to write back enigma2's values. The function that it returns waits for
// any file that was slow, and reports the errors.
func (s *stbSetting) restore() (finish func(deadline time.Time) error) {
	point := s.current()
	if point.Theirs == nil || point.guessed {
		return func(time.Time) error { return nil }
	}
	var writes []stbWrite
	// Files that do not answer are taken to be as we left them.
	err := wait.Go(s.checkOurs).For(stbFileWait)
	if !errors.Is(err, errOverwritten) {
		s.note.Save(stbRestorePoint{Theirs: point.Theirs})
		writes = s.writes(point.Theirs)
	}
	calls := make([]*wait.Call, len(writes))
	for i, write := range writes {
		calls[i] = wait.Go(write.do)
		_ = calls[i].For(stbFileWait) // finish reports it
	}
	return func(deadline time.Time) error {
		var errs []error
		for i, call := range calls {
			if err := call.Until(deadline); err != nil {
				errs = append(errs, fmt.Errorf("restoring %s: %w", writes[i].path, err))
			}
		}
		if len(errs) == 0 {
			s.note.Clear() // otherwise the next daemon tries again
		}
		return errors.Join(errs...)
	}
}

var errOverwritten = errors.New("another program has written it")

func (s *stbSetting) checkOurs() error {
	if s.overwritten() {
		return errOverwritten
	}
	return nil
}

// unchecked returns the result of every check here. No check can prove that a part works,
// because some drivers accept a write and ignore it.
func unchecked(found string) (string, error) {
	return "", fmt.Errorf("%w: %s, but a driver may ignore what is written", chip.ErrUnchecked, found)
}
