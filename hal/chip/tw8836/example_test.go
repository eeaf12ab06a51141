package tw8836_test

import (
	"fmt"
	"log"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/chip/tw8836"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/scaler"
)

// This shows the centre of a wide picture as 4:3, with a bar at each side of the panel.
// On a real board, the bus comes from linux.OpenI2C.
func Example() {
	config := tw8836.Config{Input: scaler.Size{W: 720, H: 576}, Output: scaler.Size{W: 1280, H: 720}}
	board := sim.NewBoard(nil)
	bus := board.AttachI2C(sim.Scaler, "I2C1", tw8836.DefaultAddress, sim.TW8836(config))
	dev, err := tw8836.NewI2C(bus, tw8836.DefaultAddress, config)
	if err != nil {
		log.Fatal(err)
	}
	err = dev.Place(hal.Placement{
		Source: config.Input,
		Crop:   scaler.Rect{X: 90, W: 540, H: 576},
		Dest:   scaler.Rect{X: 160, W: 960, H: 720},
	})
	if err != nil {
		log.Fatal(err)
	}
	shown := board.State().Scaler.Placement
	fmt.Println("the chip shows", shown.Crop, "at", shown.Dest)
	// Output: the chip shows 540x576+90+0 at 960x720+160+0
}
