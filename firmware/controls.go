package firmware

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/scaler"
)

// Controls is what can be changed while the loop runs.
type Controls struct {
	Table  *afd.Table
	Viewer afd.Viewer
	// Forced takes the place of the broadcast's format, unless it is zero.
	Forced afd.Format
	// Assumed takes the place of the broadcast's AFD and bar data, unless it is nil.
	// The size and shape stay the broadcast's. If Forced is set too, Forced wins.
	Assumed *afd.Code
	// Standby drops pin 8 to 0 V and turns WSS off.
	Standby bool
	// Viewport is the part of the output that the picture may use, or zero for all of it.
	// A change of OutputSize alone moves it to the same part of the new size.
	Viewport scaler.Rect
	// OutputSize takes the place of the board's output size, unless it is zero.
	OutputSize scaler.Size
	// Screen takes the place of the shape of the board's panel, unless it is zero.
	Screen afd.Ratio
}

// Status is a snapshot of the loop.
type Status struct {
	Controls Controls
	// Broadcast is the last format that the demux knew, or zero before the first.
	Broadcast afd.Format
	// Output is zero until a format is known.
	Output Output
	// Size is the output's size: the board's, unless the controls or a part have changed it.
	Size scaler.Size
	// Screen is the shape of the panel or television.
	Screen afd.Ratio
	// ViewerSees describes the picture in plain words.
	ViewerSees string

	Parts   []PartStatus
	Polls   int64
	Changes int64
}

// Adjust lets change alter the controls, and applies them before it returns,
// along with any change of format that is due.
func (l *Loop) Adjust(change func(*Controls)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	was := l.controls
	change(&l.controls)
	l.controls.Table = cmp.Or(l.controls.Table, was.Table)
	if was.Standby && !l.controls.Standby {
		for _, p := range l.parts {
			p.trusted = false // it may have been powered down
		}
	}
	l.followOutputSize(was)
	now := l.config.Clock.Now()
	l.formats.advance(now, false)
	l.apply(now, false)
	l.wakeUp() // what is staged may now be wrong
}

// Status returns a snapshot.
func (l *Loop) Status() Status {
	l.mu.Lock()
	defer l.mu.Unlock()
	status := Status{Controls: l.controls, Broadcast: l.formats.current, Output: l.shown(), Polls: l.polls, Changes: l.changes}
	request := l.request(l.output.Format)
	status.Size = request.Output
	status.Screen = l.controls.Table.Television().Screen(request.Screen, request.Output)
	status.ViewerSees = l.viewerSees()
	for _, p := range l.parts {
		status.Parts = append(status.Parts, p.status)
	}
	return status
}

// Shutdown drops pin 8 to 0 V and turns WSS off for good. Call it once Run has
// returned. It keeps trying until ctx is done, and then names the parts that failed.
// It also lets a write to the decoder or scaler finish, unless that write hangs.
func (l *Loop) Shutdown(ctx context.Context) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.halted = true
	clock := l.config.Clock
	for {
		l.apply(clock.Now(), false)
		err := l.unsettled()
		// Closing a device, or exiting, in the middle of a write would leave half a rectangle.
		writing := slices.ContainsFunc(l.parts, func(p *partWorker) bool { return p.busy() && !p.hanging })
		isDone := err == nil && !writing
		if isDone || ctx.Err() != nil {
			for _, p := range l.parts {
				p.endStreak()
			}
			return err
		}
		clock.Sleep(ctx, clock.Now().Add(firstRetry), l.wake)
	}
}

// unsettled names each part that has yet to take its share of the output.
func (l *Loop) unsettled() error {
	var errs []error
	for _, p := range l.parts {
		want, hasShare := p.share(l.output)
		if hasShare && !p.status.Absent && !p.holds(want) {
			fault := cmp.Or(p.status.LastFault, errHanging.Error())
			errs = append(errs, fmt.Errorf("%s (%s): %s", p.status.Role, p.status.Device, fault))
		}
	}
	return errors.Join(errs...)
}
