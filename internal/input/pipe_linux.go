package input

import (
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// openUnpolled opens a pipe without adding it to Go's poller, which would wake at every write to it.
func openUnpolled(name string, mode int) (*os.File, error) {
	fd, err := unix.Open(name, mode|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: name, Err: err}
	}
	return os.NewFile(uintptr(fd), name), nil
}

// enlarge asks for the largest pipe that any user may have, and returns its size.
func enlarge(pipe *os.File) int {
	size, err := unix.FcntlInt(pipe.Fd(), unix.F_SETPIPE_SZ, 1<<20)
	if err != nil {
		return 64 << 10
	}
	return size
}

// nudgeIfUnlinked writes a byte to a pipe that no name leads to, without waiting.
func nudgeIfUnlinked(pipe *os.File) {
	var stat unix.Stat_t
	fd := int(pipe.Fd())
	if err := unix.Fstat(fd, &stat); err != nil || stat.Nlink != 0 {
		return
	}
	if err := unix.SetNonblock(fd, true); err != nil {
		return
	}
	_, _ = unix.Write(fd, []byte{0}) // if the pipe is full, no Read is waiting
}
