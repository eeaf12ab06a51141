package conform

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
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

// BoxTest is a test of a running daemon. It sends each format until the box reports it,
// and judges what the box says that it is doing. It changes none of the box's settings.
type BoxTest struct {
	Options
	// SendTo is the udp:// or rtp:// URL that the box receives.
	SendTo string
	Route  console.Route
	// Dwell is how long each format is held once the box has reported it.
	Dwell time.Duration
	// Patience is DefaultPatience if zero.
	Patience time.Duration
}

// boxRun is the state of a test of a running daemon.
type boxRun struct {
	BoxTest
	client  *console.Client
	station station
	onAir   afd.Format
	// outputs holds the status of each output at the start.
	outputs []console.Status
	// first is the status that the output under test had at the start, and last is its latest.
	first, last console.Status
}

// Run plays the group Codes, or the cases that the filter names, in real time. A
// case that fails is no error; a box that cannot be tested is.
func (b BoxTest) Run(ctx context.Context) (*Results, error) {
	results := b.begin()
	b.Patience = cmp.Or(b.Patience, DefaultPatience)
	v := boxRun{BoxTest: b}
	err := v.run(ctx, results)
	if ctx.Err() != nil {
		return nil, errInterrupted
	}
	if err != nil {
		return nil, err
	}
	box := v.first
	results.Boards = []string{box.Board}
	results.Geometry, results.PollOnly = box.Geometry, box.PollOnly
	results.Box = &BoxDetails{
		Version: box.Version, SentTo: b.SendTo,
		Console: cmp.Or(b.Route.UART.Device, b.Route.Socket, "the default socket"),
	}
	results.Took = time.Since(results.Started)
	return results, nil
}

func (v *boxRun) run(ctx context.Context, results *Results) (err error) {
	v.client, err = console.Dial(ctx, v.Route)
	if err != nil {
		return err
	}
	defer v.client.Close()
	if err := v.readOutputs(ctx); err != nil {
		return err
	}
	trials, err := v.trials()
	if err != nil {
		return err
	}
	for _, t := range slices.Backward(trials) { // backwards, so as to end on the first case's output
		v.turnTo(t.OutputName)
		if err := v.testable(v.first); err != nil {
			return err
		}
	}

	// Begin with a format that the box is not showing. Once it reports that, it must have our stream.
	leadIn := resized(contrast(trials[0].Format), wide(0).Size())
	leadIn.Width = 704
	if reports(v.first, leadIn) {
		leadIn.Width = 544
	}
	v.station.program = v.first.Selected
	if err := v.station.checkEncoders(ctx, trials); err != nil {
		return err
	}
	if err := v.station.show(ctx, trial{Case: Case{Format: leadIn}}, leadIn); err != nil {
		return err
	}
	v.onAir = leadIn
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
		result, err := v.play(ctx, t)
		if err != nil {
			return err
		}
		results.Cases = append(results.Cases, result)
		results.Tables = include(results.Tables, t.Table)
		v.progress(i+1, len(trials))
	}
	return nil
}

func (v *boxRun) readOutputs(ctx context.Context) error {
	first, err := v.client.Status(ctx)
	if err != nil {
		return err
	}
	v.outputs = []console.Status{first}
	for _, name := range first.Outputs {
		if name == first.OutputName {
			continue
		}
		status, err := v.client.StatusOn(ctx, name)
		if err != nil {
			return err
		}
		v.outputs = append(v.outputs, status)
	}
	return nil
}

// turnTo puts the output of that name under test.
func (v *boxRun) turnTo(name string) {
	v.first = v.outputs[slices.IndexFunc(v.outputs, func(s console.Status) bool { return s.OutputName == name })]
}

// sendable returns the cases that need nothing of a box but a transport stream, and no change of its settings.
func sendable(box console.Status) (all []trial) {
	for group, trials := range [...][]trial{
		Codes: codeTrials(), Sizes: sizeTrials(), Shapes: shapeTrialsFor(box.Viewer),
		Carriage: carriageTrials(), Codecs: codecTrials(), Changes: changeTrials(),
	} {
		for _, t := range trials {
			t.Group = Group(group)
			t.Board, t.OutputName = box.Board, box.OutputName
			t.Table, t.Television = box.Table, box.Television
			t.Viewer, t.Viewport = box.Viewer, box.Viewport
			t.Panel = panelOf(t.Television, box.Screen, box.Output)
			t.Name = t.name()
			all = append(all, t)
		}
	}
	return all
}

