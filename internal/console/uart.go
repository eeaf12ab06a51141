package console

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"example.com/aspectd/internal/wait"
)

// DefaultBaud is the speed of a UART unless another is given. The frame is always 8N1.
const DefaultBaud = 115200

// readTimeout is how often a Read looks up: the serial library's reads cannot be interrupted.
const readTimeout = 200 * time.Millisecond

var errHungUp = errors.New("the serial port hung up")

// UART is a serial port.
type UART struct {
	Device string
	Baud   int
}

// Open opens the port. Its reads wait for data until ctx is done, and its lines end in CR LF.
func (u UART) Open(ctx context.Context) (io.ReadWriteCloser, error) {
	port, err := openSerial(u)
	if err != nil {
		return nil, fmt.Errorf("serial port %s at %d baud: %w", u.Device, u.Baud, err)
	}
	return terminal{port, ctx}, nil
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

type terminal struct {
	io.ReadWriteCloser
	ctx context.Context
}

// Read tells a time-out from a hang-up by how soon it came: both read as io.EOF.
func (t terminal) Read(p []byte) (int, error) {
	for t.ctx.Err() == nil {
		started := time.Now()
		n, err := t.ReadWriteCloser.Read(p)
		if !errors.Is(err, io.EOF) {
			return n, err
		}
		if time.Since(started) < readTimeout/4 {
			return 0, errHungUp
		}
	}
	return 0, t.ctx.Err()
}

func (t terminal) Write(p []byte) (int, error) {
	if _, err := t.ReadWriteCloser.Write(bytes.ReplaceAll(p, []byte("\n"), []byte("\r\n"))); err != nil {
		return 0, err
	}
	return len(p), nil
}
