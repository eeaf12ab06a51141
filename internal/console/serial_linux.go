package console

import (
	"errors"
	"io"
	"os"
	"sync"

	"github.com/tarm/serial"
	"golang.org/x/sys/unix"

	"example.com/aspectd/hal/memo"
)

// serialPort is a raw line that gets its own settings back when it is closed.
//
// The serial library sets the line up, but its descriptor blocks. A peer that stopped
// reading would hold up a write for ever, and Close behind it. Data therefore goes
// through a second descriptor, which the Go runtime can interrupt.
type serialPort struct {
	*os.File
	settings serialSettings
	note     *memo.Note[serialSettings]
	close    func() error
}

// serialSettings holds a line's settings as they were found, and as the daemon made them.
type serialSettings struct {
	Theirs unix.Termios `json:"theirs"`
	Ours   unix.Termios `json:"ours"`
}

func openSerial(u UART) (io.ReadWriteCloser, error) {
	file, err := os.OpenFile(u.Device, os.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, errors.Unwrap(err) // the cause alone, as the caller names the device
	}
	p := &serialPort{File: file, note: memo.NewNote[serialSettings](u.Memos, "serial port "+u.Device)}
	if err := p.control(func(fd int) error { return p.setUp(fd, u) }); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	p.close = sync.OnceValue(func() error { return errors.Join(p.control(p.restore), file.Close()) })
	return p, nil
}

func (p *serialPort) Close() error { return p.close() }

// setUp makes the line raw, and saves a note of its earlier settings.
func (p *serialPort) setUp(fd int, u UART) error {
	found, err := unix.IoctlGetTermios(fd, unix.TCGETS)
	if errors.Is(err, unix.ENOTTY) {
		return errors.New("it is not a serial port")
	}
	if err != nil {
		return err
	}
	p.settings.Theirs = *found
	if left, ok := p.note.Load(); ok && left.Ours == *found {
		p.settings.Theirs = left.Theirs // a daemon that was killed left the line raw
	}
	line, err := serial.OpenPort(&serial.Config{Name: u.Device, Baud: u.Baud})
	if err != nil {
		return err
	}
	defer line.Close()
	raw, err := unix.IoctlGetTermios(fd, unix.TCGETS)
	if err != nil {
		return err
	}
	p.settings.Ours = *raw
	p.note.Save(p.settings)
	return nil
}

// restore puts the line's earlier settings back. It first drops what has not been sent,
// or the kernel would wait 30 s for that at the last close.
func (p *serialPort) restore(fd int) error {
	defer p.note.Clear()
	flushErr := unix.IoctlSetInt(fd, unix.TCFLSH, unix.TCOFLUSH)
	setErr := unix.IoctlSetTermios(fd, unix.TCSETS, &p.settings.Theirs)
	return errors.Join(flushErr, setErr)
}

// control calls use with the descriptor. File.Fd is avoided because it may make the descriptor block.
func (p *serialPort) control(use func(fd int) error) error {
	conn, err := p.SyscallConn()
	if err != nil {
		return err
	}
	var useErr error
	err = conn.Control(func(fd uintptr) { useErr = use(int(fd)) })
	return errors.Join(err, useErr)
}
