package main

import (
	"context"
	"fmt"
	"io"
	"net"
	"os/exec"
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
	"example.com/aspectd/internal/priority"
)

const (
	frameTime = 40 * time.Millisecond
	// blanking is the gap between two fields of 625-line video.
	blanking = 1600 * time.Microsecond
	// i2cByte is nine clocks at 100 kHz, the slowest usual speed.
	i2cByte = 90 * time.Microsecond
)

// latencyCase is one way to run the daemon's path.
type latencyCase struct {
	label                          string
	busy, normalPriority, pollOnly bool
	changes                        int
	dwell                          int           // in frames
	target                         time.Duration // for the 99th percentile, or 0 for none
}

var latencyCases = []latencyCase{
	{label: "idle", changes: 500, dwell: 2, target: blanking},
	{label: "every core busy", busy: true, changes: 500, dwell: 2, target: 2 * time.Millisecond},
	{label: "busy, --normal-priority", busy: true, normalPriority: true, changes: 500, dwell: 2},
	{label: "idle, --poll-only", pollOnly: true, changes: 15, dwell: 32},
}

func (b *bench) latency() error {
	heading("latency: from a picture's due time to the last register write, live over UDP")
	for _, c := range latencyCases {
		if err := b.reportLatency(c); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) reportLatency(c latencyCase) error {
	if c.busy { // first, or they would inherit the priority
		stop, err := b.occupyCores()
		defer stop()
		if err != nil {
			return err
		}
	}
	level := priority.Inherited
	if !c.normalPriority {
		guard := priority.Raise()
		defer guard.Release()
		level = guard.Level()
	}
	late, err := b.lateness(c)
	if err != nil {
		return err
	}
	ms := func(d time.Duration) float64 { return d.Seconds() * 1000 }
	text := fmt.Sprintf("%d changes at %s priority: least %.2f ms, median %.2f ms, 99th percentile %.2f ms",
		len(late), level, ms(slices.Min(late)), ms(percentile(late, 50)), ms(percentile(late, 99)))
	if c.target > 0 {
		text += against(fmt.Sprintf("%g ms", ms(c.target)), percentile(late, 99) <= c.target)
	}
	row(c.label, text)
	return nil
}

// occupyCores keeps every core busy at normal priority, until stop is called.
func (b *bench) occupyCores() (stop func(), err error) {
	var started []*exec.Cmd
	stop = func() {
		for _, cmd := range started {
			_ = cmd.Process.Kill()
			_ = cmd.Wait() // it reports the kill
		}
	}
	for range runtime.NumCPU() {
		cmd := b.command("sha256sum /dev/zero")
		if err := cmd.Start(); err != nil {
			return stop, err
		}
		started = append(started, cmd)
	}
	return stop, nil
}

// lateness runs the daemon's path on the real clock. Due times come from the
// sender's clock, so an error in following the PCR counts too.
func (b *bench) lateness(c latencyCase) ([]time.Duration, error) {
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
	settled := make(chan time.Time, c.changes+1)
	loop, err := timedLoop(source, c.pollOnly, settled)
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
	stream := gen.Stream{Sequence: alternating(pal, c.dwell), Length: int64(c.changes * c.dwell), Pictures: gen.HeadersOnly}
	if err := stream.Play(ctx, out); err != nil {
		return nil, err
	}
	time.Sleep(gen.Delay + firmware.PollInterval)
	if len(settled) != c.changes {
		return nil, fmt.Errorf("latency: %d of %d changes were made", len(settled), c.changes)
	}
	late := make([]time.Duration, c.changes)
	for i := range late {
		late[i] = (<-settled).Sub(out.at.Add(gen.Delay + time.Duration(i*c.dwell)*frameTime))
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
			spin(time.Duration(1+len(t.Sent)+len(t.Received)) * i2cByte)
		}
		state := chips.State()
		signal := afd.Action{WSS: state.WSS.Mode()}
		wide := state.Scaler.Placement.Dest == description.Output.Full()
		cropped := state.Decoder.Placement.Crop.X > 0
		signalsAgree := state.Pin8 == signal.Pin8()
		pictureAgrees := wide == (state.Pin8 == afd.Pin8Wide) && wide != cropped
		if state.Pin8 != last && signalsAgree && pictureAgrees {
			last = state.Pin8
			settled <- time.Now()
		}
	})
	if err != nil {
		return nil, err
	}
	return firmware.New(firmware.Config{Board: board, Demux: pictures, Table: table, PollOnly: pollOnly, Verify: true})
}

// spin stands for a transfer. A sleep this short would take a millisecond.
func spin(d time.Duration) {
	end := time.Now().Add(d)
	for time.Now().Before(end) {
		continue
	}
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
