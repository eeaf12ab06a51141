package kodi_test

import (
	"fmt"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/kodi"
	"example.com/aspectd/scaler"
)

// This has the 16:9 letterbox in a 4:3 frame fill Kodi's screen for ten seconds.
// It needs a Kodi that is playing such a video.
func Example() {
	player := kodi.Open(kodi.Config{Address: "127.0.0.1:9090"})
	defer player.Close() // Kodi gets its own view mode back

	time.Sleep(time.Second) // Open connects in the background
	err := player.Place(hal.Placement{
		Source: scaler.Size{W: 720, H: 576},
		Shape:  afd.Ratio{W: 4, H: 3},
		Crop:   scaler.Rect{Y: 72, W: 720, H: 432},
		Dest:   player.Limits().Output.Full(),
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	time.Sleep(10 * time.Second)
}
