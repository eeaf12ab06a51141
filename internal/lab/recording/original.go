package recording

// Video such as ProRes cannot go into a transport stream, so a player or the report's
// decoder needs its container. If that can be read only once, we pass its bytes on.

import (
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/lab/ffmpeg"
	"example.com/aspectd/internal/media"
)

const (
	// maxOpening is the most that is held of a container until its codec is known.
	maxOpening = maxPreview + 16<<20
	// maxCopy is the most of a container that is copied to disk for the report.
	maxCopy = 4 << 30
)

// byteTap holds the bytes that are read through it, until it is told where they are to go.
type byteTap struct {
	in io.Reader

	mu    sync.Mutex
	state tapState
	held  []byte
	out   io.Writer
}

type tapState uint8

const (
	tapHolding tapState = iota
	tapCopying
	tapClosed
)

func (t *byteTap) Read(p []byte) (int, error) {
	n, err := t.in.Read(p)
	t.mu.Lock()
	defer t.mu.Unlock()
	switch {
	case t.state == tapCopying:
		if _, err := t.out.Write(p[:n]); err != nil {
			return n, err
		}
	case t.state == tapHolding && len(t.held) > maxOpening:
		t.state, t.held = tapClosed, nil
	case t.state == tapHolding:
		t.held = append(t.held, p[:n]...)
	}
	return n, err
}

// copyTo writes what has been read, and from then on the rest as it is read.
func (t *byteTap) copyTo(out io.Writer) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.state != tapHolding {
		return errors.New("its header is too long")
	}
	_, err := out.Write(t.held)
	t.state, t.held = tapCopying, nil
	t.out = out
	return err
}

// tapContainer starts to hold the bytes of a container, if they may be wanted and cannot be read again.
func (s *stream) tapContainer() {
	isWanted := s.options.Seekable != nil || s.options.ForPlayer
	if isWanted && !s.isSeekable() {
		s.tap = &byteTap{in: s.Reader}
		s.Reader = s.tap
	}
}

func (s *stream) isSeekable() bool { return s.location != "" && !s.live }

// dropTap lets go of the bytes that were held.
func (s *stream) dropTap() {
	if s.tap == nil {
		return
	}
	s.tap.mu.Lock()
	defer s.tap.mu.Unlock()
	s.tap.state, s.tap.held = tapClosed, nil
	s.tap = nil
}

// offerOriginal tells Options.Seekable where FFmpeg can find a container's frames
// again. It leaves the tap in place only for a player that needs it.
func (s *stream) offerOriginal(name media.Codec, start media.Ticks) {
	if codec.Named(name) != nil {
		s.dropTap()
	}
	if s.options.Seekable == nil {
		return
	}
	origin := s.lead() + start
	switch {
	case s.isSeekable():
		s.options.Seekable(ffmpeg.File{Args: s.atLocation().Args, Origin: origin})
	case s.tap != nil:
		path, err := s.copyAsItIsRead()
		if err != nil {
			s.warn(fmt.Sprintf("no copy of the video can be kept for its pictures: %v", err))
			s.dropTap()
			return
		}
		s.options.Seekable(ffmpeg.File{Args: localFile("file:" + path).Args, Origin: origin})
	}
}

func (s *stream) copyAsItIsRead() (path string, err error) {
	file, err := os.CreateTemp("", "aspectctl")
	if err != nil {
		return "", err
	}
	s.closers = append(s.closers, file, temporary(file.Name()))
	return file.Name(), s.tap.copyTo(&boundedCopy{file: file, room: maxCopy, warn: s.warn})
}

// boundedCopy writes to a file while there is room. It never fails, as the results do not depend on it.
type boundedCopy struct {
	file      io.Writer
	room      int64
	warn      func(string)
	isStopped bool
}

func (c *boundedCopy) Write(p []byte) (int, error) {
	if c.isStopped {
		return len(p), nil
	}
	c.room -= int64(len(p))
	_, err := c.file.Write(p)
	if err == nil && c.room < 0 {
		err = fmt.Errorf("it has reached %d GiB", maxCopy>>30)
	}
	if err != nil {
		c.isStopped = true
		c.warn(fmt.Sprintf("the temporary copy of the video ends here, so later changes have no pictures: %v", err))
	}
	return len(p), nil
}
