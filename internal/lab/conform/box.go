package conform

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/lab/gen/ipgen"
	"example.com/aspectd/internal/wait"
)

const (
	// DefaultDwell lets a tester see each picture, and spans two of the box's polls.
	DefaultDwell = 2 * time.Second
	// DefaultPatience is how long a box has to report a format.
	DefaultPatience = 10 * time.Second

	statusInterval = 40 * time.Millisecond
)

// Box is a run against a daemon. It sends each format until the box reports it,
// and judges what the box says that it is doing. It changes none of its settings.
type Box struct {
	Options
	// SendTo is the udp:// or rtp:// URL that the box receives.
	SendTo string
	Route  console.Route
	// Dwell is how long each format is held once the box has reported it.
	Dwell time.Duration
	// Patience is DefaultPatience if zero.
	Patience time.Duration
}

// visit is a run in progress.
type visit struct {
	Box
	client  *console.Client
	station station
	// first and last are the box's status at the start, and the latest one.
	first, last console.Status
}

// Run plays every code in both shapes, in real time. A case that fails is no
// error; a box that cannot be tested is.
func (b Box) Run(ctx context.Context) (*Results, error) {
	results := b.begin()
	b.Patience = cmp.Or(b.Patience, DefaultPatience)
	v := visit{Box: b}
	err := v.run(ctx, results)
	if ctx.Err() != nil {
		return nil, errInterrupted
	}
	if err != nil {
		return nil, err
	}
	box := v.first
	results.Tables, results.Boards = []string{box.Table}, []string{box.Board}
	results.Geometry, results.PollOnly = box.Geometry, box.PollOnly
	results.Box = &BoxDetails{
		Version: box.Version, SentTo: b.SendTo,
		Console: cmp.Or(b.Route.UART.Device, b.Route.Socket, "the default socket"),
	}
	results.Took = time.Since(results.Started)
	return results, nil
}

func (v *visit) run(ctx context.Context, results *Results) (err error) {
	if v.client, err = console.Dial(ctx, v.Route); err != nil {
		return err
	}
	defer v.client.Close()
	if v.first, err = v.client.Status(ctx); err != nil {
		return err
	}
	trials, err := v.trials()
	if err = cmp.Or(v.testable(v.first), err); err != nil {
		return err
	}

	// A format that is no case, and that the box is not showing, proves that it has our stream.
	leadIn := contrast(trials[0].Format)
	if leadIn.Width = 704; reports(v.first, leadIn) {
		leadIn.Width = 544
	}
	v.station.program = v.first.Selected
	v.station.onAir.Store(&leadIn)
	var sending sync.WaitGroup
	defer sending.Wait()
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	sending.Go(func() { stop(send(ctx, v.SendTo, ipgen.Config{Source: v.station.transmit})) })

	if err := v.await(ctx, leadIn); err != nil {
		return err
	}
	if !reports(v.last, leadIn) {
		return v.unseen()
	}
	for i, t := range trials {
		result, err := v.play(ctx, t.Case)
		if err != nil {
			return err
		}
		results.Cases = append(results.Cases, result)
		v.progress(i+1, len(trials))
	}
	return nil
}

func (v *visit) trials() ([]trial, error) {
	trials := codeTrials()
	for i := range trials {
		t := &trials[i]
		t.Table, t.Television, t.Board, t.Viewer = v.first.Table, v.first.Television, v.first.Board, v.first.Viewer
		t.Name, t.Panel, t.Viewport = t.name(), panelOf(t.Television, v.first.Screen, v.first.Output), v.first.Viewport
	}
	return v.Filter.choose(trials)
}

// testable says what keeps the box from following the stream, if anything.
func (v *visit) testable(now console.Status) error {
	switch {
	case now.Standby:
		return errors.New("the box is in standby: wake it with 'aspectctl set standby off'")
	case now.Forced:
		return errors.New("the box has a forced format, so it ignores the stream: end that with 'aspectctl set force off'")
	case now.Table != v.first.Table || now.Viewer != v.first.Viewer || now.Selected != v.first.Selected || now.Viewport != v.first.Viewport:
		return errors.New("the box's settings were changed during the run")
	}
	return nil
}

func (v *visit) unseen() error {
	has := "it has no signal"
	if v.last.Signal && v.last.Format != nil {
		has = fmt.Sprintf("it is showing another stream (%v)", *v.last.Format)
	}
	return fmt.Errorf("the box did not see the stream sent to %s within %v: its input is %s, and %s", v.SendTo, v.Patience, v.last.Input, has)
}

func reports(s console.Status, f afd.Format) bool {
	return s.Format != nil && s.Plan != nil && *s.Format == f
}

// refresh reads the status after a pause. If the station has failed, that is the cause of ctx.
func (v *visit) refresh(ctx context.Context, pause time.Duration) (err error) {
	if wait.For(ctx, pause); ctx.Err() == nil {
		v.last, err = v.client.Status(ctx)
	}
	return cmp.Or(context.Cause(ctx), err, v.testable(v.last))
}

// await reads the status until it reports f, or patience runs out.
func (v *visit) await(ctx context.Context, f afd.Format) error {
	limit := time.Now().Add(v.Patience + time.Duration(float64(v.first.Delay)*float64(time.Second)))
	for {
		if err := v.refresh(ctx, statusInterval); err != nil || reports(v.last, f) || time.Now().After(limit) {
			return err
		}
	}
}

func (v *visit) play(ctx context.Context, c Case) (Result, error) {
	started, before := time.Now(), v.last
	c.From = *v.station.onAir.Swap(new(c.Format))
	if err := v.await(ctx, c.Format); err != nil {
		return Result{}, err
	}
	settled, took := v.last, time.Since(started).Round(10*time.Millisecond)
	if !reports(settled, c.Format) && !settled.Signal {
		return Result{}, v.unseen()
	}
	if err := v.refresh(ctx, v.Dwell); err != nil {
		return Result{}, err
	}

	result := statuses{before, settled, v.last, took}.judge(c, v.Tolerance)
	result.Took = time.Since(started)
	return result, nil
}
