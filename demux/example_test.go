package demux_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/demux"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
	"example.com/aspectd/scaler"
)

// A box whose decoder reads the stream supplies the formats, and nothing is parsed.
func Example() {
	demux.Register("acme", func(context.Context, string) (demux.Input, error) {
		return demux.Input{Formats: func(ctx context.Context, show func(demux.Picture)) error {
			format := afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect16x9, AFD: 9}
			show(demux.Picture{Format: format, At: time.Now().Add(40 * time.Millisecond)})
			<-ctx.Done()
			return nil
		}}, nil
	})

	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	source, err := demux.Open(ctx, demux.Config{Input: "acme://0"}) // or "dvb://0", or a file
	if err != nil {
		log.Panic(err)
	}
	table, err := afd.LoadTable("scart-16x9")
	if err != nil {
		log.Panic(err)
	}
	loop, err := firmware.New(firmware.Config{
		Board: hal.Board{Output: scaler.Size{W: 720, H: 576}}, Demux: source, Table: table,
		OnChange: func(o firmware.Output) {
			fmt.Println(o.Format.Aspect, "AFD", o.Format.AFD)
			stop()
		},
	})
	if err != nil {
		log.Panic(err)
	}
	go loop.Run(ctx)
	if err := source.Run(ctx); err != nil {
		log.Panic(err)
	}
	// Output: 16:9 AFD 9
}
