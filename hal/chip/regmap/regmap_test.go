package regmap_test

import (
	"errors"
	"fmt"
	"log"
	"slices"
	"testing"

	"periph.io/x/conn/v3/i2c/i2ctest"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip"
	"example.com/aspectd/hal/chip/regmap"
	"example.com/aspectd/hal/internal/bustest"
	"example.com/aspectd/scaler"
)

var type4 = hal.Placement{
	Source: scaler.Size{W: 720, H: 576},
	Crop:   scaler.Rect{X: 30, Y: 40, W: 660, H: 496}, // 1e 28 294 1f0
	Dest:   scaler.Rect{X: 120, W: 1680, H: 1080},     // 78 0 690 438
}

// inARow lays both rectangles out from register 0x10, two addresses apart.
func inARow(width int) (fields []regmap.Field) {
	for i, q := range []regmap.Quantity{
		regmap.CropX, regmap.CropY, regmap.CropW, regmap.CropH, regmap.DestX, regmap.DestY, regmap.DestW, regmap.DestH,
	} {
		fields = append(fields, regmap.Field{Quantity: q, Register: new(0x10 + 2*uint32(i)), Width: width})
	}
	return fields
}

func Example() {
	var bus i2ctest.Record
	dev, err := regmap.NewI2C(&bus, 0x30, regmap.Layout{Burst: true, Fields: inARow(16)})
	if err != nil {
		log.Fatal(err)
	}
	if err := dev.Place(type4); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("% x\n", bus.Ops[0].W)
	// Output: 10 00 1e 00 28 02 94 01 f0 00 78 00 00 06 90 04 38
}

func TestPagesSharedBytesAndLatchOnI2C(t *testing.T) {
	at := func(register uint32) *uint32 { return &register }
	layout := regmap.Layout{
		ByteOrder: regmap.LittleEndian, KeepOtherBits: true, PageRegister: at(0xF0),
		Latch: &regmap.Latch{Page: 0, Register: at(0x01), Value: at(0x80)},
		Fields: []regmap.Field{
			{Quantity: regmap.DestX, Page: 3, Register: at(0x20), Width: 8, Offset: 16},
			{Quantity: regmap.DestY, Page: 3, Register: at(0x21), Width: 4},
			{Quantity: regmap.DestRight, Page: 3, Register: at(0x21), LSB: 4, Width: 12, Offset: -1},
			{Quantity: regmap.DestH, Page: 3, Register: at(0x23), Width: 8, Divide: 8},
			{Quantity: regmap.StepX, Page: 3, Register: at(0x24), Width: 8, Multiply: 256},
			{Quantity: regmap.ZoomY, Page: 3, Register: at(0x25), Width: 8, Multiply: 64},
			{Quantity: regmap.CropX, Page: 1, Register: at(0x10), Width: 8, Multiply: 2},
			{Quantity: regmap.CropY, Page: 1, Register: at(0x11), Width: 8},
			{Quantity: regmap.CropW, Page: 1, Register: at(0x12), Width: 8, High: &regmap.Bits{Register: at(0x14), Width: 2}},
			{Quantity: regmap.CropH, Page: 1, Register: at(0x13), Width: 8, High: &regmap.Bits{Register: at(0x14), LSB: 4, Width: 2}},
			{Constant: at(1), Page: 1, Register: at(0x14), LSB: 7, Width: 1},
		},
	}
	bus := bustest.I2C(t, 0x30,
		"f0 01", "10 3c", "11 28", "12 94", "13 f0", "14 > 7f", "14 de",
		"f0 03", "20 88", "21 70", "22 70", "23 87", "24 64", "25 8b",
		"f0 00", "01 80",
		// Verify ignores the bits that others own, and stops at a difference.
		"f0 01", "10 > 3c", "11 > 28", "12 > 94", "13 > f0", "14 > 92", "f0 03", "20 > 00",
		"f0 > 03")
	dev, err := regmap.NewI2C(bus, 0x30, layout)
	bustest.Must(t, err)
	bustest.Must(t, dev.Verify())
	bustest.Must(t, dev.Place(type4))
	if err := dev.Verify(); !errors.Is(err, hal.ErrLost) {
		t.Errorf("Verify gave %v for a changed register", err)
	}
	_, err = dev.Check()
	bustest.Must(t, err)
}

func TestFramingOnSPI(t *testing.T) {
	const (
		big    = "001e 0028 0294 01f0 0078 0000 0690 0438"
		little = "1e00 2800 9402 f001 7800 0000 9006 3804"
		clocks = "0000 0000 0000 0000 0000 0000 0000 0000"
	)
	for name, c := range map[string]struct {
		layout      regmap.Layout
		write, read string
	}{
		"read flag": {regmap.Layout{ReadFlag: 0x80}, "10" + big, "90" + clocks + "> ff" + big},
		"low flag":  {regmap.Layout{AddressShift: 1, WriteFlag: 1}, "21" + big, "20" + clocks + "> ff" + big},
		"commands": {
			regmap.Layout{AddressBits: 24, WriteCommand: []uint8{2}, ReadCommand: []uint8{0x0B}, ReadPadding: 1},
			"02 000010" + big, "0b 000010 00" + clocks + "> ff ffffff ff" + big,
		},
		"little-endian": {
			regmap.Layout{AddressBits: 16, AddressOrder: regmap.LittleEndian, ByteOrder: regmap.LittleEndian, WriteFlag: 0x8000},
			"1080" + little, "1000" + clocks + "> ffff" + little,
		},
	} {
		t.Run(name, func(t *testing.T) {
			c.layout.ValueBits, c.layout.Stride, c.layout.Burst, c.layout.Fields = 16, 2, true, inARow(16)
			dev, err := regmap.NewSPI(bustest.SPI(t, c.write, c.read), c.layout)
			bustest.Must(t, err)
			bustest.Must(t, dev.Place(type4))
			bustest.Must(t, dev.Verify())
			if _, err := dev.Check(); !errors.Is(err, chip.ErrUnchecked) {
				t.Errorf("Check gave %v", err)
			}
		})
	}
}

