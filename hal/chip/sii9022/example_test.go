package sii9022_test

import (
	"fmt"
	"log"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip/sii9022"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/scaler"
)

// This tells a television that a 4:3 picture lies in the middle of the 16:9 frame.
// On a real board, the bus comes from linux.OpenI2C.
func Example() {
	board := sim.NewBoard(nil)
	model := sim.SiI9022(scaler.Size{W: 1920, H: 1080})
	bus := board.AttachI2C(sim.RoleNamed("hdmi"), "I2C0", sii9022.DefaultAddress, model)
	dev := sii9022.NewI2C(bus, sii9022.DefaultAddress, sii9022.Config{})
	fmt.Printf("before: % x\n", board.State().InfoFrame)

	pillarbox := afd.Format{
		Width: 1920, Height: 1080, Aspect: afd.Aspect16x9,
		AFD: afd.Centre4x3, Bars: afd.Bars{Left: 240, Right: 240},
	}
	if err := dev.Apply(hal.Output{Plan: afd.Plan{Output: pillarbox}}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("after:  % x\n", board.State().InfoFrame)
	// Output:
	// before: 82 02 0d e8 40 28 00 1f 00 00 00 00 00 00 00 00 00
	// after:  82 02 0d 4c 54 29 00 1f 00 00 00 00 00 f0 00 91 06
}
