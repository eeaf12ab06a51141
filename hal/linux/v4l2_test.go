package linux

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"unsafe"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/internal/bustest"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

// fakeNode stands in for a kernel driver, and logs each call that sets something.
type fakeNode struct {
	io.Reader
	caps   uint32
	rects  map[uint32]v4l2Rect
	adjust func(*v4l2Selection)
	refuse func(request uintptr, target uint32) error
	noWSS  bool
	full   int // writes to refuse
	log    []string
}

func (n *fakeNode) open(string) (deviceNode, error) { return n, nil }

func (n *fakeNode) note(format string, args ...any) error {
	n.log = append(n.log, fmt.Sprintf(format, args...))
	return nil
}

func (n *fakeNode) Close() error { return n.note("close") }

func (n *fakeNode) Write(p []byte) (int, error) {
	if n.full > 0 {
		n.full--
		return 0, syscall.EAGAIN
	}
	return len(p), n.note("write %d: %x", len(p), bytes.TrimRight(p, "\x00"))
}

func (n *fakeNode) ioctlValue(request, value uintptr) error { return n.note("%#x %d", request, value) }

func (n *fakeNode) ioctl(request uintptr, arg unsafe.Pointer) error {
	if n.refuse != nil && request != vidiocQuerycap {
		if err := n.refuse(request, (*v4l2Selection)(arg).target); err != nil {
			return err
		}
	}
	switch request {
	case vidiocQuerycap:
		*(*v4l2Capability)(arg) = v4l2Capability{card: [32]byte{'t', 'v'}, capabilities: 0xFFFFFFFF, deviceCaps: n.caps}
	case vidiocGSelection:
		s := (*v4l2Selection)(arg)
		s.r = n.rects[s.target]
	case vidiocSSelection:
		s := (*v4l2Selection)(arg)
		defer func() { n.adjust(s); n.rects[s.target] = s.r }()
		return n.note("%#x type %d target %#x %v", request, s.kind, s.target, s.r)
	case vidiocSFmt:
		f := (*v4l2Format)(arg)
		f.sliced.ioSize = 128
		if n.noWSS {
			f.sliced.serviceLines[0][23] = 0
		}
		return n.note("format type %d set %#x line %#x", f.kind, f.sliced.serviceSet, f.sliced.serviceLines[0][23])
	default:
		return n.note("%#x %x", request, unsafe.Slice((*byte)(arg), request>>16&0x1FFF))
	}
	return nil
}

func (n *fakeNode) expect(t *testing.T, want ...string) {
	t.Helper()
	if !slices.Equal(n.log, want) {
		t.Errorf("the driver got\n%q, want\n%q", n.log, want)
	}
	n.log = nil
}

var cutOut = hal.Placement{
	Source: scaler.Size{W: 1920, H: 1080},
	Crop:   scaler.Rect{X: 240, W: 1440, H: 1080},
	Dest:   scaler.Rect{X: 121, Y: 2, W: 1680, H: 1076},
}

func TestV4L2Selections(t *testing.T) {
	n := &fakeNode{caps: v4l2CapVideoOutputMplane, rects: map[uint32]v4l2Rect{}, adjust: func(s *v4l2Selection) { s.r.left &^= 1 }}
	s, err := openV4L2Scaler("/dev/video1", n.open)
	bustest.Must(t, err)
	_, err = s.Check()
	bustest.Must(t, errors.Join(err, s.Verify()))
	n.expect(t)

	bustest.Must(t, errors.Join(s.Place(cutOut), s.Verify()))
	n.expect(t, "0xc040565f type 2 target 0x0 {240 0 1440 1080}", "0xc040565f type 2 target 0x100 {121 2 1680 1076}")
	clear(n.rects)
	bustest.Refused(t, s.Verify(), hal.ErrLost.Error())

	// This driver ignores the first crop, as one does that is held to a ratio by the old COMPOSE.
	n.adjust = func(s *v4l2Selection) {
		if s.target == v4l2SelTgtCrop && n.rects[v4l2SelTgtCompose].width == 0 {
			s.r = v4l2Rect{}
		}
	}
	bustest.Must(t, s.Place(cutOut))

	n.adjust = func(s *v4l2Selection) { s.r.width = min(s.r.width, 720) }
	bustest.Refused(t, s.Place(cutOut), "the driver made that CROP 720x1080+240+0")
	bustest.Refused(t, s.Verify(), hal.ErrLost.Error())
}

