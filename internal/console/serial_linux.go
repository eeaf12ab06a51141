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
// The serial library sets the line up. Its descriptor blocks, so that a peer that
// stops reading would hold a write, and Close behind it, for ever. Data therefore
// goes through a descriptor of our own, which the runtime can interrupt.
type serialPort struct {
	*os.File
	loan  serialLoan
	note  *memo.Note[serialLoan]
	close func() error
}

// serialLoan is a line's settings as they were found, and as we made them.
type serialLoan struct {
	Theirs unix.Termios `json:"theirs"`
	Ours   unix.Termios `json:"ours"`
}

func openSerial(u UART) (io.ReadWriteCloser, error) {
	file, err := os.OpenFile(u.Device, os.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	p := &serialPort{File: file, note: memo.NewNote[serialLoan](u.Memos, "serial port "+u.Device)}
	if err := p.control(func(fd int) error { return p.borrow(fd, u) }); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	p.close = sync.OnceValue(func() error { return errors.Join(p.control(p.giveBack), file.Close()) })
	return p, nil
}

func (p *serialPort) Close() error { return p.close() }

func (p *serialPort) borrow(fd int, u UART) error {
	found, err := unix.IoctlGetTermios(fd, unix.TCGETS)
	if err != nil {
		return err
	}
	p.loan.Theirs = *found
	if left, ok := p.note.Load(); ok && left.Ours == *found {
		p.loan.Theirs = left.Theirs // a daemon that was killed left the line raw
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
	p.loan.Ours = *raw
	p.note.Save(p.loan)
	return nil
}

// giveBack drops what has not been sent, or the kernel would wait 30 s for it at the last close.
func (p *serialPort) giveBack(fd int) error {
	defer p.note.Clear()
	return errors.Join(unix.IoctlSetInt(fd, unix.TCFLSH, unix.TCOFLUSH), unix.IoctlSetTermios(fd, unix.TCSETS, &p.loan.Theirs))
}

// control is in place of File.Fd, which may make the descriptor block.
func (p *serialPort) control(use func(fd int) error) error {
	conn, err := p.SyscallConn()
	if err != nil {
		return err
	}
	var useErr error
	err = conn.Control(func(fd uintptr) { useErr = use(int(fd)) })
	return errors.Join(err, useErr)
}
