package firmware

import (
	"cmp"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/scaler"
)

// outputSize is the board's, until the controls give another.
func (l *Loop) outputSize() scaler.Size {
	if usableSize(l.controls.OutputSize) {
		return l.controls.OutputSize
	}
	return l.config.Board.Output
}

// screen is the panel's shape, or zero if it follows from the size.
func (l *Loop) screen() afd.Ratio { return cmp.Or(l.controls.Screen, l.config.Board.Screen) }

// givenViewport is the last viewport that the controls were given, and the size of
// the output then. To scale each viewport from the last would add up the rounding.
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

// followMode keeps the viewport in its place, and tells the parts of a new size.
func (l *Loop) followMode(was Controls) {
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

// sizing keeps a device up with the size of the output.
type sizing struct {
	resizer hal.Resizer // nil if the device is not one
	size    scaler.Size // the output's
	known   scaler.Size // the device's; only its own goroutine touches it
}

// afterResize returns a write that first tells the device of the present size, if that is news.
func (s *sizing) afterResize(write func() error) func() error {
	size := s.size
	return func() error {
		if s.resizer != nil && s.known != size {
			if err := s.resizer.Resize(size); err != nil {
				return err
			}
			s.known = size
		}
		return write()
	}
}
