package linux

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"unsafe"
)

var errLinuxOnly = errors.New("real hardware works on Linux only (arm, arm64, amd64 and mipsle)")

// node is an open device.
type node interface {
	io.ReadWriteCloser
	ioctl(request uintptr, arg unsafe.Pointer) error
	ioctlValue(request, value uintptr) error
}

// opener is openPolled, openUnpolled, or a test's stand-in for the kernel.
type opener func(path string) (node, error)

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
