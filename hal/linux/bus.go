// Package linux opens a real board's buses and kernel devices.
//
//   - [OpenI2C], [OpenSPI], [OpenGPIO] and [OpenMemory] return the links that chip drivers take.
//   - [V4L2Scaler] and [V4L2WSS] drive a Video4Linux device.
//   - [Enigma2Scaler], [Enigma2WSS] and [Enigma2SCART] drive an enigma2 box through /proc/stb.
//   - [OpenDVB] and [OpenDVBFilter] read a transport stream from a DVB demux.
//
// Opening changes no setting. The package builds anywhere, and on other systems
// its functions return an error that says so. docs/reference/kernel.md says what each
// device needs of the kernel.
//
// # Sources
//
// The ioctls are from the kernel's headers. The files of /proc/stb are from the source of
// OpenPLi's enigma2, of libstb-hal and of the Duckbox drivers.
package linux

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"unsafe"

	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"
	"periph.io/x/host/v3/sysfs"
)

// tryDevice opens a device and closes it again. If that fails, its error gives the cause,
// which periph's would hide.
func tryDevice(path, ifMissing string) error {
	f, err := openUnpolled(path)
	if err != nil {
		return advise(err, ifMissing)
	}
	return f.Close()
}

// tryAdapter is tryDevice for an I²C adapter, which must also be able to make plain transfers.
func tryAdapter(open nodeOpener, path string) error {
	f, err := open(path)
	if err != nil {
		return advise(err, "is that the bus, and is i2c-dev loaded?")
	}
	defer f.Close()
	var functions uintptr // an unsigned long
	if err := f.ioctl(i2cFuncs, unsafe.Pointer(&functions)); err != nil {
		return fmt.Errorf("%s is not an I²C adapter: %w", path, err)
	}
	if functions&i2cFuncI2c == 0 {
		return fmt.Errorf("%s can only do SMBus, and the drivers need plain I²C transfers: use another adapter, such as i2c-gpio", path)
	}
	return nil
}

// OpenI2C opens /dev/i2c-N. It refuses an adapter that can only do SMBus.
func OpenI2C(number int) (i2c.Bus, io.Closer, error) {
	if err := tryAdapter(openUnpolled, fmt.Sprintf("/dev/i2c-%d", number)); err != nil {
		return nil, nil, err
	}
	bus, err := sysfs.NewI2C(number)
	if err != nil {
		return nil, nil, err
	}
	g := &closeGate{device: bus}
	return gatedBus{bus, g}, g, nil
}

// I2COwner names the kernel driver that is bound to an address, if there is one.
// A transfer through i2c-dev makes no such check, and shares no lock with it.
func I2COwner(bus int, addr uint16) (driver string, owned bool) {
	target, err := os.Readlink(fmt.Sprintf("/sys/bus/i2c/devices/%d-%04x/driver", bus, addr))
	if err != nil {
		return "", false
	}
	return filepath.Base(target), true
}

// OpenSPI opens /dev/spidevBUS.CHIPSELECT for 8-bit words.
func OpenSPI(bus, chipSelect int, speed physic.Frequency, mode spi.Mode) (spi.Conn, io.Closer, error) {
	if err := tryDevice(fmt.Sprintf("/dev/spidev%d.%d", bus, chipSelect), "is that the port, and is spidev bound to it?"); err != nil {
		return nil, nil, err
	}
	port, err := sysfs.NewSPI(bus, chipSelect)
	if err != nil {
		return nil, nil, err
	}
	c, err := port.Connect(speed, mode, 8)
	if err != nil {
		return nil, nil, errors.Join(err, port.Close())
	}
	g := &closeGate{device: port}
	return gatedConn{c, g}, g, nil
}

// closeGate makes it safe to close a bus at any time. Without it, periph's Close waits
// for a transfer that hangs, and an SPI transfer after Close panics.
type closeGate struct {
	device io.Closer
	busy   sync.Mutex
	closed atomic.Bool
}

// pass makes a transfer, unless the bus has been closed.
func (g *closeGate) pass(transfer func() error) error {
	g.busy.Lock()
	defer g.busy.Unlock()
	if g.closed.Load() {
		return fs.ErrClosed
	}
	return transfer()
}

// Close returns at once. If a transfer is under way, the bus closes after it.
func (g *closeGate) Close() error {
	wasClosed := g.closed.Swap(true)
	if wasClosed {
		return nil
	}
	idle := g.busy.TryLock()
	if idle {
		defer g.busy.Unlock()
		return g.device.Close()
	}
	go func() {
		g.busy.Lock()
		defer g.busy.Unlock()
		_ = g.device.Close() // Close has returned, so there is no one to report to
	}()
	return nil
}

type gatedBus struct {
	i2c.Bus
	gate *closeGate
}

func (b gatedBus) Tx(addr uint16, w, r []byte) error {
	return b.gate.pass(func() error { return b.Bus.Tx(addr, w, r) })
}

type gatedConn struct {
	spi.Conn
	gate *closeGate
}

func (c gatedConn) Tx(w, r []byte) error {
	return c.gate.pass(func() error { return c.Conn.Tx(w, r) })
}

func (c gatedConn) TxPackets(p []spi.Packet) error {
	return c.gate.pass(func() error { return c.Conn.TxPackets(p) })
}
