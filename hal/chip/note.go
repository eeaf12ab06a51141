package chip

import (
	"fmt"
	"strings"
	"time"

	"example.com/aspectd/scaler"
)

// Note says what a transfer is for, so that a trace can show more than its bytes.
type Note struct {
	// Step names a transfer that holds no field, as in "latch" or "init".
	Step string `json:"step,omitempty"`
	// Fields lists the fields that a write sets, wholly or in part.
	Fields []Value `json:"fields,omitempty"`

	// Source and Output are the sizes of the pictures that enter and leave the chip. A real
	// chip measures them from its video signals. A model has none, so it reads them here.
	Source, Output scaler.Size `json:"-"`
}

// String writes n as in "crop.x=30 crop.y=40".
func (n Note) String() string {
	words := []string{n.Step}
	for _, f := range n.Fields {
		words = append(words, fmt.Sprintf("%s=%d", f.Name, f.Value))
	}
	return strings.TrimSpace(strings.Join(words, " "))
}

// Value is the number in one of a chip's fields.
type Value struct {
	Name  string `json:"name"`
	At    string `json:"at"` // as in "0x10[13:0]"
	Value int64  `json:"value"`
	// Stored is Value as the bits hold it, which differs if it is negative.
	Stored uint32 `json:"stored"`
}

// Noter is a bus or a connection that takes a note with each transfer, as a simulated
// or a traced one does. A driver that has notes to give calls TxNoted in place of Tx.
type Noter interface {
	// TxNoted ignores the address except on I²C.
	TxNoted(address uint16, w, r []byte, note Note) error
}

// Waiter is a simulated bus or connection, on which no real time needs to pass. A driver
// calls Wait in place of time.Sleep.
type Waiter interface {
	Wait(time.Duration)
}

// Initialiser is a part whose first write also sets its chip up.
type Initialiser interface {
	// AssumeReset makes the next write set the chip up again. It is for a chip that is
	// not read back, where a reset would go unnoticed.
	AssumeReset()
}
