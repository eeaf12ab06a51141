package sim

import (
	"fmt"
	"slices"
	"strings"

	"example.com/aspectd/hal/chip"
)

// Op says whether a transaction writes or reads.
type Op string

// A Read may send bytes too, to say which register it wants.
const (
	Write Op = "write"
	Read  Op = "read"
)

// Bytes is what went over a bus.
type Bytes []byte

// String writes b as in "26 07".
func (b Bytes) String() string { return fmt.Sprintf("% x", []byte(b)) }

// MarshalText writes b as String does.
func (b Bytes) MarshalText() ([]byte, error) { return []byte(b.String()), nil }

// Transaction is one transfer on a bus, or one write to a pin.
type Transaction struct {
	Role     Role   `json:"part"`
	Bus      string `json:"bus"`               // or the pin's name
	Address  uint16 `json:"address,omitempty"` // on I²C
	Op       Op     `json:"op"`
	Sent     Bytes  `json:"sent,omitempty"` // 00 or 01 for a pin
	Received Bytes  `json:"received,omitempty"`
	Failed   bool   `json:"failed,omitempty"`
	// Note is empty unless the driver gives one, as regmap does.
	chip.Note
}

// String writes t on one line, without its note, as in "wss      I2C1 0x44  write 26 07".
func (t Transaction) String() string {
	where := t.Bus
	if t.Address != 0 {
		where += fmt.Sprintf(" %#02x", t.Address)
	}
	line := strings.TrimSpace(fmt.Sprintf("%-8s %-10s %-5s %s", t.Role, where, t.Op, t.Sent))
	switch {
	case t.Failed:
		return line + " (failed)"
	case t.Op == Read:
		return line + " -> " + t.Received.String()
	}
	return line
}

// With returns t with the bytes and the outcome of a transfer.
func (t Transaction) With(w, r []byte, err error) Transaction {
	t.Op = Write
	t.Sent = slices.Clone(w)
	t.Failed = err != nil
	if len(r) > 0 {
		t.Op = Read
		if err == nil {
			t.Received = slices.Clone(r)
		}
	}
	return t
}

// report traces a transaction that ended with err, and returns err.
func (b *Board) report(t Transaction, w, r []byte, err error) error {
	if b.trace == nil {
		return err
	}
	b.reporting.Lock()
	defer b.reporting.Unlock()
	b.trace(t.With(w, r, err))
	return err
}
