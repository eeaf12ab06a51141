// Package still takes single frames out of an input as it is read.
//
// The input is read once and never sought, so a pipe or a socket does as well as
// a file. A transport stream's video is held from the latest place where decoding
// can start, and ffmpeg is given only the few pictures that lead to a wanted one.
// Uncompressed frames are held as small copies until they have been shown. Other
// video, such as ProRes, is sought in its file.
package still

import (
	"bytes"
	"cmp"
	"errors"
	"image"
	"image/jpeg"
	"math"
	"sync"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/lab/ffmpeg"
	recorded "example.com/aspectd/internal/lab/recording/track"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/scaler"
)

const (
	// MaxHeld is the most bytes of video that wait between the input and the screen.
	MaxHeld = 256 << 20
	// Height is that of every still, in pixels.
	Height = 360

	jpegQuality = 80
	// workers is how many stills are made at once. The input waits for a free one.
	workers = 2
)

// ErrNoFFmpeg is the Err of every compressed picture where there is no decoder.
var ErrNoFFmpeg = errors.New("ffmpeg is not on the PATH")

var (
	errNotHeld = errors.New("its data was not kept")
	errNoFile  = errors.New("video of this kind is not pictured from HLS or RTSP")
)

// Still is one frame in its true shape, or the reason why there is none.
type Still struct {
	JPEG []byte
	// Damaged says that a part of the frame, or of one that it is built on, was
	// lost or failed its check.
	Damaged bool
	Err     error
}

// SizeOf returns the size of a picture of f in its true shape. The width is
// bounded, whatever shape a stream claims.
func SizeOf(f afd.Format, height int) image.Point {
	shape := cmp.Or(f.Shape().Float(), 4.0/3)
	return image.Pt(int(math.Round(float64(height)*min(max(shape, 0.25), 4))), height)
}

func (s *Still) set(img image.Image, err error) {
	var file bytes.Buffer
	s.Err = err
	if err == nil {
		s.Err = jpeg.Encode(&file, img, &jpeg.Options{Quality: jpegQuality})
		s.JPEG = file.Bytes()
	}
}

// A job fills in one Still.
type job func()

// Grabber watches an input and makes stills of the pictures that are asked for.
// The input's goroutine calls Write or Frame, and the screen's Want and Shown.
type Grabber struct {
	mu      sync.Mutex
	closed  bool
	stream  *heldStream // nil without ffmpeg
	raw     rawFrames
	file    *ffmpeg.SeekableFile // if the frames can be found there
	crops   map[scaler.Size]recorded.Crop
	decoder frameDecoder

	slots chan struct{}
	busy  sync.WaitGroup
}

// New returns a Grabber, which decodes with ffmpeg if that is on the PATH.
func New() *Grabber {
	g := &Grabber{slots: make(chan struct{}, workers), raw: rawFrames{limit: MaxHeld}, crops: map[scaler.Size]recorded.Crop{}}
	if ffmpeg.Installed() {
		g.stream = newHeldStream(&g.decoder, MaxHeld)
	}
	return g
}

// Write takes the transport stream, no later than the demux does. It never fails.
func (g *Grabber) Write(b []byte) (int, error) {
	g.update(func() {
		if g.stream != nil {
			g.stream.write(b)
		}
	})
	return len(b), nil
}

// Frame takes an uncompressed frame.
func (g *Grabber) Frame(f frame.Received) {
	small := shrink(f)
	g.update(func() { g.raw.add(small) })
}

// Seekable names a file in which to find the frames that no transport stream can hold.
func (g *Grabber) Seekable(file ffmpeg.SeekableFile) { g.update(func() { g.file = &file }) }

// Cropped says that pictures of the window's size are cut from larger frames.
func (g *Grabber) Cropped(crop recorded.Crop) {
	g.update(func() { g.crops[crop.Size()] = crop })
}

// Want asks for a picture, before Shown is told of it. The result may be read
// once Close has returned.
func (g *Grabber) Want(p media.Picture) *Still {
	s := &Still{Err: errNotHeld}
	var seek job
	g.update(func() {
		switch crop, file := g.crops[p.Format.Size()], g.file; {
		case p.Codec == media.Raw:
			g.raw.want(p, s)
		case g.stream == nil:
			s.Err = ErrNoFFmpeg
		case codec.Named(p.Codec) != nil:
			g.stream.want(p, crop.Window, s)
		case file == nil:
			s.Err = errNoFile
		default:
			seek = func() { s.set(g.decoder.seek(file, p, crop.Window)) }
		}
	})
	if seek != nil {
		seek() // now, as the file may go when the input is closed
	}
	return s
}

// Shown is told of every picture in display order, and lets go of what led up to it.
func (g *Grabber) Shown(p media.Picture) {
	g.update(func() {
		if p.Codec == media.Raw {
			g.raw.shown(p)
		} else if g.stream != nil {
			g.stream.shown(p)
		}
	})
}

// Close finishes the stills that were asked for. Input that comes later is ignored.
func (g *Grabber) Close() {
	g.update(func() {
		g.closed = true
		if g.stream != nil {
			g.stream.end()
		}
	})
	g.busy.Wait()
}

// update makes a change under the lock, and starts the jobs that it made ready.
func (g *Grabber) update(change func()) {
	var jobs []job
	g.mu.Lock()
	if !g.closed {
		change()
		jobs = g.raw.ready()
		if g.stream != nil {
			jobs = append(jobs, g.stream.ready()...)
		}
		g.busy.Add(len(jobs))
	}
	g.mu.Unlock()
	for _, work := range jobs {
		g.slots <- struct{}{}
		go func() {
			defer g.busy.Done()
			work()
			<-g.slots
		}()
	}
}
