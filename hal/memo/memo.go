// Package memo keeps small notes that survive a restart of the program, but not a reboot.
//
// A driver that changes another program's settings must put them back when it closes.
// After a crash it cannot learn them from the hardware, which holds the driver's own last
// write. So such a driver is a [Keeper]: it saves what it found in a [Note] before it
// changes anything, and the next run loads that note.
//
// If a note cannot be saved, one warning is logged and the driver carries on without it.
package memo

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"hash/fnv"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"syscall"

	"example.com/aspectd/internal/text/textfile"
)

// bootIDFile holds a random number that Linux draws at each boot.
const bootIDFile = "/proc/sys/kernel/random/boot_id"

// Keeper is a device that keeps notes.
type Keeper interface {
	// Keep is called at most once, before the device's first write. It is not called
	// for a device that is only checked.
	Keep(*Folder)
}

// Folder holds the notes of one daemon, with a file for each. The directory exists only
// while there are notes. A nil Folder keeps nothing.
type Folder struct {
	path string
	boot string
	log  *slog.Logger

	mu     sync.Mutex
	warned bool
}

// Open returns the folder at path, which should be in RAM. No two running
// programs may share one. The logger may be nil.
func Open(path string, log *slog.Logger) *Folder {
	boot, _ := os.ReadFile(bootIDFile) // without this file, notes on a disk would survive a reboot
	return &Folder{path: path, boot: string(bytes.TrimSpace(boot)), log: cmp.Or(log, slog.New(slog.DiscardHandler))}
}

// Note is one value, kept as JSON. A nil Note keeps nothing. It is safe for concurrent use.
type Note[T any] struct {
	folder *Folder
	name   string
	path   string
	saved  []byte // what the file is known to hold
	absent bool   // there is known to be no file
}

// noteFile is a note's file.
type noteFile[T any] struct {
	Name  string `json:"name"`
	Boot  string `json:"boot"`
	Value T      `json:"value"`
}

// NewNote returns the note of that name. Name it after the device, as in
// "saa7127 on I2C1 at 0x44". Then no device gets another's note when the board file changes.
func NewNote[T any](folder *Folder, name string) *Note[T] {
	if folder == nil {
		return nil
	}
	hash := fnv.New64a()
	hash.Write([]byte(name))
	return &Note[T]{folder: folder, name: name, path: filepath.Join(folder.path, fmt.Sprintf("%016x.json", hash.Sum64()))}
}

// Load returns what was last saved since the machine booted, if anything.
func (n *Note[T]) Load() (value T, ok bool) {
	if n == nil {
		return value, false
	}
	n.folder.use(func() error {
		if err := checkPrivate(n.folder.path); err != nil {
			return ignoreAbsent(err)
		}
		data, err := textfile.Read(n.path)
		if err != nil {
			return ignoreAbsent(err)
		}
		var r noteFile[T]
		if err := json.Unmarshal(data, &r); err != nil {
			return fmt.Errorf("%s: %w", n.path, err)
		}
		if r.Boot == n.folder.boot {
			value, ok = r.Value, true
			n.saved = data
		}
		return nil
	})
	return value, ok
}

// Save replaces the note in one step. It writes nothing if the value is the same.
func (n *Note[T]) Save(value T) {
	if n == nil {
		return
	}
	n.folder.use(func() error {
		data, err := json.Marshal(noteFile[T]{Name: n.name, Boot: n.folder.boot, Value: value})
		if err != nil || bytes.Equal(data, n.saved) {
			return err
		}
		if err := n.folder.replace(n.path, data); err != nil {
			return err
		}
		n.saved, n.absent = data, false
		return nil
	})
}

// Clear removes the note. Doing so again costs nothing.
func (n *Note[T]) Clear() {
	if n == nil {
		return
	}
	n.folder.use(func() error {
		if n.absent {
			return nil
		}
		n.saved, n.absent = nil, true
		if err := checkPrivate(n.folder.path); err != nil {
			return ignoreAbsent(err)
		}
		err := os.Remove(n.path)
		_ = os.Remove(n.folder.path) // it stays while it has other notes
		return ignoreAbsent(err)
	})
}

// use runs work under the folder's lock. It logs only the folder's first error.
func (f *Folder) use(work func() error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	err := work()
	if err != nil && !f.warned {
		f.warned = true
		f.log.Warn("a restart may forget standby and the box's own settings", "error", err)
	}
}

// replace writes a file in one step. It does not sync, because a note need not survive a loss of power.
func (f *Folder) replace(path string, data []byte) error {
	if err := os.Mkdir(f.path, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	if err := checkPrivate(f.path); err != nil {
		return err
	}
	if err := os.WriteFile(path+".new", data, 0o600); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}

// checkPrivate refuses a folder that another user could have put files in, as could happen
// in /tmp. That matters because what is in a note gets written to the hardware.
func checkPrivate(path string) error {
	info, err := os.Lstat(path)
	if err != nil {
		return err
	}
	const writableByOthers = 0o022
	owner := int(info.Sys().(*syscall.Stat_t).Uid)
	private := owner == os.Geteuid() && info.Mode()&writableByOthers == 0
	if !info.IsDir() || !private {
		return fmt.Errorf("%s is not a folder that only this user can write to", path)
	}
	return nil
}

func ignoreAbsent(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
