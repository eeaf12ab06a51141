package main

import (
	"context"
	"fmt"
	"io"
	"net"
	"runtime"
	"slices"
	"sync"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/demux"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/lab/gen"
)

const (
	frameTime = 40 * time.Millisecond
	// blanking is about as long as the gap between two fields.
	blanking = 2 * time.Millisecond
	// i2cByte is nine clocks at 100 kHz, the slowest usual speed.
	i2cByte = 90 * time.Microsecond
)

func (b *bench) latency() error {
	heading("latency: from a picture's due time to the last register write, live over UDP")
	for _, c := range []struct {
		label          string
		pollOnly       bool
		changes, dwell int
	}{{"woken for the frame", false, 500, 2}, {"--poll-only", true, 15, 32}} {
		late, err := b.lateness(c.pollOnly, c.changes, c.dwell)
		if err != nil {
			return err
		}
		ms := func(d time.Duration) float64 { return d.Seconds() * 1000 }
		text := fmt.Sprintf("%d changes: least %.1f ms, median %.1f ms, 99th percentile %.1f ms",
			len(late), ms(slices.Min(late)), ms(percentile(late, 50)), ms(percentile(late, 99)))
		if !c.pollOnly {
			text += against("2 ms", percentile(late, 99) <= blanking)
		}
		row(c.label, text)
	}
	return nil
}

// lateness runs the daemon's path on the real clock. Due times come from the
// sender's clock, so an error in following the PCR counts too.
func (b *bench) lateness(pollOnly bool, changes, dwell int) ([]time.Duration, error) {
	ctx, cancel := context.WithCancel(b.ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()
	to, err := freeAddress()
	if err != nil {
		return nil, err
	}
	source, err := demux.Open(ctx, demux.Config{Input: "udp://" + to.String()})
	if err != nil {
		return nil, err
	}
	running.Go(func() { _ = source.Run(ctx) }) // a failure shows as a missed change
	settled := make(chan time.Time, changes+1)
	loop, err := timedLoop(source, pollOnly, settled)
	if err != nil {
		return nil, err
	}
	conn, err := net.Dial("udp", to.String())
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	running.Go(func() { loop.Run(ctx) })

	out := &firstWrite{Writer: conn}
	stream := gen.Stream{Sequence: alternating(pal, dwell), Length: int64(changes * dwell), Pictures: gen.HeadersOnly}
	if err := stream.Play(ctx, out); err != nil {
		return nil, err
	}
	time.Sleep(gen.Delay + firmware.PollInterval)
	if len(settled) != changes {
		return nil, fmt.Errorf("latency: %d of %d changes were made", len(settled), changes)
	}
	late := make([]time.Duration, changes)
	for i := range late {
		late[i] = (<-settled).Sub(out.at.Add(gen.Delay + time.Duration(i*dwell)*frameTime))
	}
	return late, nil
}

// timedLoop drives a simulated board whose I²C bus takes as long as a real one,
// and reports when the chips hold each new setting whole.
func timedLoop(pictures *demux.Demux, pollOnly bool, settled chan<- time.Time) (*firmware.Loop, error) {
	description, err := boards.Load("sim")
	if err != nil {
		return nil, err
	}
	table, err := afd.LoadTable(afd.DefaultTable)
	if err != nil {
		return nil, err
	}
	var chips *sim.Board
	var last afd.Pin8
	board, chips, err := description.Simulate(func(t sim.Transaction) {
		if t.Address != 0 {
			// A sleep this short would take a millisecond, which a real transfer does not.
			for end := time.Now().Add(time.Duration(1+len(t.Sent)+len(t.Received)) * i2cByte); time.Now().Before(end); {
				runtime.Gosched()
			}
		}
		state := chips.State()
		signal := afd.Action{WSS: state.WSS.Mode()}
		wide := state.Scaler.Placement.Dest == description.Output.Full()
		cropped := state.Decoder.Placement.Crop.X > 0
		if state.Pin8 != last && state.Pin8 == signal.Pin8() && wide == (state.Pin8 == afd.Pin8Wide) && wide != cropped {
			last = state.Pin8
			settled <- time.Now()
		}
	})
	if err != nil {
		return nil, err
	}
	return firmware.New(firmware.Config{Board: board, Demux: pictures, Table: table, PollOnly: pollOnly, Verify: true})
}

// firstWrite notes when a stream began.
type firstWrite struct {
	io.Writer
	at time.Time
}

func (w *firstWrite) Write(p []byte) (int, error) {
	if w.at.IsZero() {
		w.at = time.Now()
	}
	return w.Writer.Write(p)
}
