package scaler_test

import (
	"fmt"

	"example.com/aspectd/scaler"
)

// The 14:9 picture in a 4:3 frame loses its bars, and gains thin ones at the sides of a 16:9 output.
func ExampleCompute() {
	in, out := scaler.Size{W: 720, H: 576}, scaler.Size{W: 1920, H: 1080}
	zoom, geo := scaler.Compute(scaler.Type4, scaler.Exact, in, out)
	fmt.Println(zoom, geo)
	// Output: 720x496+0+40 1680x1080+120+0
}

// A picture that the decoder has already narrowed is narrowed again by a 4:3 window.
func ExampleCompose() {
	out := scaler.Size{W: 1920, H: 1080}
	geo := scaler.Rect{X: 120, W: 1680, H: 1080}
	fmt.Println(scaler.Compose(geo, scaler.Pillarbox(out), out))
	// Output: 1260x1080+330+0
}
