package linux

import (
	"bytes"
	"errors"
	"fmt"
	"unsafe"

	"example.com/aspectd/hal"
	"example.com/aspectd/scaler"
)

// v4l2Device is an open V4L2 node.
type v4l2Device struct {
	node node
	path string
	card string // what the driver calls itself
	caps uint32
}

func openV4L2(path string, open func(string) (node, error)) (v4l2Device, error) {
	n, err := open(path)
	if err != nil {
		return v4l2Device{}, advise(err, "is its driver loaded?")
	}
	var c v4l2Capability
	if err := n.ioctl(vidiocQuerycap, unsafe.Pointer(&c)); err != nil {
		return v4l2Device{}, errors.Join(fmt.Errorf("not a V4L2 device: %w", err), n.Close())
	}
	if c.capabilities&v4l2CapDeviceCaps == 0 {
		c.deviceCaps = c.capabilities
	}
	card := fmt.Sprintf("%q (driver %q)", bytes.TrimRight(c.card[:], "\x00"), bytes.TrimRight(c.driver[:], "\x00"))
	return v4l2Device{node: n, path: path, card: card, caps: c.deviceCaps}, nil
}

// V4L2Scaler is a [hal.Scaler] that sets the CROP and COMPOSE selections of a
// video device. The format and the buffers stay with the program that plays the video.
type V4L2Scaler struct {
	dev   v4l2Device
	queue uint32
	held  [2]scaler.Rect // as the driver rounded them
	state writeState
}

type writeState uint8

const (
	unwritten writeState = iota
	written
	spoilt
)

var selections = [2]struct {
	target uint32
	name   string
}{{v4l2SelTgtCrop, "CROP"}, {v4l2SelTgtCompose, "COMPOSE"}}

// OpenV4L2Scaler opens a video output device, or else a capture device.
func OpenV4L2Scaler(path string) (*V4L2Scaler, error) { return openV4L2Scaler(path, openUnpolled) }

func openV4L2Scaler(path string, open func(string) (node, error)) (*V4L2Scaler, error) {
	dev, err := openV4L2(path, open)
	if err != nil {
		return nil, err
	}
	switch {
	case dev.caps&(v4l2CapVideoOutput|v4l2CapVideoOutputMplane) != 0:
		return &V4L2Scaler{dev: dev, queue: v4l2BufTypeVideoOutput}, nil
	case dev.caps&(v4l2CapVideoCapture|v4l2CapVideoCaptureMplane) != 0:
		return &V4L2Scaler{dev: dev, queue: v4l2BufTypeVideoCapture}, nil
	}
	return nil, errors.Join(fmt.Errorf("%s is neither a video output nor a capture device", dev.card), dev.node.Close())
}

func (s *V4L2Scaler) String() string { return "v4l2 on " + s.dev.path }

// Close leaves the selections as they are.
func (s *V4L2Scaler) Close() error { return s.dev.node.Close() }

// Place sets both selections. A driver adjusts what it cannot do without saying
// so, and it is an error here if that is more than rounding.
func (s *V4L2Scaler) Place(p hal.Placement) error {
	s.state = spoilt
	want := [2]scaler.Rect{p.Crop, p.Dest}
	var got [2]scaler.Rect
	// A driver may bend one selection to suit what the other still holds.
	const rounds = 2
	for range rounds {
		for i, r := range want {
			if _, err := s.selection(vidiocSSelection, i, r); err != nil {
				return fmt.Errorf("setting %w", err)
			}
		}
		var err error
		if got, err = s.read(); err != nil {
			return err
		}
		if near(got[0], want[0]) && near(got[1], want[1]) {
			s.held, s.state = got, written
			return nil
		}
	}
	return fmt.Errorf("asked for CROP %v and COMPOSE %v, but the driver made them %v and %v", want[0], want[1], got[0], got[1])
}

// near allows 1 % of a side, and at least 2 pixels.
func near(a, b scaler.Rect) bool {
	within := func(a, b, side int) bool { return max(a-b, b-a) <= max(side/100, 2) }
	return within(a.X, b.X, b.W) && within(a.W, b.W, b.W) && within(a.Y, b.Y, b.H) && within(a.H, b.H, b.H)
}

// Verify reads the selections back. A player resets them when it sets a format.
func (s *V4L2Scaler) Verify() error {
	switch s.state {
	case unwritten:
		return nil
	case spoilt:
		return hal.ErrLost
	}
	got, err := s.read()
	if err == nil && got != s.held {
		return hal.ErrLost
	}
	return err
}

// Check reads the selections.
func (s *V4L2Scaler) Check() (string, error) {
	got, err := s.read()
	return fmt.Sprintf("%s has CROP %v and COMPOSE %v", s.dev.card, got[0], got[1]), err
}

func (s *V4L2Scaler) read() (got [2]scaler.Rect, err error) {
	for i := range got {
		if got[i], err = s.selection(vidiocGSelection, i, scaler.Rect{}); err != nil {
			return got, fmt.Errorf("reading %w", err)
		}
	}
	return got, nil
}

func (s *V4L2Scaler) selection(request uintptr, which int, r scaler.Rect) (scaler.Rect, error) {
	sel := v4l2Selection{
		kind: s.queue, target: selections[which].target,
		r: v4l2Rect{left: int32(r.X), top: int32(r.Y), width: uint32(r.W), height: uint32(r.H)},
	}
	if err := s.dev.node.ioctl(request, unsafe.Pointer(&sel)); err != nil {
		return scaler.Rect{}, fmt.Errorf("the %s selection: %w", selections[which].name, err)
	}
	return scaler.Rect{X: int(sel.r.left), Y: int(sel.r.top), W: int(sel.r.width), H: int(sel.r.height)}, nil
}
