package sim_test

import (
	"errors"
	"slices"
	"testing"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip/regmap"
	"example.com/aspectd/hal/internal/bustest"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/scaler"
)

var sdFrame, hdOutput = scaler.Size{W: 720, H: 576}, scaler.Size{W: 1920, H: 1080}

// holding returns a layout with one formula in each register.
func holding(formulas ...regmap.Formula) regmap.Layout {
	l := regmap.Layout{ValueBits: 32, Output: hdOutput}
	for i, f := range formulas {
		l.Fields = append(l.Fields, regmap.Field{Value: f, Register: new(0x10 + uint32(i)), Width: 32, Signed: true})
	}
	return l
}

func modelled(t *testing.T, l regmap.Layout) (*regmap.Dev, *sim.Board) {
	t.Helper()
	board := sim.NewBoard(nil)
	dev, err := regmap.NewI2C(board.AttachI2C(sim.Scaler, "I2C0", 0x30, sim.RegisterMap(l)), 0x30, l)
	bustest.Must(t, err)
	return dev, board
}

func scaling(s scaler.Scaling) hal.Placement {
	zoom, geo := scaler.Compute(s, scaler.Exact, sdFrame, hdOutput)
	return hal.Placement{Source: sdFrame, Crop: zoom, Dest: geo}
}

func TestPartialChips(t *testing.T) {
	const stepX, stepY = "crop.w * 65536 / dest.w", "(crop.h - 1) * 65536 / (dest.h - 1)"
	pictures := map[string]hal.Placement{
		"whole": scaling(scaler.None), "cut": scaling(scaler.Type1), "zoomed": scaling(scaler.Type2),
		"boxed": scaling(scaler.Letterbox16x9), "type4": scaling(scaler.Type4), "type6": scaling(scaler.Type6),
	}
	crop, dest := []regmap.Formula{"crop.x", "crop.y", "crop.w", "crop.bottom - 1"}, []regmap.Formula{"dest.x - 200", "dest.y", "dest.w", "dest.h"}
	for name, c := range map[string]struct {
		layout  regmap.Layout
		limits  hal.Limits
		refuses []string
	}{
		"crops":             {holding(crop...), hal.Limits{NoPlace: true}, []string{"boxed", "type4", "type6"}},
		"places":            {holding(dest...), hal.Limits{NoCrop: true}, []string{"cut", "zoomed", "type4", "type6"}},
		"crops by ratio":    {holding("crop.x", "crop.y", stepX, stepY), hal.Limits{NoPlace: true}, []string{"boxed", "type4", "type6"}},
		"places by ratio":   {holding("dest.x", "dest.y", stepX, stepY), hal.Limits{NoCrop: true}, []string{"cut", "zoomed", "type4", "type6"}},
		"no dest size":      {holding(append(crop, "dest.x", "dest.y", "crop.w == dest.w", stepX, stepY)...), hal.Limits{}, nil},
		"no crop size":      {holding(append(dest, "crop.x", "crop.y", stepX, stepY)...), hal.Limits{}, nil},
		"no size at all":    {holding("crop.x", "crop.y", "dest.x", "dest.y", stepX, stepY), hal.Limits{}, []string{"type6"}},
		"split numbers":     {holding("crop.x", "crop.y", "crop.w & 0xFF", "crop.w >> 8", "crop.h"), hal.Limits{NoPlace: true}, []string{"boxed", "type4", "type6"}},
		"only ratios":       {holding(stepX, stepY), hal.Limits{NoCrop: true, NoPlace: true}, []string{"cut", "zoomed", "boxed", "type4", "type6"}},
		"crops only across": {holding("crop.x", "source.w - crop.right"), hal.Limits{NoPlace: true}, []string{"zoomed", "boxed", "type4", "type6"}},
	} {
		dev, board := modelled(t, c.layout)
		if dev.Limits() != c.limits {
			t.Errorf("%s: the limits are %+v", name, dev.Limits())
		}
		for picture, p := range pictures {
			err, got := dev.Place(p), board.State().Scaler.Placement
			switch {
			case errors.Is(err, hal.ErrRefused) != slices.Contains(c.refuses, picture):
				t.Errorf("%s, %s: %v", name, picture, err)
			case err == nil && got != hal.Placement{Crop: p.Crop, Dest: p.Dest}:
				t.Errorf("%s: placed %+v, but the chip holds %+v", name, p, got)
			}
		}
	}
}

