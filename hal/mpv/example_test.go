package mpv_test

import (
	"fmt"
	"time"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/mpv"
	"example.com/aspectd/scaler"
)

// This has the 16:9 letterbox in a 4:3 frame fill mpv's window for ten seconds.
// It needs an mpv that is playing such a video.
func Example() {
	player := mpv.Open(mpv.Config{Socket: "/run/mpv/socket"})
	defer player.Close() // mpv gets its own settings back

	time.Sleep(time.Second) // Open connects in the background
	err := player.Place(hal.Placement{
		Source: scaler.Size{W: 720, H: 576},
		Crop:   scaler.Rect{Y: 72, W: 720, H: 432},
		Dest:   player.Limits().Output.Full(),
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	time.Sleep(10 * time.Second)
}
