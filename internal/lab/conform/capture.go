package conform

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/screen"
	"example.com/aspectd/scaler"
)

// Capture is a run on a recording of any receiver's screen, made while it played a test stream.
type Capture struct {
	Options
	// Name is a file, a V4L2 capture device, or "-" for Stdin.
	Name  string
	Stdin io.Reader
	// Table names the kind of Television.
	Table      string
	Television afd.Television
	Viewer     afd.Viewer
	// Crop is the part of the capture that is the receiver's screen, or zero for all of it.
	Crop scaler.Rect
	// Shape is the true shape of that part, or zero to believe what the capture says.
	Shape afd.Ratio
	// Limit is how late a switch may come.
	Limit gen.Span
	// Freeze is how long the picture must stand still to fail, or zero for DefaultFreeze.
	Freeze time.Duration
	// For ends the run after so much of the capture, unless it is zero.
	For time.Duration
	// RequireAll makes a run incomplete if it lacks a format, as a Filter does.
	RequireAll bool
	// KeepFrames has each case keep a captured frame, for the sheet.
	KeepFrames bool
	// Broadcast, if set, plays the test stream to the receiver.
	Broadcast *Broadcast
	// OnRead, if set, is told how much of the capture has been read. Total is 0 if not known.
	OnRead func(done, total time.Duration)
}

// captureRun is the state of a test of a capture.
type captureRun struct {
	Capture
	results *Results
	details *CaptureDetails
	// wanted are the standard formats that the filter admits, in the order of a default stream.
	wanted []trial
	judged map[afd.Format]bool
	// excuses say why a standard format that was there has no verdict.
	excuses map[afd.Format]string
	// panel is the screen's shape if it is a panel that is not 16:9, and otherwise zero.
	panel afd.Ratio
	// toScreen takes a captured frame to the screen, which may be only a part of it.
	toScreen television.View
	// part is what was read of each frame, in the capture's own pixels.
	part     scaler.Rect
	previous *capturedStep
	// longest is the length of the longest step so far.
	longest time.Duration
	repeats map[string]int
	album   album
}

// Run judges each step that the capture shows. A case that fails is no error.
func (c Capture) Run(ctx context.Context) (*Results, error) {
	c.Freeze = cmp.Or(c.Freeze, DefaultFreeze)
	v := &captureRun{
		Capture: c,
		results: c.begin(),
		details: &CaptureDetails{
			Name: c.Name, Limit: cmp.Or(c.Limit.String(), "0f"), Freeze: event.InSeconds(c.Freeze), Viewer: c.Viewer, Crop: c.Crop,
		},
		judged:  map[afd.Format]bool{},
		excuses: map[afd.Format]string{},
		repeats: map[string]int{},
	}
	v.results.Capture = v.details
	v.results.Tables, v.results.Boards = []string{c.Table}, []string{}
	var all []trial
	for _, f := range everyFormat() {
		all = append(all, v.trialOf(f))
	}
	var err error
	v.wanted, err = c.Filter.choose(all)
	if err != nil {
		return nil, err
	}
	if c.Broadcast != nil {
		err = v.sendAndWatch(ctx)
	} else {
		err = v.watch(ctx)
	}
	// An interrupt is the usual way to end a live capture, so its cases still count.
	keepsCases := screen.IsLive(c.Name) && len(v.results.Cases) > 0
	switch {
	case ctx.Err() != nil && !keepsCases:
		return nil, errInterrupted
	case err != nil:
		return nil, err
	}
	v.settleTail(nil)
	v.details.Cause = v.cause()
	v.results.Took = time.Since(v.results.Started)
	return v.results, v.conclude()
}

