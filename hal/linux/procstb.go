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

// Close must get past a file that hangs.
const (
	// stbFileWait is how long it waits for one file before it goes on to the next.
	stbFileWait = 200 * time.Millisecond
	// stbCloseLimit is how long it then waits for those that were slow.
	stbCloseLimit = time.Second
)

// stbFolder is one part's use of the folder /proc/stb. enigma2 writes the same files,
// so each is only borrowed, and gets back what enigma2 last gave it.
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
	apply string // makes the others take effect, on the boxes that have it
	// fallback stands in for the value of a file that cannot be read.
	fallback string
	asked    []string // by the last set

	mu           sync.Mutex // never held while a file of /proc/stb is in use
	restorePoint stbRestorePoint
	note         *memo.Note[stbRestorePoint]
}

// stbRestorePoint is what must be known to give a setting back. It is zero until the first write.
type stbRestorePoint struct {
	Theirs []string `json:"theirs"` // what to put back
	// Ours is as read after the last write, since drivers round. It is nil during a
	// write, when the files may hold any mixture.
	Ours []string `json:"ours"`
	// guessed means that the files only look like a dead daemon's. Close leaves them alone.
	guessed bool
}

// covers reports whether values that were found in the files are our own doing.
func (l stbRestorePoint) covers(found []string) bool {
	return l.Theirs != nil && (l.Ours == nil || slices.Equal(found, l.Ours))
}

func openSTB(dir, needed string) (*stbFolder, error) {
	if err := checkWritable(filepath.Join(dir, needed)); err != nil {
		return nil, advise(err, "is this an enigma2 box that has the feature?")
	}
	return &stbFolder{dir: dir, busy: make(chan struct{}, 1)}, nil
}

func (s *stbFolder) String() string { return "enigma2 on " + s.dir }

func (s *stbFolder) has(name string) bool { return exists(filepath.Join(s.dir, name)) }

func (s *stbFolder) setting(usual string, names ...string) *stbSetting {
	setting := &stbSetting{owner: s, fallback: usual}
	for _, name := range names {
		setting.paths = append(setting.paths, filepath.Join(s.dir, name))
	}
	s.settings = append(s.settings, setting)
	return setting
}

// Keep takes over what a daemon that was killed had borrowed.
func (s *stbFolder) Keep(folder *memo.Folder) {
	for _, setting := range s.settings {
		setting.note = memo.NewNote[stbRestorePoint](folder, setting.paths[0])
		loan, _ := setting.note.Load()
		if len(loan.Theirs) != len(setting.paths) {
			continue
		}
		if found := setting.read(); loan.covers(found) {
			setting.record(stbRestorePoint{Theirs: loan.Theirs, Ours: found})
		} else {
			setting.note.Clear() // enigma2 has written since
		}
	}
}

func (s *stbFolder) use(work func() error) error {
	if s.closed.Load() {
		return fs.ErrClosed
	}
	s.busy <- struct{}{}
	defer func() { <-s.busy }()
	return work()
}

// Close restores each file that was written, unless another program has written it
// since. A file that hangs is named in the error, and does not keep the others from it.
func (s *stbFolder) Close() error {
	if s.closed.Swap(true) {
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

// record notes a loan, unless Close has the last word.
func (s *stbSetting) record(loan stbRestorePoint) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.owner.closed.Load() {
		s.restorePoint = loan
		s.note.Save(loan)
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
	loan := s.current()
	return loan.Theirs != nil && !loan.covers(s.read())
}

func (s *stbSetting) set(values ...string) error {
	loan, found := s.current(), s.read()
	switch {
	case !loan.covers(found):
		loan.Theirs = found
		s.record(stbRestorePoint{Theirs: loan.Theirs})
	case !slices.Equal(values, s.asked): // a refresh changes nothing, so it needs no note
		s.record(stbRestorePoint{Theirs: loan.Theirs})
	}
	s.asked = values
	err := s.write(values)
	s.record(stbRestorePoint{Theirs: loan.Theirs, Ours: s.read()})
	return err
}

// stbWrite is a value for one file.
type stbWrite struct{ path, value string }

func (w stbWrite) do() error { return writeText(w.path, w.value) }

// writes lists what gives the setting these values, in order.
func (s *stbSetting) writes(values []string) (list []stbWrite) {
	for i, path := range s.paths {
		if values[i] != "" { // or it could not be read, and has no usual value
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

// restore starts to write back what was borrowed. Finish waits for any file that was slow.
func (s *stbSetting) restore() (finish func(deadline time.Time) error) {
	loan := s.current()
	if loan.Theirs == nil || loan.guessed {
		return func(time.Time) error { return nil }
	}
	var writes []stbWrite
	// Files that do not answer are taken to be as we left them.
	if !errors.Is(wait.Go(s.checkOurs).For(stbFileWait), errOverwritten) {
		s.note.Save(stbRestorePoint{Theirs: loan.Theirs})
		writes = s.writes(loan.Theirs)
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

// unchecked is all that a check can say: some drivers take a write and ignore it.
func unchecked(found string) (string, error) {
	return "", fmt.Errorf("%w: %s, but a driver may ignore what is written", chip.ErrUnchecked, found)
}
