package hal_test

import (
	"fmt"

	"example.com/aspectd/hal"
	"example.com/aspectd/scaler"
)

// vendorPlane stands for a part with no built-in driver, such as a video plane in a vendor's SDK.
type vendorPlane struct{}

func (vendorPlane) String() string { return "video plane 0" }

func (vendorPlane) Place(p hal.Placement) error {
	fmt.Println("crop", p.Crop, "of", p.Source, "to", p.Dest)
	return nil
}

// A board of one's own parts is all that firmware.New needs of the hardware.
func ExampleBoard() {
	board := hal.Board{Output: scaler.Size{W: 1920, H: 1080}, Decoder: vendorPlane{}}

	source := scaler.Size{W: 720, H: 576}
	zoom, geo := scaler.Compute(scaler.Type2, scaler.Exact, source, board.Output)
	if err := board.Decoder.Place(hal.Placement{Source: source, Crop: zoom, Dest: geo}); err != nil {
		fmt.Println(err)
	}
	// Output: crop 720x432+0+72 of 720x576 to 1920x1080+0+0
}
