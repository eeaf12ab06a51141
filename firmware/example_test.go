package firmware_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/firmware"
)

// vendorDemux stands for a demux that can only be asked, such as a vendor's SDK.
type vendorDemux struct{}

func (vendorDemux) Format(time.Time) (afd.Format, bool) {
	return afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect4x3, AFD: afd.Centre16x9}, true
}

func Example() {
	description, err := boards.Load("sim")
	if err != nil {
		log.Fatal(err)
	}
	board, _, err := description.Simulate(nil)
	if err != nil {
		log.Fatal(err)
	}
	table, err := afd.LoadTable(afd.DefaultTable)
	if err != nil {
		log.Fatal(err)
	}

	ctx, stop := context.WithCancel(context.Background())
	loop, err := firmware.New(firmware.Config{
		Board: board, Demux: vendorDemux{}, Table: table,
		OnChange: func(output firmware.Output) {
			fmt.Println(output.Plan.Zoom, output.Plan.Pin8)
			stop()
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	loop.Run(ctx)
	// Output: 720x432+0+72 6 V
}
