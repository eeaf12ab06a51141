package sim_test

import (
	"testing"

	"pgregory.net/rapid"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip/regmap"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/scaler"
)

func drawLayout(t *rapid.T) regmap.Layout {
	pick := func(label string, choices ...int) int { return rapid.SampledFrom(choices).Draw(t, label) }
	either := func(label string) bool { return rapid.Bool().Draw(t, label) }
	l := regmap.Layout{
		AddressBits: pick("address bits", 16, 24, 32), AddressOrder: regmap.Order(pick("address order", 0, 1)),
		ValueBits: pick("value bits", 8, 16, 24, 32), ByteOrder: regmap.Order(pick("byte order", 0, 1)),
		Stride: pick("stride", 1, 2, 4), Burst: either("burst"), KeepOtherBits: either("keep"), ReadPadding: pick("padding", 0, 2),
	}
	switch pick("framing", 0, 1, 2) {
	case 0:
		l.ReadFlag = 1 << (l.AddressBits - 1)
	case 1:
		l.AddressShift, l.WriteFlag = 1, 1
	case 2:
		l.WriteCommand, l.ReadCommand = []uint8{2}, []uint8{3}
	}
	pages := []int{0}
	if either("paged") {
		l.PageRegister, pages = new(uint32(0x3FFF)), []int{0, 1, 7}
	}
	if either("latched") {
		l.Latch = &regmap.Latch{Page: uint32(pick("page", pages...)), Register: new(uint32(0x3F00)), Value: new(uint32(5))}
	}
	next := uint32(0)
	take := func(width int) regmap.Bits {
		b := regmap.Bits{Register: new(next), LSB: rapid.IntRange(0, l.ValueBits-1).Draw(t, "lsb"), Width: width}
		next += uint32(((b.LSB+width-1)/l.ValueBits + pick("gap", 1, 2)) * l.Stride)
		return b
	}
	for _, choices := range [][]regmap.Quantity{
		{regmap.SourceW}, {regmap.SourceH},
		{regmap.CropX}, {regmap.CropY}, {regmap.CropW, regmap.CropRight}, {regmap.CropH, regmap.CropBottom},
		{regmap.DestX}, {regmap.DestY}, {regmap.DestW, regmap.DestRight}, {regmap.DestH, regmap.DestBottom},
	} {
		width := rapid.IntRange(20, 32).Draw(t, "width")
		low := take(pick("low width", width, 3, 8))
		f := regmap.Field{
			Quantity: rapid.SampledFrom(choices).Draw(t, "quantity"), Page: uint32(pick("page", pages...)),
			Multiply: uint32(pick("multiply", 0, 3, 16)), Divide: 1, Offset: int32(pick("offset", 0, 100)),
			Register: low.Register, LSB: low.LSB, Width: low.Width,
		}
		if low.Width < width {
			f.High = new(take(width - low.Width))
		}
		l.Fields = append(l.Fields, f)
	}
	return l
}

func drawRect(t *rapid.T, in scaler.Size) scaler.Rect {
	x, y := rapid.IntRange(0, in.W-1).Draw(t, "x"), rapid.IntRange(0, in.H-1).Draw(t, "y")
	return scaler.Rect{X: x, Y: y, W: rapid.IntRange(1, in.W-x).Draw(t, "w"), H: rapid.IntRange(1, in.H-y).Draw(t, "h")}
}

func TestAnyLayoutGivesBackWhatWasPlaced(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		must := func(err error) {
			if err != nil {
				t.Fatal(err)
			}
		}
		l, board := drawLayout(t), sim.NewBoard(nil)
		var dev *regmap.Dev
		var err error
		if rapid.Bool().Draw(t, "SPI") {
			dev, err = regmap.NewSPI(board.AttachSPI(sim.Scaler, "SPI0.0", sim.RegisterMap(l)), l)
		} else {
			dev, err = regmap.NewI2C(board.AttachI2C(sim.Scaler, "I2C0", 0x30, sim.RegisterMap(l)), 0x30, l)
		}
		must(err)
		size := scaler.Size{W: scaler.MaxSide, H: scaler.MaxSide}
		for range 3 {
			p := hal.Placement{Source: size, Crop: drawRect(t, size), Dest: drawRect(t, size)}
			must(dev.Place(p))
			must(dev.Verify())
			if got := board.State().Scaler; got != (sim.Stage{Present: true, Programmed: true, Placement: p}) {
				t.Fatalf("placed %+v, but the chip holds %+v", p, got)
			}
		}
		board.Reset(sim.Scaler)
		if got := board.State().Scaler; got != (sim.Stage{Present: true}) || dev.Verify() == nil {
			t.Fatalf("after a reset the chip holds %+v, and Verify gives %v", got, dev.Verify())
		}
	})
}
