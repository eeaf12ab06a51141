package linux

import (
	"bytes"
	"errors"
	"fmt"
	"syscall"
	"unsafe"

	"example.com/aspectd/hal"
	"example.com/aspectd/scaler"
)

// v4l2Device is an open V4L2 node.
type v4l2Device struct {
	node deviceNode
	path string
	card string // what the driver calls itself
	caps uint32
}

func openV4L2(path string, open nodeOpener) (v4l2Device, error) {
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
// video device, or the one of them that it has. The format and the buffers stay
// with the program that plays the video.
type V4L2Scaler struct {
	dev   v4l2Device
	queue uint32          // the buffer type: output or capture
	lacks [2]bool         // the selections that the driver does not have
	held  *[2]scaler.Rect // what the last successful Place set, as the driver rounded it
	dirty bool            // a Place has failed since
}

// These are the indexes of selections, and of each pair of values above.
const (
	cropSelection = iota
	composeSelection
)

var selections = [2]struct {
	target uint32
	name   string
}{{v4l2SelTgtCrop, "CROP"}, {v4l2SelTgtCompose, "COMPOSE"}}

// OpenV4L2Scaler opens a video output device, or else a capture device.
func OpenV4L2Scaler(path string) (*V4L2Scaler, error) { return openV4L2Scaler(path, openUnpolled) }

func openV4L2Scaler(path string, open nodeOpener) (*V4L2Scaler, error) {
	dev, err := openV4L2(path, open)
	if err != nil {
		return nil, err
	}
	s := &V4L2Scaler{dev: dev}
	switch {
	case dev.caps&(v4l2CapVideoOutput|v4l2CapVideoOutputMplane) != 0:
		s.queue = v4l2BufTypeVideoOutput
	case dev.caps&(v4l2CapVideoCapture|v4l2CapVideoCaptureMplane) != 0:
		s.queue = v4l2BufTypeVideoCapture
	default:
		return nil, errors.Join(fmt.Errorf("%s is neither a video output nor a capture device", dev.card), dev.node.Close())
	}
	for i := range selections {
		_, err := s.selection(vidiocGSelection, i, scaler.Rect{})
		s.lacks[i] = errors.Is(err, syscall.EINVAL) || errors.Is(err, syscall.ENOTTY)
	}
	return s, nil
}

// Limits says which of the two selections the driver lacks.
func (s *V4L2Scaler) Limits() hal.Limits {
	return hal.Limits{NoCrop: s.lacks[cropSelection], NoPlace: s.lacks[composeSelection]}
}

func (s *V4L2Scaler) String() string { return "v4l2 on " + s.dev.path }

// Close leaves the selections as they are.
func (s *V4L2Scaler) Close() error { return s.dev.node.Close() }

// Place sets the selections and reads them back. A driver silently adjusts a rectangle
// that it cannot do. Place returns an error if the adjustment is more than rounding.
func (s *V4L2Scaler) Place(p hal.Placement) error {
	if s.lacks[cropSelection] && p.Crop != p.Source.Full() {
		return fmt.Errorf("%w: %s has no CROP selection", hal.ErrRefused, s.dev.card)
	}
	s.dirty = true
	want := [2]scaler.Rect{p.Crop, p.Dest}
	var got [2]scaler.Rect
	// A driver may adjust one selection to suit the old value of the other, so try twice.
	const rounds = 2
	for range rounds {
		for i, r := range want {
			if err := s.set(i, r); err != nil {
				return err
			}
		}
		var err error
		got, err = s.read()
		if err != nil {
			return err
		}
		if s.matches(got, want) {
			s.held, s.dirty = &got, false
			return nil
		}
	}
	return fmt.Errorf("asked for %s, but the driver made that %s", s.describe(want), s.describe(got))
}

// matches reports whether each selection that the driver has is as wanted, apart from rounding.
func (s *V4L2Scaler) matches(got, want [2]scaler.Rect) bool {
	for i := range selections {
		if !s.lacks[i] && !near(got[i], want[i]) {
			return false
		}
	}
	return true
}

func (s *V4L2Scaler) set(which int, r scaler.Rect) error {
	if s.lacks[which] {
		return nil
	}
	_, err := s.selection(vidiocSSelection, which, r)
	if err == nil {
		return nil
	}
	// A selection that is fixed, or locked for now, may be right already.
	now, readErr := s.selection(vidiocGSelection, which, scaler.Rect{})
	if readErr == nil && near(now, r) {
		return nil
	}
	if errors.Is(err, syscall.EBUSY) {
		return fmt.Errorf("setting %w: this driver allows no change while video plays", err)
	}
	return fmt.Errorf("setting %w", err)
}

func (s *V4L2Scaler) describe(rects [2]scaler.Rect) string {
	var each [2]string
	for i, r := range rects {
		each[i] = fmt.Sprintf("%s %v", selections[i].name, r)
		if s.lacks[i] {
			each[i] = "no " + selections[i].name
		}
	}
	return each[0] + " and " + each[1]
}

// near reports whether a is b apart from rounding. Each number may differ by 1 % of b's
// side in that direction, or by 2 pixels if that is more.
func near(a, b scaler.Rect) bool {
	within := func(a, b, side int) bool { return max(a-b, b-a) <= max(side/100, 2) }
	horizontally := within(a.X, b.X, b.W) && within(a.W, b.W, b.W)
	vertically := within(a.Y, b.Y, b.H) && within(a.H, b.H, b.H)
	return horizontally && vertically
}

// Verify reads the selections back. A player resets them when it sets a format.
func (s *V4L2Scaler) Verify() error {
	switch {
	case s.dirty:
		return hal.ErrLost
	case s.held == nil:
		return nil
	}
	got, err := s.read()
	if err == nil && got != *s.held {
		return hal.ErrLost
	}
	return err
}

// Check reads the selections.
func (s *V4L2Scaler) Check() (string, error) {
	if s.lacks[cropSelection] && s.lacks[composeSelection] {
		return "", fmt.Errorf("%s has neither a CROP nor a COMPOSE selection", s.dev.card)
	}
	got, err := s.read()
	return s.dev.card + " has " + s.describe(got), err
}

func (s *V4L2Scaler) read() (got [2]scaler.Rect, err error) {
	for i := range got {
		if s.lacks[i] {
			continue
		}
		got[i], err = s.selection(vidiocGSelection, i, scaler.Rect{})
		if err != nil {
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
