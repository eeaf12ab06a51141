package console

import (
	"io"

	"github.com/tarm/serial"
)

func openSerial(u UART) (io.ReadWriteCloser, error) {
	return serial.OpenPort(&serial.Config{Name: u.Device, Baud: u.Baud, ReadTimeout: readTimeout})
}
