package linux

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"runtime/debug"
	"sync"
	"unsafe"

	"periph.io/x/conn/v3"
)

// Mapping is a block of memory-mapped registers in a device, such as /dev/uio0 or /dev/mem.
type Mapping struct {
	Path   string
	Offset int64 // in bytes; UIO takes N pages to mean its map N
	Length int
}

// String writes m as in "/dev/uio0" or "/dev/mem+0x43c00000".
func (m Mapping) String() string {
	if m.Offset == 0 {
		return m.Path
	}
	return fmt.Sprintf("%s+%#x", m.Path, m.Offset)
}

// OpenMemory maps a block of registers. Each transfer on the connection is one aligned
// access within the block: four bytes of offset, and then a value of 1, 2 or 4 bytes to
// write or to read. Both have their high byte first, whatever the CPU's order.
func OpenMemory(m Mapping) (conn.Conn, io.Closer, error) {
	if m.Offset < 0 || m.Length < 1 {
		return nil, nil, fmt.Errorf("%v: cannot map %d bytes there", m, m.Length)
	}
	block, unmap, err := mapBlock(m)
	if err != nil {
		return nil, nil, advise(err, "load the device's driver, such as uio_pdrv_genirq, and bind it in the device tree")
	}
	opened := &mappedBlock{name: m.String(), block: block, unmap: unmap}
	return opened, opened, nil
}

type mappedBlock struct {
	name  string
	unmap func() error

	mu    sync.Mutex // keeps Close from unmapping the block under an access
	block []byte     // nil once closed
}

func (m *mappedBlock) String() string    { return m.name }
func (*mappedBlock) Duplex() conn.Duplex { return conn.Half }

func (m *mappedBlock) Close() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.block == nil {
		return nil
	}
	m.block = nil
	return m.unmap()
}

var errBusFault = errors.New("bus error: no register answers there")

func (m *mappedBlock) Tx(w, r []byte) (err error) {
	const offsetSize = 4
	isWrite := len(w) > offsetSize && len(r) == 0
	isRead := len(w) == offsetSize && len(r) > 0
	if !isWrite && !isRead {
		return errors.New("an access is an offset, and one value to write or to read")
	}
	value := w[offsetSize:]
	m.mu.Lock()
	defer m.mu.Unlock()
	register, err := m.locate(binary.BigEndian.Uint32(w), len(value)+len(r))
	if err != nil {
		return err
	}
	// A block whose clock is off, or an FPGA that is not loaded, raises SIGBUS.
	previous := debug.SetPanicOnFault(true)
	defer debug.SetPanicOnFault(previous)
	defer func() {
		if recover() != nil {
			err = errBusFault
		}
	}()
	if isRead {
		load(register, r)
	} else {
		store(register, value)
	}
	return nil
}

func (m *mappedBlock) locate(offset uint32, size int) (unsafe.Pointer, error) {
	switch {
	case m.block == nil:
		return nil, fs.ErrClosed
	case size != 1 && size != 2 && size != 4:
		return nil, fmt.Errorf("an access is of 1, 2 or 4 bytes, not %d", size)
	case int64(offset)+int64(size) > int64(len(m.block)):
		return nil, fmt.Errorf("%#x is not within the %#x bytes that are mapped", offset, len(m.block))
	}
	register := unsafe.Pointer(&m.block[offset])
	if uintptr(register)%uintptr(size) != 0 {
		return nil, fmt.Errorf("%#x is not aligned for an access of %d bytes", offset, size)
	}
	return register, nil
}

func load(register unsafe.Pointer, value []byte) {
	switch len(value) {
	case 1:
		value[0] = peek((*uint8)(register))
	case 2:
		binary.BigEndian.PutUint16(value, peek((*uint16)(register)))
	case 4:
		binary.BigEndian.PutUint32(value, peek((*uint32)(register)))
	}
}

func store(register unsafe.Pointer, value []byte) {
	switch len(value) {
	case 1:
		poke((*uint8)(register), value[0])
	case 2:
		poke((*uint16)(register), binary.BigEndian.Uint16(value))
	case 4:
		poke((*uint32)(register), binary.BigEndian.Uint32(value))
	}
}

// peek and poke access a register with one instruction. They are never inlined, so that the
// compiler cannot split or merge the access. An atomic store would not do: on some CPUs it
// reads the register too.
//
//go:noinline
func peek[T uint8 | uint16 | uint32](register *T) T { return *register }

//go:noinline
func poke[T uint8 | uint16 | uint32](register *T, value T) { *register = value }
