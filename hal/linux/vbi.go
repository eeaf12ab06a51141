package linux

import (
	"errors"
	"fmt"
	"io/fs"
	"sync"
	"syscall"
	"time"
	"unsafe"

	"example.com/aspectd/wss"
)

const (
	wssLine    = 23
	recordSize = int(unsafe.Sizeof(v4l2SlicedVbiData{}))
	// maxFrameSize bounds what a driver may ask for. It is many times a record for each VBI line of both fields.
	maxFrameSize = 1024 * recordSize

	queuePoll = 10 * time.Millisecond
	queueWait = 200 * time.Millisecond
)

// V4L2WSS is a hal.WSSEncoder that writes sliced VBI data. It writes one frame
// for each call, so it needs a driver that repeats the last word by itself.
type V4L2WSS struct {
	path, card string
	open       nodeOpener

	mu        sync.Mutex // Close may come during a write
	node      deviceNode // nil while the signal is off
	frameSize int        // 0 until the format is set
	closed    bool
}

// OpenV4L2WSS opens a sliced VBI output device.
func OpenV4L2WSS(path string) (*V4L2WSS, error) { return openV4L2WSS(path, openUnpolled) }

func openV4L2WSS(path string, open nodeOpener) (*V4L2WSS, error) {
	dev, err := openV4L2(path, open)
	if err != nil {
		return nil, err
	}
	if dev.caps&v4l2CapSlicedVbiOutput == 0 {
		return nil, errors.Join(fmt.Errorf("%s has no sliced VBI output", dev.card), dev.node.Close())
	}
	return &V4L2WSS{path: path, card: dev.card, open: open, node: dev.node}, nil
}

func (e *V4L2WSS) String() string { return "v4l2 on " + e.path }

// Check names the device. Opening it has shown that it takes sliced VBI data.
func (e *V4L2WSS) Check() (string, error) { return e.card + " has sliced VBI output", nil }

// SetWSS writes a frame that holds w. For wss.Off it writes an empty frame and also closes
// the device, because drivers differ in which of the two stops the signal. It closes the
// device after a failure too, so that the next call starts afresh.
func (e *V4L2WSS) SetWSS(w wss.Word) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closed {
		return fs.ErrClosed
	}
	err := e.write(w)
	if err != nil || w == wss.Off {
		return errors.Join(err, e.release())
	}
	return nil
}

func (e *V4L2WSS) write(w wss.Word) error {
	if e.frameSize == 0 {
		if err := e.start(); err != nil {
			return err
		}
	}
	frame := make([]v4l2SlicedVbiData, e.frameSize/recordSize)
	if w != wss.Off {
		frame[0] = v4l2SlicedVbiData{id: v4l2SlicedWss625, field: 0, line: wssLine, data: [48]byte{byte(w), byte(w >> 8)}}
	}
	data := unsafe.Slice((*byte)(unsafe.Pointer(&frame[0])), len(frame)*recordSize)
	// The driver's queue is short, and gains room only once a frame, so retry while it is full.
	start := time.Now()
	for {
		_, err := e.node.Write(data)
		if !errors.Is(err, syscall.EAGAIN) || time.Since(start) >= queueWait {
			return err
		}
		time.Sleep(queuePoll)
	}
}

// start asks for WSS on line 23 of the first field.
func (e *V4L2WSS) start() error {
	if e.node == nil {
		node, err := e.open(e.path)
		if err != nil {
			return err
		}
		e.node = node
	}
	format := v4l2Format{kind: v4l2BufTypeSlicedVbiOutput}
	format.sliced.serviceSet = v4l2SlicedWss625 // some drivers look only at this, and some only at the lines
	format.sliced.serviceLines[0][wssLine] = v4l2SlicedWss625
	if err := e.node.ioctl(vidiocSFmt, unsafe.Pointer(&format)); err != nil {
		return fmt.Errorf("setting the sliced VBI format: %w", err)
	}
	if format.sliced.serviceLines[0][wssLine]&v4l2SlicedWss625 == 0 {
		return errors.New("the driver will not put WSS on line 23: is its output a 625-line standard?")
	}
	size := int(format.sliced.ioSize)
	if size < recordSize || size > maxFrameSize {
		return fmt.Errorf("the driver asks for frames of %d bytes, not %d to %d", format.sliced.ioSize, recordSize, maxFrameSize)
	}
	e.frameSize = size
	return nil
}

func (e *V4L2WSS) release() error {
	n := e.node
	e.node, e.frameSize = nil, 0
	if n == nil {
		return nil
	}
	return n.Close()
}

// Close releases the device for good.
func (e *V4L2WSS) Close() error {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.closed = true
	return e.release()
}