func TestV4L2WithOneSelection(t *testing.T) {
	uncropped, unplaced := cutOut, cutOut
	uncropped.Crop, unplaced.Dest = cutOut.Source.Full(), cutOut.Source.Full()
	for _, c := range []struct {
		lacks     uint32
		limits    hal.Limits
		placement hal.Placement
		found     string
		want      string
	}{
		{v4l2SelTgtCrop, hal.Limits{NoCrop: true}, uncropped, "no CROP and COMPOSE 1680x1076+121+2", "target 0x100 {121 2 1680 1076}"},
		{v4l2SelTgtCompose, hal.Limits{NoPlace: true}, unplaced, "CROP 1440x1080+240+0 and no COMPOSE", "target 0x0 {240 0 1440 1080}"},
	} {
		n := &fakeNode{caps: v4l2CapVideoOutput, rects: map[uint32]v4l2Rect{}, adjust: func(*v4l2Selection) {}}
		n.refuse = func(_ uintptr, target uint32) error { return map[uint32]error{c.lacks: syscall.EINVAL}[target] }
		s, err := openV4L2Scaler("", n.open)
		bustest.Must(t, err)
		if c.limits.NoCrop {
			bustest.Refused(t, s.Place(cutOut), hal.ErrRefused.Error())
		}
		bustest.Must(t, errors.Join(s.Place(c.placement), s.Verify()))
		n.expect(t, "0xc040565f type 2 "+c.want)
		if found, err := s.Check(); s.Limits() != c.limits || !strings.HasSuffix(found, c.found) || err != nil {
			t.Errorf("limits %+v; Check gave %q, %v", s.Limits(), found, err)
		}
	}
}

func TestV4L2DriversThatCannotWork(t *testing.T) {
	n := &fakeNode{caps: v4l2CapVideoOutput, refuse: func(uintptr, uint32) error { return syscall.ENOTTY }}
	s, err := openV4L2Scaler("", n.open)
	bustest.Must(t, err)
	_, err = s.Check()
	bustest.Refused(t, err, "neither a CROP nor a COMPOSE")

	n.refuse = func(request uintptr, _ uint32) error {
		return map[uintptr]error{vidiocSSelection: syscall.EBUSY}[request]
	}
	s, err = openV4L2Scaler("", n.open)
	bustest.Must(t, err)
	bustest.Refused(t, s.Place(cutOut), "no change while video plays")
	n.rects = map[uint32]v4l2Rect{v4l2SelTgtCrop: {240, 0, 1440, 1080}, v4l2SelTgtCompose: {121, 2, 1680, 1076}}
	bustest.Must(t, s.Place(cutOut))
}

func TestV4L2WrongKindOfDevice(t *testing.T) {
	n := &fakeNode{caps: v4l2CapSlicedVbiOutput}
	_, err := openV4L2Scaler("", n.open)
	bustest.Refused(t, err, `"tv" (driver "") is neither`)
	n.caps = v4l2CapVideoCapture
	_, err = openV4L2WSS("", n.open)
	bustest.Refused(t, err, "no sliced VBI output")
	n.expect(t, "close", "close")
}

func TestSlicedVBI(t *testing.T) {
	const format = "format type 7 set 0x4000 line 0x4000"
	synctest.Test(t, func(t *testing.T) {
		n := &fakeNode{caps: v4l2CapSlicedVbiOutput}
		e, err := openV4L2WSS("/dev/vbi1", n.open)
		bustest.Must(t, err)
		n.expect(t)
		bustest.Must(t, e.SetWSS(wss.Word(wss.Full4x3)|wss.ColourPlus|wss.Surround))
		n.expect(t, format, "write 128: 004000000000000017000000000000002808")
		bustest.Must(t, e.SetWSS(0x3FF7)) // all ten bits after the aspect ratio
		n.expect(t, "write 128: 00400000000000001700000000000000f73f")
		n.full = 5
		bustest.Must(t, e.SetWSS(wss.Off))
		n.expect(t, "write 128: ", "close")
		n.full = 1000
		bustest.Refused(t, e.SetWSS(7), syscall.EAGAIN.Error())
		n.expect(t, format, "close")
		n.noWSS = true
		bustest.Refused(t, e.SetWSS(7), "625-line")
		bustest.Must(t, e.Close())
		bustest.Refused(t, e.SetWSS(7), "closed")
	})
}