func TestAChipThatFillsTheOutputFollowsItsSize(t *testing.T) {
	dev, board := modelled(t, holding("crop.x", "crop.y", "crop.w", "crop.h"))
	small := hal.Placement{Source: sdFrame, Crop: sdFrame.Full(), Dest: sdFrame.Full()}
	bustest.Refused(t, dev.Place(small), "no field holds dest.x")
	bustest.Must(t, dev.Resize(sdFrame))
	bustest.Must(t, dev.Place(small))
	if got := board.State().Scaler.Placement.Dest; got != small.Dest {
		t.Errorf("the picture is at %v", got)
	}
}

func TestTheModelNamesTheFieldsThatItDoesNotRead(t *testing.T) {
	l := holding("crop.x", "crop.y", "crop.w * 64 / dest.w", "crop.w - 1", "crop.h * 64 / dest.h", "7", "crop.right")
	l.Fields = append(l.Fields, regmap.Field{Quantity: regmap.ZoomX, Register: new(uint32(0x20)), Width: 8, Multiply: 64})
	got := sim.RegisterMap(l).(interface{ Unread() []string }).Unread()
	want := []string{
		"(crop.w * 64 / dest.w) at register 0x12", "(crop.h * 64 / dest.h) at register 0x14", "(crop.right) at register 0x16", "zoom.x at register 0x20",
	}
	if !slices.Equal(got, want) {
		t.Errorf("unread: %q, want %q", got, want)
	}
}

// sequenced is a chip that must be set up, with indirect fields and a latch of two writes.
func sequenced() regmap.Layout {
	l := holding("crop.x", "crop.y", "crop.w", "crop.h")
	for i := range l.Fields {
		l.Fields[i].Indirect = true
	}
	l.IndexRegister, l.DataRegister = new(uint32(8)), new(uint32(9))
	l.Init = []regmap.Step{{Register: new(uint32(0)), Value: new(uint32(1))}, {Wait: 1}, {Register: new(uint32(1)), Value: new(uint32(7))}}
	l.After = []regmap.Step{{Register: new(uint32(2)), Value: new(uint32(1))}, {Register: new(uint32(2)), Value: new(uint32(0)), Latch: true}}
	return l
}

func TestTheModelNeedsInitAndTheWholeLatch(t *testing.T) {
	dev, board := modelled(t, sequenced())
	expect := func(when string, want scaler.Rect) {
		t.Helper()
		if got := board.State().Scaler.Placement.Crop; got != want {
			t.Errorf("%s the crop is %v, want %v", when, got, want)
		}
	}
	cut, zoomed := scaling(scaler.Type1), scaling(scaler.Type2)
	bustest.Must(t, dev.Place(cut))
	bustest.Must(t, dev.Stage(zoomed))
	board.Tx(sim.Scaler, []byte{2, 0, 0, 0, 0}, nil)
	expect("after a stage and half a latch", cut.Crop)
	bustest.Must(t, dev.Place(zoomed))
	expect("after the latch", zoomed.Crop)

	board.Reset(sim.Scaler)
	bustest.Must(t, dev.Place(cut))
	expect("without init", scaler.Rect{})
}

// A reset or a failure may come at any transfer once init has been read back. One poll must then put the chip right.
func TestInitIsRecoveredFromAnyFault(t *testing.T) {
	l, p := sequenced(), scaling(scaler.Type1)
	for name, hit := range map[string]func(*sim.Board){
		"reset": func(b *sim.Board) { b.Reset(sim.Scaler) },
		"power cut": func(b *sim.Board) {
			b.Reset(sim.Scaler)
			b.Fail(sim.Scaler)
		},
	} {
		for at := 3; at < 36; at++ {
			var board *sim.Board
			left := at
			board = sim.NewBoard(func(sim.Transaction) {
				left--
				if left == -1 {
					hit(board)
				}
			})
			dev, err := regmap.NewI2C(board.AttachI2C(sim.Scaler, "I2C0", 0x30, sim.RegisterMap(l)), 0x30, l)
			bustest.Must(t, err)
			_, _, _ = dev.Place(scaling(scaler.None)), dev.Stage(p), dev.Place(p)
			left = -1
			board.Heal(sim.Scaler)
			if dev.Verify() != nil {
				bustest.Must(t, dev.Place(p))
			}
			if got := board.State().Scaler.Placement.Crop; got != p.Crop {
				t.Errorf("%s after transfer %d: the crop is %v", name, at, got)
			}
		}
	}
}