// trials returns the cases to send. Each takes seconds, so a pattern that matches
// a case in the group Codes chooses cases from that group only.
func (v *boxRun) trials() ([]trial, error) {
	var all []trial
	for _, output := range v.outputs {
		all = append(all, sendable(output)...)
	}
	sortByGroup(all)
	var filter Filter
	for _, pattern := range v.Filter {
		inCodes := func(t trial) bool { return t.Group == Codes && Filter{pattern}.admits(t.Name) }
		namesCodes := matches(parts(Codes.String()), parts(pattern))
		if slices.ContainsFunc(all, inCodes) && !namesCodes {
			pattern = path.Join(Codes.String(), pattern)
		}
		filter = append(filter, pattern)
	}
	if filter == nil {
		filter = Filter{Codes.String()}
	}
	trials, err := filter.choose(all)
	if err != nil {
		return nil, fmt.Errorf("%w; a box can be sent the groups codes, sizes, shapes, carriage, codecs and changes", err)
	}
	return trials, nil
}

// testable says what keeps the box from following the stream, if anything.
func (v *boxRun) testable(now console.Status) error {
	sameStream := now.Selected == v.first.Selected
	sameSettings := now.Table == v.first.Table && now.Viewer == v.first.Viewer && now.Viewport == v.first.Viewport
	switch {
	case now.Standby:
		return errors.New("the box is in standby: wake it with 'aspectctl set standby off'")
	case now.Forced:
		return errors.New("the box has a forced format, so it ignores the stream: end that with 'aspectctl set force off'")
	case now.Assumed:
		return errors.New("the box assumes an AFD, so it ignores the stream's: end that with 'aspectctl set assume off'")
	case !sameStream || !sameSettings:
		return errors.New("the box's settings were changed during the run")
	}
	return nil
}

// unseen returns the error for a box that has not shown our stream in time.
func (v *boxRun) unseen() error {
	has := "it has no signal"
	if v.last.Signal && v.last.Format != nil {
		has = fmt.Sprintf("it is showing another stream (%v)", *v.last.Format)
	}
	return fmt.Errorf("the box did not see the stream sent to %s within %v: its input is %s, and %s", v.SendTo, v.Patience, v.last.Input, has)
}

func reports(s console.Status, f afd.Format) bool {
	return s.Format != nil && s.Plan != nil && *s.Format == f
}

// refresh reads the status after a pause. If sending has failed, it returns that error, which is the cause of ctx.
func (v *boxRun) refresh(ctx context.Context, pause time.Duration) (err error) {
	wait.For(ctx, pause)
	if ctx.Err() == nil {
		v.last, err = v.client.StatusOn(ctx, v.first.OutputName)
	}
	return cmp.Or(context.Cause(ctx), err, v.testable(v.last))
}

// await reads the status until it reports f, or patience runs out.
func (v *boxRun) await(ctx context.Context, f afd.Format) error {
	limit := time.Now().Add(v.Patience + time.Duration(float64(v.first.Delay)*float64(time.Second)))
	for {
		if err := v.refresh(ctx, statusInterval); err != nil {
			return err
		}
		if reports(v.last, f) || time.Now().After(limit) {
			return nil
		}
	}
}

// switchTo sends f as t carries it, and waits for the box to report it. It returns how long that took.
func (v *boxRun) switchTo(ctx context.Context, t trial, f afd.Format) (time.Duration, error) {
	if err := v.station.show(ctx, t, f); err != nil {
		return 0, cmp.Or(context.Cause(ctx), err)
	}
	v.onAir = f
	sent := time.Now()
	err := v.await(ctx, f)
	return time.Since(sent).Round(10 * time.Millisecond), err
}

func (v *boxRun) play(ctx context.Context, t trial) (Result, error) {
	started := time.Now()
	if t.OutputName != v.first.OutputName {
		v.turnTo(t.OutputName)
		if err := v.await(ctx, v.onAir); err != nil { // this output may have a longer delay
			return Result{}, err
		}
	}
	if t.From == (afd.Format{}) {
		t.From = v.onAir
	} else if _, err := v.switchTo(ctx, t, t.From); err != nil {
		return Result{}, err
	}
	before := v.last
	took, err := v.switchTo(ctx, t, t.Format)
	if err != nil {
		return Result{}, err
	}
	settled := v.last
	// In any other group, a box that loses the picture may only be unable to read it.
	if t.Group == Codes && !reports(settled, t.Format) && !settled.Signal {
		return Result{}, v.unseen()
	}
	if err := v.refresh(ctx, v.Dwell); err != nil {
		return Result{}, err
	}

	result := statuses{before, settled, v.last, took}.judge(t.Case, v.Tolerance)
	result.Took = time.Since(started)
	return result, nil
}
