package chip_test

import (
	"fmt"

	"example.com/aspectd/hal/chip"
	"example.com/aspectd/scaler"
)

func ExampleRegrid() {
	hd, sd := scaler.Size{W: 1920, H: 1080}, scaler.Size{W: 720, H: 576}
	fmt.Println(chip.Regrid(scaler.Rect{X: 240, W: 1440, H: 1080}, hd, sd))
	fmt.Println(chip.Regrid(scaler.Rect{Y: 76, W: 1920, H: 928}, hd, sd))
	// Output:
	// 540x576+90+0
	// 720x494+0+41
}
