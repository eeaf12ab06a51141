package boards_test

import (
	"fmt"
	"log"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

func ExampleDescription_Simulate() {
	description, err := boards.Load("sim")
	if err != nil {
		log.Fatal(err)
	}
	board, chips, err := description.Simulate(func(t sim.Transaction) { fmt.Println(t) })
	if err != nil {
		log.Fatal(err)
	}
	cutOut := hal.Placement{
		Source: scaler.Size{W: 720, H: 576},
		Crop:   scaler.Rect{X: 90, W: 540, H: 576},
		Dest:   board.Output.Full(),
	}
	window := hal.Placement{Source: board.Output, Crop: board.Output.Full(), Dest: scaler.Pillarbox(board.Output)}
	for _, err := range []error{
		board.Decoder.Place(cutOut),
		board.Scaler.Place(window),
		board.WSS.SetWSS(wss.Word(wss.Full4x3)),
		board.SCART.SetPin8(afd.Pin8Full),
	} {
		if err != nil {
			log.Fatal(err)
		}
	}
	state := chips.State()
	fmt.Println(state.Decoder.Placement == cutOut, state.Scaler.Placement == window, state.WSS.Mode(), state.Pin8)
	// Output:
	// decoder  SPI0.0     write 10 02 d0 02 40 00 5a 00 00 02 1c 02 40 00 00 00 00 07 80 04 38
	// decoder  SPI0.0     write 1f 00 01
	// scaler   I2C1 0x30  write ff 01
	// scaler   I2C1 0x30  write 20 80 07 38 84 00 00 00 00 7f 07 37 04 f0 00 00 00 8f 06 37 04
	// scaler   I2C1 0x30  write 00 01
	// wss      I2C1 0x44  read  26 -> 0d
	// wss      I2C1 0x44  read  27 -> 00
	// wss      I2C1 0x44  write 26 08
	// wss      I2C1 0x44  write 27 80
	// scart    GPIO27     write 00
	// scart    GPIO17     write 01
	// true true 0001 12 V
}