func TestAReadIsNeverSentAsAWrite(t *testing.T) {
	for _, command := range [][]uint8{nil, {2}} {
		dev, err := regmap.NewSPI(bustest.SPI(t), regmap.Layout{WriteCommand: command, KeepOtherBits: true, Fields: inARow(12)})
		bustest.Must(t, err)
		bustest.Refused(t, dev.Place(type4), "does not say how to read")
	}
}

func TestWhatDoesNotFitIsNotWritten(t *testing.T) {
	below := inARow(16)
	below[5].Offset = -1
	for want, fields := range map[string][]regmap.Field{
		"dest.w comes to 1680, which does not fit in its 10 bits": inARow(10),
		"dest.y comes to -1": below,
	} {
		dev, err := regmap.NewI2C(bustest.I2C(t, 0x30), 0x30, regmap.Layout{Fields: fields})
		bustest.Must(t, err)
		bustest.Refused(t, dev.Place(type4), want)
		bustest.Refused(t, dev.Place(hal.Placement{}), "cannot place")
	}
}

func TestLayoutMistakes(t *testing.T) {
	type layout = regmap.Layout
	n := func(n uint32) *uint32 { return &n }
	for want, spoil := range map[string]func(*layout){
		"address_bits: use 8":                             func(l *layout) { l.AddressBits = 7 },
		"value_bits: use 8":                               func(l *layout) { l.ValueBits = 64 },
		"address_shift: use 0 to 7":                       func(l *layout) { l.AddressShift = 8 },
		"stride: use 1":                                   func(l *layout) { l.Stride = -1 },
		"write_command: use at most":                      func(l *layout) { l.WriteCommand = make([]uint8, 9) },
		"read_command: needs":                             func(l *layout) { l.ReadCommand = []uint8{3} },
		"read_padding: use 0":                             func(l *layout) { l.ReadPadding = 9 },
		"write_flag: 0x100 does not fit":                  func(l *layout) { l.WriteFlag = 0x100 },
		"read_flag: 0x100 does not fit":                   func(l *layout) { l.ReadFlag = 0x100 },
		"fields.0.register: register 0x11 uses a bit":     func(l *layout) { l.ReadFlag = 0x10 },
		"page_register: register 0x100 does not fit":      func(l *layout) { l.PageRegister = n(0x100) },
		"fields.1.register: 0x12 is the page register":    func(l *layout) { l.PageRegister = n(0x12) },
		"fields.1.register: 0x13 is the latch register":   func(l *layout) { l.Latch = &regmap.Latch{Register: n(0x13), Value: n(1)} },
		"latch: give both":                                func(l *layout) { l.Latch = &regmap.Latch{Register: n(1)} },
		"latch.value: 0x100":                              func(l *layout) { l.Latch = &regmap.Latch{Register: n(1), Value: n(256)} },
		"fields.2.page: a page needs":                     func(l *layout) { l.Fields[2].Page = 1 },
		"fields.2.page: page 256":                         func(l *layout) { l.PageRegister, l.Fields[2].Page = n(0), 256 },
		"fields.2: give a register":                       func(l *layout) { l.Fields[2].Register = nil },
		"fields.2.register: register 0x100 does not fit":  func(l *layout) { l.Fields[2].Register = n(0xFF) },
		"fields.2.width: give":                            func(l *layout) { l.Fields[2].Width = 0 },
		"fields.2.high.width: give":                       func(l *layout) { l.Fields[2].High = &regmap.Bits{Register: n(0), Width: 17} },
		"fields.2.lsb: a register has bits 0 to 7":        func(l *layout) { l.Fields[2].LSB = 8 },
		"fields.3: crop.h overlaps crop.w in bits 0xff":   func(l *layout) { l.Fields[2].Width = 17 },
		"fields.2: give either":                           func(l *layout) { l.Fields[2].Constant = n(1) },
		"fields.2: step.x is a ratio":                     func(l *layout) { l.Fields[2].Quantity = regmap.StepX },
		"fields.2.constant: 2 does not fit":               func(l *layout) { l.Fields[2] = regmap.Field{Constant: n(2), Register: n(0), Width: 1} },
		"fields.2.constant: a constant takes no":          func(l *layout) { l.Fields[2] = regmap.Field{Constant: n(2), Offset: 1} },
		"fields: no field holds crop.x":                   func(l *layout) { l.Fields = l.Fields[1:] },
		"fields: no field holds dest.h or dest.bottom":    func(l *layout) { l.Fields = l.Fields[:7] },
		"fields: 264 fields is more than the limit of 25": func(l *layout) { l.Fields = slices.Repeat(l.Fields, 33) },
	} {
		l := layout{Fields: inARow(16)}
		spoil(&l)
		bustest.Refused(t, l.Validate(), want)
	}
}
