package regmap_test

import (
	"errors"
	"fmt"
	"log"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"periph.io/x/conn/v3/i2c/i2ctest"

	"example.com/aspectd/afd"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip"
	"example.com/aspectd/hal/chip/regmap"
	"example.com/aspectd/hal/internal/bustest"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

func set(register, value uint32) regmap.Step { return regmap.Step{Register: &register, Value: &value} }

func masked(register, value, mask uint32) regmap.Step {
	return regmap.Step{Register: &register, Value: &value, Mask: &mask}
}

func latching(s regmap.Step) regmap.Step {
	s.Latch = true
	return s
}

func pause(d time.Duration) regmap.Step { return regmap.Step{Wait: regmap.Wait(d)} }

// aSwitch has pin 8 in bits 1 and 0 of register 5: 1 is off, 2 is 6 V and 3 is 12 V.
func aSwitch() regmap.Layout {
	levels := &regmap.Levels{Off: new(uint32(1)), Wide: new(uint32(2)), Full: new(uint32(3))}
	return regmap.Layout{Kind: regmap.KindSCART, Fields: []regmap.Field{{Quantity: regmap.Pin8, Values: levels, Register: new(uint32(5)), Width: 2}}}
}

// play returns the chip on a bus that takes exactly the script.
func play(t *testing.T, l regmap.Layout, script ...string) *regmap.Dev {
	t.Helper()
	dev, err := regmap.NewI2C(bustest.I2C(t, 0x30, script...), 0x30, l)
	bustest.Must(t, err)
	return dev
}

func ExampleDev_WSS() {
	var bus i2ctest.Record
	dev, err := regmap.NewI2C(&bus, 0x44, regmap.Layout{Kind: regmap.KindWSS, Burst: true, Fields: []regmap.Field{
		{Value: "wss.on << 15 | wss.word", Register: new(uint32(0x26)), Width: 16},
	}})
	if err != nil {
		log.Fatal(err)
	}
	if err := dev.WSS().SetWSS(wss.Word(wss.Full16x9)); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("% x\n", bus.Ops[0].W)
	// Output: 26 80 07
}

func TestAnEncoderThatIsGivenItsCRC(t *testing.T) {
	l := regmap.Layout{Kind: regmap.KindWSS, Burst: true, ByteOrder: regmap.LittleEndian, Fields: []regmap.Field{
		{Quantity: regmap.WSSWord, Register: new(uint32(0x2A)), Width: 14},
		{Quantity: regmap.WSSCRC, Register: new(uint32(0x2B)), LSB: 6, Width: 6},
		{Value: "wss.lines == 525", Register: new(uint32(0x2C)), LSB: 7, Width: 1},
	}}
	// The CRC of 16:9 is 000110, in the order of sending.
	dev := play(t, l, "2a 01 00 86", "2a 00 00 00", "2a 00 00 80")
	bustest.Must(t, dev.WSS().SetLine20(wss.NewVideoID(1)))
	bustest.Must(t, dev.WSS().SetWSS(wss.Off))
	bustest.Must(t, dev.Resize(scaler.Size{W: 720, H: 480}))
	bustest.Must(t, dev.WSS().SetWSS(wss.Off))
	bustest.Refused(t, dev.WSS().SetWSS(1<<14), "more than 14 bits")
	bustest.Refused(t, dev.SCART().SetPin8(6), "another kind of chip")
	bustest.Refused(t, dev.SCART().SetPin8(5), "no level of")
}

func TestAFormulaThatFailsWritesNothing(t *testing.T) {
	limit := func(n int64) *int64 { return &n }
	for want, f := range map[string]regmap.Field{
		"(1 / dest.y): division by zero":           {Value: "1 / dest.y", Register: new(uint32(0x40)), Width: 8},
		"big: overflow":                            {Name: "big", Value: "crop.w << 60", Register: new(uint32(0x40)), Width: 8},
		"comes to -129, which does not fit":        {Value: "dest.x - 249", Signed: true, Register: new(uint32(0x40)), Width: 8},
		"comes to 128, which does not fit":         {Value: "dest.x + 8", Signed: true, Register: new(uint32(0x40)), Width: 8},
		"dest.x comes to 120, below its min of 12": {Quantity: regmap.DestX, Min: limit(121), Register: new(uint32(0x40)), Width: 8},
		"shrink comes to 2, above its max of 1":    {Name: "shrink", Value: "dest.w / crop.w", Max: limit(1)},
	} {
		l := regmap.Layout{Init: []regmap.Step{set(0, 1)}, Before: []regmap.Step{set(1, 1)}, Fields: append(inARow(16), f)}
		err := play(t, l).Place(type4)
		bustest.Refused(t, err, want)
		if !errors.Is(err, hal.ErrRefused) {
			t.Errorf("%v is no refusal", err)
		}
	}
}

func TestANumberMayLieOnItsLimits(t *testing.T) {
	l := aSwitch()
	l.Fields = append(l.Fields, regmap.Field{Value: "-122 - pin8 / 2", Signed: true, Min: new(int64(-128)), Max: new(int64(-128)), Register: new(uint32(6)), Width: 8})
	bustest.Must(t, play(t, l, "05 03", "06 80").SCART().SetPin8(12))
}

func TestInitRunsAtTheStartAndAfterAReset(t *testing.T) {
	l := aSwitch()
	l.Init = []regmap.Step{set(0, 0x80), set(1, 0x11)}
	setUp := []string{"00 80", "01 11", "00 > 00", "01 > 11"} // the soft reset clears itself, and so shows nothing
	dev := play(t, l, slices.Concat(
		setUp, []string{"05 02", "05 > 02", "01 > 11"},
		// The chip is reset just before a write, which hides that from the field.
		[]string{"05 03", "05 > 03", "01 > 00"},
		setUp, []string{"05 03", "05 02"},
	)...).SCART()
	bustest.Must(t, dev.SetPin8(6))
	bustest.Must(t, dev.Verify())
	bustest.Must(t, dev.SetPin8(12))
	if err := dev.Verify(); !errors.Is(err, hal.ErrLost) {
		t.Errorf("Verify gave %v", err)
	}
	bustest.Must(t, dev.SetPin8(12))
	bustest.Must(t, dev.SetPin8(6))
}

func TestInitSelectsItsPageAgainAfterEachStep(t *testing.T) {
	l := aSwitch()
	l.PageRegister, l.WriteOnly, l.Init = new(uint32(0xFF)), true, []regmap.Step{set(0, 0x80)}
	bustest.Must(t, play(t, l, "ff 00", "00 80", "ff 00", "05 02").SCART().SetPin8(6))
}

func TestAHoldBitBesideAFieldIsStaged(t *testing.T) {
	l := aSwitch()
	l.Before = []regmap.Step{masked(5, 0x80, 0x80)}
	l.After = []regmap.Step{latching(masked(5, 0, 0x80)), set(9, 1)}
	dev := play(t, l,
		"05 > 41", "05 c1", "05 > c1", "05 c2",
		"05 > c1", "05 42", "09 01", // until it latches, this chip reads back its old field
	).SCART()
	bustest.Must(t, dev.Stage(6))
	bustest.Must(t, dev.SetPin8(6))
}

func TestWhatWasStagedAndThenLostIsWrittenAgain(t *testing.T) {
	l := aSwitch()
	l.Latch = &regmap.Latch{Register: new(uint32(9)), Value: new(uint32(1))}
	dev := play(t, l, "05 02", "05 > 00", "05 02", "09 01").SCART()
	bustest.Must(t, dev.Stage(6))
	bustest.Refused(t, dev.Verify(), "lost")
	bustest.Must(t, dev.SetPin8(6))
}

func TestStagingNeverRepeatsALatchBit(t *testing.T) {
	l := aSwitch()
	l.WriteOnly, l.Init = true, []regmap.Step{set(5, 0x30)}
	l.After = []regmap.Step{latching(masked(5, 0x80, 0x80))}
	dev := play(t, l, "05 30", "05 32", "05 b2", "05 33", "05 b3", "05 32", "05 31", "05 b1").SCART()
	bustest.Must(t, dev.Stage(12)) // writes nothing, since init might be seen
	bustest.Must(t, dev.SetPin8(6))
	bustest.Must(t, dev.Stage(12))
	bustest.Must(t, dev.Verify()) // would latch, if it wrote
	bustest.Must(t, dev.SetPin8(12))
	bustest.Must(t, dev.Stage(6))
	bustest.Must(t, dev.SetPin8(0))
}

func TestStepsWithNoLatchAreNotStaged(t *testing.T) {
	l := aSwitch()
	l.Before, l.After = []regmap.Step{set(0, 0xA5)}, []regmap.Step{set(0, 0)}
	dev := play(t, l, "00 a5", "05 02", "00 00").SCART()
	bustest.Must(t, dev.Stage(12))
	bustest.Must(t, dev.SetPin8(6))
}

func TestAChipThatIsWriteOnlyIsRefreshed(t *testing.T) {
	l := aSwitch()
	l.WriteOnly, l.Init = true, []regmap.Step{set(1, 0x11)}
	dev := play(t, l, "01 11", "05 02", "01 11", "05 02", "> 00").SCART()
	bustest.Must(t, dev.SetPin8(6))
	bustest.Must(t, dev.Verify())
	_, err := dev.Check()
	bustest.Must(t, err)
	if _, err := dev.Check(); !errors.Is(err, chip.ErrUnchecked) {
		t.Errorf("with no status byte, Check gave %v", err)
	}
}

func TestIndexAndDataPorts(t *testing.T) {
	l := regmap.Layout{
		Kind: regmap.KindWSS, Burst: true, Stride: 4, KeepOtherBits: true,
		IndexRegister: new(uint32(0x10)), DataRegister: new(uint32(0x14)),
		Latch:  &regmap.Latch{Register: new(uint32(0x00)), Value: new(uint32(1))},
		Fields: []regmap.Field{{Quantity: regmap.WSSWord, Indirect: true, Register: new(uint32(0x10)), Width: 14}},
	}
	dev := play(t, l,
		"10 10", "14 > ff", "10 10", "14 d0", "10 11", "14 07", "00 01",
		"10 10", "14 > d0", "10 11", "14 > 07",
		"10 > 11").WSS()
	bustest.Must(t, dev.SetWSS(0x1007))
	bustest.Must(t, dev.Verify())
	_, err := dev.Check()
	bustest.Must(t, err)
}

func TestWaitsTakeTheirTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := aSwitch()
		l.Init, l.Before, l.After = []regmap.Step{pause(500 * time.Millisecond)}, []regmap.Step{pause(time.Millisecond)}, []regmap.Step{pause(20 * time.Millisecond)}
		l.PageRegister, l.After = new(uint32(0xFF)), append(l.After, set(9, 1))
		write := []string{"ff 00", "05 02", "ff 00", "09 01"} // the page is not trusted after a wait
		dev := play(t, l, slices.Repeat(write, 2)...).SCART()
		for _, want := range []time.Duration{521 * time.Millisecond, 21 * time.Millisecond} {
			start := time.Now()
			bustest.Must(t, dev.SetPin8(afd.Pin8Wide))
			if took := time.Since(start); took != want {
				t.Errorf("a write took %v, want %v", took, want)
			}
		}
	})
}

