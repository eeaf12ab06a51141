package console

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"example.com/aspectd/hal/memo"
	"example.com/aspectd/internal/wait"
)

// DefaultBaud is the speed of a UART unless another is given. The frame is always 8N1.
const DefaultBaud = 115200

var errHungUp = errors.New("the serial port hung up")

// UART is a serial port.
type UART struct {
	Device string
	Baud   int
	// Memos keeps the settings that the port was found with. It may be nil.
	Memos *memo.Folder
}

// Open opens the port. Its lines end in CR LF. When it is closed or ctx is done, it
// gets back the settings that it had.
func (u UART) Open(ctx context.Context) (io.ReadWriteCloser, error) {
	port, err := openSerial(u)
	if err != nil {
		return nil, fmt.Errorf("serial port %s at %d baud: %w", u.Device, u.Baud, err)
	}
	return serialLine{port, context.AfterFunc(ctx, func() { port.Close() })}, nil
}

// Serve answers on port, which u opened, until ctx is done. If the device goes
// away, as a USB adapter may, it is opened again when it returns.
func (u UART) Serve(ctx context.Context, box Box, port io.ReadWriteCloser, log *slog.Logger) {
	for ctx.Err() == nil {
		err := Serve(ctx, box, port)
		port.Close()
		if ctx.Err() == nil {
			log.Warn("serial console lost; waiting for it", "device", u.Device, "error", err)
		}
		for port = nil; port == nil && ctx.Err() == nil; {
			wait.For(ctx, time.Second)
			port, _ = u.Open(ctx)
		}
	}
	if port != nil {
		port.Close()
	}
}

// serialLine is a serial port. Close ends a Read or Write that is waiting, and may be called again.
type serialLine struct {
	port            io.ReadWriteCloser
	cancelAutoClose func() bool
}

func (l serialLine) Close() error {
	l.cancelAutoClose()
	return l.port.Close()
}

// Read reports the end of the input as an error, because a working serial line never ends.
func (l serialLine) Read(p []byte) (int, error) {
	n, err := l.port.Read(p)
	if errors.Is(err, io.EOF) {
		return 0, errHungUp
	}
	return n, err
}

func (l serialLine) Write(p []byte) (int, error) {
	if _, err := l.port.Write(bytes.ReplaceAll(p, []byte("\n"), []byte("\r\n"))); err != nil {
		return 0, err
	}
	return len(p), nil
}
