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

// scope is the box as a command sees it: whole, or with only one of its outputs.
type scope struct {
	*box
	only *output // nil for the whole box
}

func (b *box) whole() scope { return scope{box: b} }

func (s scope) On(name string) (console.Box, error) {
	o, err := s.findOutput(name)
	return scope{s.box, o}, err
}

// targets lists the outputs that a command for all of them reaches.
func (s scope) targets() []*output {
	if s.only == nil {
		return s.outputs
	}
	return []*output{s.only}
}

// target is the output that a command for one of them reaches.
func (s scope) target() *output { return s.targets()[0] }

// adjust changes the controls of some outputs, and tells the watchers.
func (b *box) adjust(change func(*firmware.Controls), outputs ...*output) {
	together(outputs, func(o *output) { o.loop.Adjust(change) })
	b.noteSettings()
}

func (s scope) Force(format afd.Format) {
	s.adjust(func(c *firmware.Controls) { c.Forced = format }, s.targets()...)
}

func (s scope) SetViewport(viewport scaler.Rect) error {
	size := s.target().loop.Status().Size
	if viewport != (scaler.Rect{}) && !viewport.Overlaps(size) {
		return fmt.Errorf("the viewport %v lies wholly outside the output, which is %v", viewport, size)
	}
	s.adjust(func(c *firmware.Controls) { c.Viewport = viewport }, s.target())
	return nil
}

func (s scope) SetOutputSize(size scaler.Size) {
	s.adjust(func(c *firmware.Controls) { c.OutputSize = size }, s.target())
}

func (s scope) SetScreen(shape afd.Ratio) {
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
	b.adjust(func(*firmware.Controls) {}, b.outputs...) // so that it is written before the answer
}
