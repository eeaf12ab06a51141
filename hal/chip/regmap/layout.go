package regmap

import (
	"fmt"
	"strings"
	"time"

	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/scaler"
)

// Layout describes a chip's registers, and how they are framed on its bus.
//
//	write:  WriteCommand  address|WriteFlag  value...
//	read:   ReadCommand   address|ReadFlag   ReadPadding bytes  value...
//
// The zero value of each setting is its default.
type Layout struct {
	AddressBits  int   `toml:"address_bits"`  // 8 (the default), 16, 24 or 32
	AddressOrder Order `toml:"address_order"` // of the bytes of an address
	AddressShift int   `toml:"address_shift"` // bits to the left, to make room for a low flag
	ValueBits    int   `toml:"value_bits"`    // 8 (the default), 16, 24 or 32
	ByteOrder    Order `toml:"byte_order"`    // of a value's bytes, and of a field's registers
	Stride       int   `toml:"stride"`        // from one register's address to the next; 1 by default
	Burst        bool  `toml:"burst"`         // the chip steps to the next register by itself

	WriteCommand []uint8 `toml:"write_command"`
	ReadCommand  []uint8 `toml:"read_command"`
	WriteFlag    uint32  `toml:"write_flag"`
	ReadFlag     uint32  `toml:"read_flag"`
	ReadPadding  int     `toml:"read_padding"`

	// KeepOtherBits reads a register that the fields do not fill, to keep the
	// rest of it. Otherwise the rest is written as zero.
	KeepOtherBits bool `toml:"keep_other_bits"`

	PageRegister *uint32 `toml:"page_register"` // present on every page
	Latch        *Latch  `toml:"latch"`
	Fields       []Field `toml:"fields"`

	// WriteOnly says that the registers cannot be read. Bits that a write leaves
	// alone are then sent as they last were.
	WriteOnly bool `toml:"write_only"`

	// An indirect register is reached by writing its number to IndexRegister,
	// and then reading or writing DataRegister.
	IndexRegister *uint32 `toml:"index_register"`
	DataRegister  *uint32 `toml:"data_register"`

	// Terms holds formulas that the fields may use by name.
	Terms map[string]Formula `toml:"terms"`

	// Init goes before the first write, and again once the chip may have been reset,
	// unless InitOnce is set. Before and After go around each write.
	Init     []Step `toml:"init"`
	InitOnce bool   `toml:"init_once"`
	Before   []Step `toml:"before"`
	After    []Step `toml:"after"`

	// The fields below are not keys of a map. In a board file they follow from the part's table.

	Kind Kind `toml:"-"`
	// Output is the size of the picture that leaves the chip. A chip that is told
	// the position and size of both rectangles does not need it.
	Output scaler.Size `toml:"-"`
	// MappedBytes is the length of a block of memory-mapped registers, or 0 on a bus.
	MappedBytes uint32 `toml:"-"`
}

// Kind is what a chip does, which decides the quantities that it is told.
type Kind uint8

// The kinds of chip.
const (
	KindScaler Kind = iota // a scaler or a decoder
	KindWSS
	KindSCART
)

// Step is a write to one register, or else a wait.
type Step struct {
	Page     uint32  `toml:"page"`
	Register *uint32 `toml:"register"`
	Indirect bool    `toml:"indirect"`
	Value    *uint32 `toml:"value"`
	Mask     *uint32 `toml:"mask"` // the bits to change; all by default
	// Latch marks the step of After that makes the chip act on its fields.
	Latch bool `toml:"latch"`

	Wait Wait `toml:"wait"`
}

// Wait is a pause between steps.
type Wait time.Duration

// UnmarshalText reads a time such as "5ms".
func (w *Wait) UnmarshalText(text []byte) error {
	d, err := time.ParseDuration(strings.ToLower(strings.ReplaceAll(string(text), " ", "")))
	if err != nil || d <= 0 {
		return fmt.Errorf(`%q is not a time to wait: write it as in "5ms"`, text)
	}
	*w = Wait(d)
	return nil
}

