package input

import (
	"encoding/binary"
	"path/filepath"
	"runtime"

	"golang.org/x/sys/unix"
)

// frontends watches an adapter's front ends being opened and closed, which needs no
// privilege. Only the program that tunes one has it open for writing.
type frontends struct {
	inotify int
	closed  map[int32]bool // by watch, for those of which something has been seen
}

// released returns the number of front ends in dir, and whether one was let go and
// none is known to be in use.
func (f *frontends) released(dir string) (count int, released bool) {
	if f.closed == nil {
		fd, err := unix.InotifyInit1(unix.IN_NONBLOCK | unix.IN_CLOEXEC)
		if err != nil {
			return 0, false
		}
		f.inotify, f.closed = fd, map[int32]bool{}
		runtime.AddCleanup(f, func(fd int) { _ = unix.Close(fd) }, fd)
	}
	paths, _ := filepath.Glob(filepath.Join(dir, "frontend*"))
	for _, path := range paths { // again each time, since a tuner may be plugged in
		_, _ = unix.InotifyAddWatch(f.inotify, path, unix.IN_OPEN|unix.IN_CLOSE_WRITE)
	}
	var event [unix.SizeofInotifyEvent]byte // that of a watch on a file has no name
	for {
		if n, _ := unix.Read(f.inotify, event[:]); n < len(event) {
			break
		}
		watch, mask := int32(binary.NativeEndian.Uint32(event[0:])), binary.NativeEndian.Uint32(event[4:])
		if f.closed[watch] = mask&unix.IN_CLOSE_WRITE != 0; mask&(unix.IN_OPEN|unix.IN_CLOSE_WRITE) == 0 {
			delete(f.closed, watch) // unplugged
		}
	}
	for _, closed := range f.closed {
		if !closed {
			return len(paths), false
		}
	}
	return len(paths), len(f.closed) > 0
}
