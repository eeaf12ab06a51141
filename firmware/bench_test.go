package firmware_test

import (
	"context"
	"slices"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/sim"
)

// BenchmarkLatency times the loop alone, on the real clock, from a forecast
// change's due time to its last write. The I²C bus takes as long as one at 100 kHz.
func BenchmarkLatency(b *testing.B) {
	const i2cByte = 90 * time.Microsecond
	board, _, err := simBoard.Simulate(func(t sim.Transaction) {
		for end := time.Now().Add(time.Duration(1+len(t.Sent)+len(t.Received)) * i2cByte); t.Address != 0 && time.Now().Before(end); {
			continue // a sleep this short would overshoot
		}
	})
	if err != nil {
		b.Fatal(err)
	}
	var demux schedule
	written := make(chan time.Time, 1)
	loop := must(firmware.New(firmware.Config{
		Board: board, Demux: &demux, Table: panel, Verify: true,
		OnChange: func(firmware.Output) { written <- time.Now() },
	}))
	ctx, stop := context.WithCancel(b.Context())
	defer stop()
	go loop.Run(ctx)
	demux.add(time.Now(), wide)
	<-written

	var late []time.Duration
	for b.Loop() {
		due := time.Now().Add(40*ms + time.Duration(len(late)%10)*ms/10)
		demux.add(due, []afd.Format{pillarbox, wide}[len(late)%2])
		late = append(late, (<-written).Sub(due))
	}
	slices.Sort(late)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(late[len(late)/2].Seconds()*1000, "median-ms")
	b.ReportMetric(late[len(late)*99/100].Seconds()*1000, "p99-ms")
}
