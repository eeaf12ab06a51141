package daemon_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"

	"example.com/aspectd/daemon"
	"example.com/aspectd/firmware"
	"example.com/aspectd/scaler"
)

// A middleware links the daemon, and puts the picture in a corner of its guide.
func ExampleRun() {
	state, err := os.MkdirTemp("", "state")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(state)

	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	err = daemon.Run(ctx, daemon.Config{
		Args:   []string{"--board", "sim-decoder", "--input", "../testdata/demo.ts", "--state-dir", state},
		Stdout: io.Discard, Stderr: io.Discard, NoSocket: true,
		OnStart: func(d *daemon.Daemon) {
			if err := d.SetViewport(scaler.Rect{X: 1200, Y: 80, W: 640, H: 360}); err != nil {
				log.Print(err)
			}
		},
		OnChange: func(o firmware.Output) {
			if ctx.Err() == nil {
				fmt.Println("the picture is at", scaler.Compose(o.Plan.Geo, o.Plan.Window, o.Plan.Output.Size()))
			}
			stop()
		},
	})
	fmt.Println(err)
	// Output:
	// the picture is at 640x360+1200+80
	// <nil>
}
