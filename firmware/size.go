package firmware

import (
	"cmp"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/scaler"
)

// outputSize returns the size that the controls give, or else the board's.
func (l *Loop) outputSize() scaler.Size {
	if usableSize(l.controls.OutputSize) {
		return l.controls.OutputSize
	}
	return l.config.Board.Output
}

// screen returns the panel's shape, or zero if the shape follows from the output's size.
func (l *Loop) screen() afd.Ratio { return cmp.Or(l.controls.Screen, l.config.Board.Screen) }

// givenViewport is the last viewport that the controls were given, and the size of
// the output at that time. Each new size is scaled from these, so rounding errors do not add up.
type givenViewport struct {
	scaler.Rect
	of scaler.Size
}

// in returns the same part of an output of another size.
func (v givenViewport) in(size scaler.Size) scaler.Rect {
	if v.Rect == (scaler.Rect{}) || size == v.of {
		return v.Rect
	}
	moved := scaler.Compose(v.Rect, size.Full(), v.of)
	moved.W, moved.H = max(moved.W, 1), max(moved.H, 1)
	return moved
}

// followOutputSize keeps the viewport in its place, and tells the parts of a new size.
func (l *Loop) followOutputSize(was Controls) {
	size := l.request(l.output.Format).Output
	if l.controls.Viewport != was.Viewport {
		l.viewport = givenViewport{l.controls.Viewport, size}
	}
	if l.controls.OutputSize == was.OutputSize {
		return
	}
	l.controls.Viewport = l.viewport.in(size)
	for _, p := range l.parts {
		p.size = l.outputSize()
		p.changed.Store(true) // whatever set the mode may have written to it
	}
}

// sizeTracker tells a device when the size of the output changes.
type sizeTracker struct {
	resizer  hal.Resizer // nil unless the device is a hal.Resizer
	size     scaler.Size // the output's present size
	toldSize scaler.Size // the size that the device was last told; only its own goroutine touches it
}

// afterResize returns a write that first tells the device the output's size, if that has changed.
func (s *sizeTracker) afterResize(write func() error) func() error {
	size := s.size
	return func() error {
		if s.resizer != nil && s.toldSize != size {
			if err := s.resizer.Resize(size); err != nil {
				return err
			}
			s.toldSize = size
		}
		return write()
	}
}