// noDemux leaves the format to the loop's controls.
type noDemux struct{}

func (noDemux) Format(time.Time) (afd.Format, bool) { return afd.Format{}, false }

func TestAWaitHoldsUpNoOtherPart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var bus i2ctest.Record
		slow, err := regmap.NewI2C(&bus, 0x30, regmap.Layout{Init: []regmap.Step{pause(500 * time.Millisecond)}, Burst: true, Fields: inARow(16)})
		bustest.Must(t, err)
		quick, err := regmap.NewI2C(&bus, 0x4B, aSwitch())
		bustest.Must(t, err)
		table, err := afd.LoadTable(afd.DefaultTable)
		bustest.Must(t, err)
		board := hal.Board{Output: scaler.Size{W: 1920, H: 1080}, Scaler: slow, SCART: quick.SCART()}
		loop, err := firmware.New(firmware.Config{Board: board, Demux: noDemux{}, Table: table})
		bustest.Must(t, err)

		start := time.Now()
		loop.Adjust(func(c *firmware.Controls) { c.Forced = afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect16x9} })
		bus.Lock()
		if took := time.Since(start); took > 5*time.Millisecond || len(bus.Ops) != 1 || bus.Ops[0].Addr != 0x4B {
			t.Errorf("after %v the bus has carried %v", took, bus.Ops)
		}
		bus.Unlock()
		time.Sleep(time.Second)
		synctest.Wait()
		if len(bus.Ops) != 2 {
			t.Errorf("in the end the bus has carried %v", bus.Ops)
		}
	})
}