// Formula is an integer expression over the quantities, with Go's operators and
// the functions if, min and max. It is checked with the rest of its layout.
type Formula string

// UnmarshalText lets a file give a plain number without quotes.
func (f *Formula) UnmarshalText(text []byte) error {
	*f = Formula(text)
	return nil
}

// Latch is the write that makes a chip act on its other registers.
type Latch struct {
	Page     uint32  `toml:"page"`
	Register *uint32 `toml:"register"`
	Value    *uint32 `toml:"value"`
}

// Field says where a quantity, a constant or the value of a formula goes. For a
// quantity, the number stored is quantity × Multiply / Divide + Offset, rounded down.
type Field struct {
	Quantity Quantity `toml:"quantity"`
	Constant *uint32  `toml:"constant"`
	Multiply uint32   `toml:"multiply"` // 1 by default
	Divide   uint32   `toml:"divide"`   // 1 by default
	Offset   int32    `toml:"offset"`

	Page     uint32  `toml:"page"`
	Register *uint32 `toml:"register"`
	LSB      int     `toml:"lsb"`
	Width    int     `toml:"width"` // what does not fit runs on into the next registers

	// High holds the bits above Width, if the chip keeps them elsewhere on the page.
	High *Bits `toml:"high"`
	// Indirect says that Register, and that of High, are numbers for the index register.
	Indirect bool `toml:"indirect"`

	Name   string  `toml:"name"` // for messages and the trace
	Value  Formula `toml:"value"`
	Values *Levels `toml:"values"` // of the quantity Pin8
	Signed bool    `toml:"signed"` // two's complement

	// A setting is refused if it would put the number outside Min to Max. A field
	// that has either needs no register, and is then only a condition.
	Min *int64 `toml:"min"`
	Max *int64 `toml:"max"`
}

// Levels is what a field holds for each voltage of pin 8.
type Levels struct {
	Off  *uint32 `toml:"0"`
	Wide *uint32 `toml:"6"`
	Full *uint32 `toml:"12"`
}

// Bits is a run of bits that starts in a register.
type Bits struct {
	Register *uint32 `toml:"register"`
	LSB      int     `toml:"lsb"`
	Width    int     `toml:"width"`
}

// Order is a byte order.
type Order uint8

// The two byte orders.
const (
	BigEndian Order = iota
	LittleEndian
)

var orderNames = enum.New[Order]("byte order", "big", "little")

// UnmarshalText reads "big" or "little".
func (o *Order) UnmarshalText(text []byte) error { return orderNames.Parse(o, text) }

// Quantity is a number that follows from what a part is set to.
type Quantity uint8

// The quantities. A right or bottom edge is the first pixel outside the rectangle.
const (
	SourceW Quantity = iota + 1
	SourceH
	CropX
	CropY
	CropW
	CropH
	CropRight
	CropBottom
	DestX
	DestY
	DestW
	DestH
	DestRight
	DestBottom
	StepX // CropW / DestW
	StepY // CropH / DestH
	ZoomX // DestW / CropW
	ZoomY // DestH / CropH
	OutputW
	OutputH
	WSSWord  // the 14 bits of line 23 or line 20, with the first lowest
	WSSOn    // 1 unless the signal is off
	WSSCRC   // the 6 bits that follow the word on line 20, with the first lowest
	WSSLines // 625 or 525
	Pin8     // in volts
)

var quantityNames = enum.New[Quantity]("quantity", "",
	"source.w", "source.h",
	"crop.x", "crop.y", "crop.w", "crop.h", "crop.right", "crop.bottom",
	"dest.x", "dest.y", "dest.w", "dest.h", "dest.right", "dest.bottom",
	"step.x", "step.y", "zoom.x", "zoom.y", "output.w", "output.h",
	"wss.word", "wss.on", "wss.crc", "wss.lines", "pin8")

func (q Quantity) String() string { return quantityNames.Name(q) }

// UnmarshalText reads a name such as "crop.x".
func (q *Quantity) UnmarshalText(text []byte) error { return quantityNames.Parse(q, text) }