// watch reads the capture to its end. A live one ends once it has shown every format.
func (v *captureRun) watch(ctx context.Context) error {
	video, err := screen.Open(ctx, v.Name, v.Stdin, v.Crop)
	if err != nil {
		return err
	}
	defer func() {
		video.Close()
		v.part = video.Part()
	}()
	v.setShape(video.VideoFormat)
	tracker := screen.Tracker{OnStep: v.step, OnGap: v.noteWithin, KeepFrames: v.KeepFrames, Freeze: v.Freeze}
	defer tracker.Flush()
	endless := v.endless()
	for n := int64(0); !endless || len(v.lacking()) > 0; n++ {
		at := video.Rate.Time(n)
		v.details.Length = event.InSeconds(at)
		if v.For > 0 && at >= v.For {
			break
		}
		frame, err := video.Next()
		if err != nil {
			v.details.Damage = video.Complaint()
			if errors.Is(err, io.EOF) {
				return nil
			}
			if tracker.Started() {
				v.details.Damage = err.Error() // what was seen still counts, as when a capture stick is pulled out
				return nil
			}
			return err
		}
		tracker.Add(frame, at, video.Rate.Time(1))
		if endless && !tracker.Started() && v.outOfPatience() {
			return fmt.Errorf("%s has shown no test card within %v of sending to %s", v.Name, v.Broadcast.Patience, v.Broadcast.SendTo)
		}
		if v.OnRead != nil {
			v.OnRead(at, cmp.Or(v.For, video.Length()))
		}
	}
	if endless {
		tracker.OnStep = func(*screen.SeenStep) {} // the step in progress has only just begun, so it is not judged
	}
	return nil
}

// endless reports whether the capture has no end of its own, and was given none.
func (v *captureRun) endless() bool {
	if v.For != 0 {
		return false
	}
	return screen.IsDevice(v.Name) || (v.Broadcast != nil && screen.IsLive(v.Name))
}

// outOfPatience reports whether we are sending the stream, and the receiver's time to show it is up.
func (v *captureRun) outOfPatience() bool {
	return v.Broadcast != nil && time.Since(v.results.Started) > v.Broadcast.Patience
}

// setShape works out the shape of the screen, and where it lies in the capture.
func (v *captureRun) setShape(h screen.VideoFormat) {
	set := television.Set{Kind: v.Television}.Shape()
	shape, from := v.Shape, "as the tester said"
	if shape == (afd.Ratio{}) {
		shape, from = h.Shape(set)
	}
	v.details.Size, v.details.Rate = h.Size, h.Rate.Hertz()
	v.details.Shape, v.details.ShapeFrom = shape, from
	v.toScreen = television.Unchanged
	switch wider := shape.Float() / set.Float(); {
	case shape == set:
	case v.Television == afd.Panel16x9:
		v.panel = shape
	default: // a SCART set has one shape, so the capture has bars of its own
		v.toScreen.From = television.Centred(min(1/wider, 1), min(wider, 1))
		v.details.ShapeFrom += fmt.Sprintf("; the screen is its %v centre", set)
	}
}

// trialOf returns the case for a format.
func (v *captureRun) trialOf(f afd.Format) trial {
	t := trial{Case: Case{Group: Captured, Table: v.Table, Television: v.Television, Viewer: v.Viewer, Panel: v.panel, Format: f}}
	if f.Bars != (afd.Bars{}) {
		t.variant = barsName(f.Bars)
	}
	t.Name = t.name()
	return t
}

// standard returns the format of everyFormat that f counts as, if it is one of them at any size.
func standard(f afd.Format) afd.Format { return resized(f, wide(0).Size()) }

// lacking returns the wanted formats that have no verdict yet.
func (v *captureRun) lacking() []Lack {
	lacks := []Lack{}
	for _, t := range v.wanted {
		if !v.judged[t.Format] {
			lacks = append(lacks, Lack{t.Name, t.Format.Aspect, t.Format.AFD, v.excuses[t.Format]})
		}
	}
	return lacks
}

// conclude lists what the capture lacks, and fails if it has nothing to judge.
func (v *captureRun) conclude() error {
	d := v.details
	d.Wanted, d.Lacks = len(v.wanted), v.lacking()
	required := v.RequireAll || v.Broadcast != nil || len(v.Filter) > 0
	matters := func(l Lack) bool { return required || slices.ContainsFunc(d.Unread, l.mayBeIn) }
	d.Incomplete = len(v.judged) == 0 || slices.ContainsFunc(d.Lacks, matters) || len(d.missed()) > 0
	switch {
	case len(v.results.Cases) > 0:
		return nil
	case v.previous != nil:
		return fmt.Errorf("%s shows none of the formats that were asked for", v.Name)
	case len(d.Unread) > 0:
		return fmt.Errorf("no test card can be read in %s: %v. The receiver must play a stream from 'aspectctl gen'", v.Name, d.Unread[0].Obstacle)
	}
	return fmt.Errorf("no test card can be read in %s. The receiver must play a stream from 'aspectctl gen'", v.Name)
}
