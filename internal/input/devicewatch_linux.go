package input

import (
	"encoding/binary"
	"path/filepath"
	"runtime"

	"golang.org/x/sys/unix"
)

// deviceWatch sees device files being opened and closed, which needs no privilege.
type deviceWatch struct {
	inotify int
	closed  map[int32]bool // by inotify watch, for each file that has been opened or closed
}

// look returns what is known of the files that match a pattern.
func (w *deviceWatch) look(pattern string, rule closeRule) deviceUse {
	if w.closed == nil {
		fd, err := unix.InotifyInit1(unix.IN_NONBLOCK | unix.IN_CLOEXEC)
		if err != nil {
			return deviceUse{}
		}
		w.inotify, w.closed = fd, map[int32]bool{}
		runtime.AddCleanup(w, func(fd int) { _ = unix.Close(fd) }, fd)
	}
	events := uint32(unix.IN_OPEN | unix.IN_CLOSE_WRITE)
	if rule == closedByAnyone {
		events |= unix.IN_CLOSE_NOWRITE
	}
	paths, _ := filepath.Glob(pattern)
	for _, path := range paths { // again each time, since a tuner may be plugged in
		_, _ = unix.InotifyAddWatch(w.inotify, path, events)
	}
	w.readEvents()

	use := deviceUse{count: len(paths)}
	for _, closed := range w.closed {
		if closed {
			use.closed++
		} else {
			use.open++
		}
	}
	return use
}

func (w *deviceWatch) readEvents() {
	var event [unix.SizeofInotifyEvent]byte // an event for a watched file has no name after it
	for {
		n, _ := unix.Read(w.inotify, event[:])
		if n < len(event) {
			return
		}
		watch := int32(binary.NativeEndian.Uint32(event[0:]))
		mask := binary.NativeEndian.Uint32(event[4:])
		if mask&(unix.IN_OPEN|unix.IN_CLOSE) == 0 {
			delete(w.closed, watch) // unplugged
		} else {
			w.closed[watch] = mask&unix.IN_CLOSE != 0
		}
	}
}
