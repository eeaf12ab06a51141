//go:build arm || arm64 || amd64 || mipsle

package linux

import (
	"io/fs"
	"os"
	"syscall"
	"unsafe"
)

const supported = true

// openPolled opens a device for reading, such that Close ends a Read.
func openPolled(path string) (deviceNode, error) {
	f, err := os.OpenFile(path, os.O_RDWR|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	return deviceFile{f}, nil
}

// openUnpolled opens a device without adding it to Go's poller. Polling an idle V4L2 device
// starts I/O on it, which takes its buffers away from the video player. A write that would
// have to wait fails instead.
func openUnpolled(path string) (deviceNode, error) {
	fd, err := syscall.Open(path, syscall.O_RDWR|syscall.O_CLOEXEC, 0)
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: path, Err: err}
	}
	f := os.NewFile(uintptr(fd), path) // Go polls the file only if it is non-blocking at this point
	if err := syscall.SetNonblock(fd, true); err != nil {
		_ = f.Close()
		return nil, &fs.PathError{Op: "fcntl", Path: path, Err: err}
	}
	return deviceFile{f}, nil
}

type deviceFile struct{ *os.File }

func (f deviceFile) ioctl(request uintptr, arg unsafe.Pointer) error {
	return f.control(func(fd uintptr) syscall.Errno {
		_, _, errno := syscall.Syscall(syscall.SYS_IOCTL, fd, request, uintptr(arg))
		return errno
	})
}

func (f deviceFile) ioctlValue(request, value uintptr) error {
	return f.control(func(fd uintptr) syscall.Errno {
		_, _, errno := syscall.Syscall(syscall.SYS_IOCTL, fd, request, value)
		return errno
	})
}

// control makes a system call on the file. It repeats a call that a signal interrupted,
// because Go's scheduler sends many signals.
func (f deviceFile) control(call func(fd uintptr) syscall.Errno) error {
	raw, err := f.SyscallConn()
	if err != nil {
		return err
	}
	errno := syscall.EINTR
	for errno == syscall.EINTR {
		if err := raw.Control(func(fd uintptr) { errno = call(fd) }); err != nil {
			return err
		}
	}
	if errno != 0 {
		return errno
	}
	return nil
}