func TestMistakesInFormulasAndSequences(t *testing.T) {
	type layout = regmap.Layout
	type steps = []regmap.Step
	n := func(n uint32) *uint32 { return &n }
	extra := func(f regmap.Field) func(*layout) {
		f.Register, f.Width = n(0x40), 8
		return func(l *layout) { l.Fields = append(l.Fields, f) }
	}
	for want, spoil := range map[string]func(*layout){
		"fields.8: give either":                   extra(regmap.Field{Value: "1", Quantity: regmap.CropX}),
		"fields.8.value: a value takes no":        extra(regmap.Field{Value: "1", Offset: 1}),
		"fields.8.value: 256 does not fit":        extra(regmap.Field{Value: "1 << 8"}),
		"fields.8.value: overflow":                extra(regmap.Field{Value: "1 << 80"}),
		"fields.8.values: is only for":            extra(regmap.Field{Value: "1", Values: new(regmap.Levels)}),
		"fields.8.min: 2 is more than the max":    extra(regmap.Field{Value: "1", Min: new(int64(2)), Max: new(int64(1))}),
		"fields.8.register: an indirect register": extra(regmap.Field{Value: "1", Indirect: true}),
		"need the size of the output":             extra(regmap.Field{Value: "output.w"}),

		"terms.b: unknown name":                  func(l *layout) { l.Terms = map[string]regmap.Formula{"a": "b", "b": "c"} },
		"index_register: give both":              func(l *layout) { l.IndexRegister = n(1) },
		"data_register: 0x01 is the index":       func(l *layout) { l.IndexRegister, l.DataRegister = n(1), n(1) },
		"keep_other_bits: a chip that is write_": func(l *layout) { l.WriteOnly, l.KeepOtherBits = true, true },
		"init.0: give both":                      func(l *layout) { l.Init = steps{{}} },
		"init.0: a wait is a step of its own":    func(l *layout) { l.Init = steps{{Wait: 1, Register: n(1)}} },
		"init: 257 steps":                        func(l *layout) { l.Init = slices.Repeat(steps{set(1, 1)}, 257) },
		"init.0.register: 0xff is the page":      func(l *layout) { l.PageRegister, l.Init = n(0xFF), steps{set(0xFF, 1)} },
		"after.1.wait: the waits of after":       func(l *layout) { l.After = steps{pause(100 * time.Millisecond), pause(1)} },
		"before.0.mask: use 0x1 to 0xff":         func(l *layout) { l.Before = steps{masked(1, 0, 0)} },
		"before.0.value: 0x03 has bits outside":  func(l *layout) { l.Before = steps{masked(1, 3, 1)} },
		"before.0.latch: only a step of after":   func(l *layout) { l.Before = steps{latching(set(1, 1))} },
		"after.1.latch: the map has a latch":     func(l *layout) { l.After = steps{latching(set(1, 1)), latching(set(1, 0))} },
		"no field holds wss.word":                func(l *layout) { l.Kind, l.Fields = regmap.KindWSS, nil },
		"no field holds pin8":                    func(l *layout) { l.Kind, l.Fields = regmap.KindSCART, nil },
		"or any other quantity":                  func(l *layout) { l.Fields = nil },
	} {
		l := layout{Fields: inARow(16)}
		spoil(&l)
		bustest.Refused(t, l.Validate(), want)
	}
}
