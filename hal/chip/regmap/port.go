package regmap

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"periph.io/x/conn/v3"

	"example.com/aspectd/hal/chip"
	"example.com/aspectd/scaler"
)

var errNoReadFraming = errors.New("the layout does not say how to read: give read_flag, write_flag or read_command")

// registerPort reads and writes a chip's registers, through its pages and its index.
type registerPort struct {
	layout  *compiledLayout
	conn    conn.Conn
	spi     bool
	address uint16      // on I²C
	noter   chip.Noter  // nil unless the bus takes notes
	waiter  chip.Waiter // nil unless the bus is simulated

	page      uint32
	pageKnown bool

	source, output scaler.Size   // of the pictures that enter and leave the chip
	waited         time.Duration // since the last transfer
}

// detectExtensions finds out whether the bus is a traced or a simulated one.
func (l *registerPort) detectExtensions(bus fmt.Stringer) {
	l.noter, _ = bus.(chip.Noter)
	l.waiter, _ = bus.(chip.Waiter)
}

// forgetPage makes the next access select its page.
func (l *registerPort) forgetPage() { l.pageKnown = false }

func (l *registerPort) wait(d time.Duration) {
	if l.waiter != nil {
		l.waiter.Wait(d)
	} else {
		time.Sleep(d)
	}
	l.waited += d
	l.forgetPage() // another program has had time to change it
}

// write puts values in a run of registers.
func (l *registerPort) write(at location, note chip.Note, values ...uint32) error {
	address, err := l.reach(at)
	if err != nil {
		return err
	}
	return l.send(address, note, values...)
}

// read returns the values of a run of registers.
func (l *registerPort) read(at location, count int) ([]uint32, error) {
	if l.spi && !l.layout.ReadableOnSPI() {
		return nil, errNoReadFraming
	}
	address, err := l.reach(at)
	if err != nil {
		return nil, err
	}
	return l.receive(address, count)
}

// reach selects a register's page and index, and returns the address to read or write.
func (l *registerPort) reach(at location) (uint32, error) {
	selected := l.pageKnown && l.page == at.page
	if l.layout.PageRegister != nil && !selected {
		if err := l.send(*l.layout.PageRegister, chip.Note{Step: "page"}, at.page); err != nil {
			return 0, err
		}
		l.page, l.pageKnown = at.page, true
	}
	if !at.indirect {
		return at.register, nil
	}
	err := l.send(*l.layout.IndexRegister, chip.Note{Step: "index"}, at.register)
	return *l.layout.DataRegister, err
}

func (l *registerPort) send(address uint32, note chip.Note, values ...uint32) error {
	w := l.header(l.layout.WriteCommand, address, l.layout.WriteFlag)
	for _, value := range values {
		w = l.valueOrder().append(w, value, l.layout.ValueBits)
	}
	if err := l.tx(w, nil, note); err != nil {
		return fmt.Errorf("writing register %#02x: %w", address, err)
	}
	return nil
}

func (l *registerPort) receive(address uint32, count int) ([]uint32, error) {
	size := l.layout.ValueBits / 8
	w := l.header(l.layout.ReadCommand, address, l.layout.ReadFlag)
	r := make([]byte, l.layout.ReadPadding+count*size)
	if l.spi { // SPI receives one byte for each byte that it sends
		w = append(w, r...)
		r = make([]byte, len(w))
	}
	if err := l.tx(w, r, chip.Note{}); err != nil {
		return nil, fmt.Errorf("reading register %#02x: %w", address, err)
	}
	values := make([]uint32, 0, count)
	for b := range slices.Chunk(r[len(r)-count*size:], size) {
		values = append(values, l.valueOrder().number(b))
	}
	return values, nil
}

func (l *registerPort) tx(w, r []byte, note chip.Note) error {
	if l.noter == nil {
		return l.conn.Tx(w, r)
	}
	if l.waited > 0 {
		note.Step = strings.TrimSpace(fmt.Sprintf("(waited %v) %s", l.waited, note.Step))
		l.waited = 0
	}
	note.Source, note.Output = l.source, l.output
	return l.noter.TxNoted(l.address, w, r, note)
}

// header returns the bytes that start a transfer: the command, and the address with its flag.
func (l *registerPort) header(command []byte, address, flag uint32) []byte {
	flagged := (address << l.layout.AddressShift) | flag
	return l.layout.AddressOrder.append(slices.Clone(command), flagged, l.layout.AddressBits)
}

func (l *registerPort) valueOrder() Order {
	if l.layout.MappedBytes != 0 {
		return BigEndian // see NewMemory
	}
	return l.layout.ByteOrder
}

func (o Order) append(b []byte, n uint32, bits int) []byte {
	for shift := 0; shift < bits; shift += 8 {
		b = append(b, byte(n>>shift))
	}
	if o == BigEndian {
		slices.Reverse(b[len(b)-bits/8:])
	}
	return b
}

func (o Order) number(b []byte) (n uint32) {
	for i := range b {
		if o == LittleEndian {
			i = len(b) - 1 - i
		}
		n = n<<8 | uint32(b[i])
	}
	return n
}
