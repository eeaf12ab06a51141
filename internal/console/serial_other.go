//go:build !linux

package console

import (
	"errors"
	"io"
)

// The serial library needs cgo on other systems.
func openSerial(UART) (io.ReadWriteCloser, error) {
	return nil, errors.New("serial ports work on Linux only")
}
