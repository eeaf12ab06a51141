package input

import (
	"bytes"
	"os"
	"sync"

	"example.com/aspectd/internal/media/container"
)

// FileWatch notices when a recording or a named pipe grows, or when another file takes its name.
// A nil FileWatch, which stands for any other input, never changes. Its methods are safe for concurrent use.
type FileWatch struct {
	name string

	mu      sync.Mutex
	checked os.FileInfo // as Replaced last saw it
	head    []byte
	grows   bool  // it has been appended to, and an append may show in its time before its size
	size    int64 // as Grown last saw it
}

// Identify notes what has that name now. It returns nil unless that is a regular file or a named pipe.
func Identify(name string) *FileWatch {
	info, err := os.Stat(name)
	if err != nil || name == Stdin {
		return nil
	}
	f := &FileWatch{name: name, checked: info, size: info.Size()}
	switch info.Mode().Type() {
	case 0: // a regular file
		f.head, _ = container.Head(name, sniffSize) // Open will report any error
	case os.ModeNamedPipe:
	default:
		return nil
	}
	return f
}

// Replaced reports whether the name now stands for another file, or the file has
// been written again from its start. One that is only deleted can still be read.
func (f *FileWatch) Replaced() bool {
	if f == nil {
		return false
	}
	info, err := os.Stat(f.name)
	if err != nil {
		return false
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	was := f.checked
	sameSize := info.Size() == was.Size()
	switch {
	case !os.SameFile(info, was), info.Size() < was.Size():
		return true
	case !info.Mode().IsRegular(), sameSize && info.ModTime().Equal(was.ModTime()):
		return false
	case sameSize && !f.grows: // it was written to, and not at its end
		return true
	}
	head, _ := container.Head(f.name, sniffSize)
	if !bytes.HasPrefix(head, f.head) {
		return true
	}
	f.checked, f.head = info, head
	f.grows = true
	return false
}

// Grown reports whether the file is longer than when this was last asked.
func (f *FileWatch) Grown() bool {
	if f == nil {
		return false
	}
	info, err := os.Stat(f.name)
	f.mu.Lock()
	defer f.mu.Unlock()
	if err != nil || !os.SameFile(info, f.checked) || info.Size() <= f.size {
		return false
	}
	f.size = info.Size()
	return true
}
