package linux

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"unsafe"
)

var errLinuxOnly = errors.New("real hardware works on Linux only (arm, arm64, amd64 and mipsle)")

// deviceNode is an open file of /dev, or a test's stand-in for one.
type deviceNode interface {
	io.ReadWriteCloser
	ioctl(request uintptr, arg unsafe.Pointer) error
	ioctlValue(request, value uintptr) error
}

// nodeOpener is openPolled, openUnpolled, or a test's stand-in for the kernel.
type nodeOpener func(path string) (deviceNode, error)

// advise says what to do about a device that would not open.
func advise(err error, ifMissing string) error {
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%w: %s", err, ifMissing)
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%w: run as root, or join the group that owns it", err)
	}
	return err
}
