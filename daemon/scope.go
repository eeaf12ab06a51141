package daemon

import (
	"fmt"

	"example.com/aspectd/afd"
	"example.com/aspectd/demux"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/scaler"
)

// commandScope is the part of the box that a command applies to: all of it, or one
// output. It implements [console.Box].
type commandScope struct {
	*box
	only *runningOutput // nil for the whole box
}

func (b *box) whole() commandScope { return commandScope{box: b} }

func (s commandScope) On(name string) (console.Box, error) {
	o, err := s.findOutput(name)
	return commandScope{s.box, o}, err
}

// targets lists the outputs in scope, for a command such as standby that applies to them all.
func (s commandScope) targets() []*runningOutput {
	if s.only == nil {
		return s.outputs
	}
	return []*runningOutput{s.only}
}

// target returns the first output in scope, for a command such as viewport that applies to one.
func (s commandScope) target() *runningOutput { return s.targets()[0] }

// adjust changes the controls of some outputs, and tells the watchers.
func (b *box) adjust(change func(*firmware.Controls), outputs ...*runningOutput) {
	inParallel(outputs, func(o *runningOutput) { o.loop.Adjust(change) })
	b.noteSettings()
}

func (s commandScope) Force(format afd.Format) {
	s.adjust(func(c *firmware.Controls) { c.Forced = format }, s.targets()...)
}

func (s commandScope) SetViewport(viewport scaler.Rect) error {
	size := s.target().loop.Status().Size
	if viewport != (scaler.Rect{}) && !viewport.Overlaps(size) {
		return fmt.Errorf("the viewport %v lies wholly outside the output, which is %v", viewport, size)
	}
	s.adjust(func(c *firmware.Controls) { c.Viewport = viewport }, s.target())
	return nil
}

func (s commandScope) SetOutputSize(size scaler.Size) {
	s.adjust(func(c *firmware.Controls) { c.OutputSize = size }, s.target())
}

func (s commandScope) SetScreen(shape afd.Ratio) {
	s.adjust(func(c *firmware.Controls) { c.Screen = shape }, s.target())
}

func (b *box) Report(playback hal.Playback) { b.demux.Report(playback) }

func (b *box) GiveFormat(given demux.Given) {
	b.logGiven(given)
	if given == (demux.Given{}) {
		b.demux.ClearFormat()
	} else {
		b.demux.SetFormat(given)
	}
	b.adjust(func(*firmware.Controls) {}, b.outputs...) // write the format before the command is answered
}
