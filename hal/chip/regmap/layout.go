package regmap

import "example.com/aspectd/internal/text/enum"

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
}

// Latch is the write that makes a chip act on its other registers.
type Latch struct {
	Page     uint32  `toml:"page"`
	Register *uint32 `toml:"register"`
	Value    *uint32 `toml:"value"`
}

// Field says where a quantity or a constant goes. The number stored is
// quantity × Multiply / Divide + Offset, rounded down.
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

// Quantity is a number that follows from a placement.
type Quantity uint8

// Right and bottom edges are the first pixel outside the rectangle.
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
)

var quantityNames = enum.New[Quantity]("quantity", "",
	"source.w", "source.h",
	"crop.x", "crop.y", "crop.w", "crop.h", "crop.right", "crop.bottom",
	"dest.x", "dest.y", "dest.w", "dest.h", "dest.right", "dest.bottom",
	"step.x", "step.y", "zoom.x", "zoom.y")

func (q Quantity) String() string { return quantityNames.Name(q) }

// UnmarshalText reads a name such as "crop.x".
func (q *Quantity) UnmarshalText(text []byte) error { return quantityNames.Parse(q, text) }
