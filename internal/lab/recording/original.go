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
func (u *unwrapper) tapContainer() {
	isWanted := u.options.Seekable != nil || u.options.ForPlayer
	if isWanted && !u.isSeekable() {
		u.tap = &byteTap{in: u.Reader}
		u.Reader = u.tap
	}
}

func (u *unwrapper) isSeekable() bool { return u.location != "" && !u.live }

// dropTap lets go of the bytes that were held.
func (u *unwrapper) dropTap() {
	if u.tap == nil {
		return
	}
	u.tap.mu.Lock()
	defer u.tap.mu.Unlock()
	u.tap.state, u.tap.held = tapClosed, nil
	u.tap = nil
}

// offerOriginal tells Options.Seekable where FFmpeg can find a container's frames
// again. It leaves the tap in place only for a player that needs it.
func (u *unwrapper) offerOriginal(name media.Codec, start media.Ticks) {
	if codec.Named(name) != nil {
		u.dropTap()
	}
	if u.options.Seekable == nil {
		return
	}
	origin := u.lead() + start
	switch {
	case u.isSeekable():
		u.options.Seekable(ffmpeg.SeekableFile{Args: u.atLocation().Args, Origin: origin})
	case u.tap != nil:
		path, err := u.copyAsItIsRead()
		if err != nil {
			u.warn(fmt.Sprintf("no copy of the video can be kept for its pictures: %v", err))
			u.dropTap()
			return
		}
		u.options.Seekable(ffmpeg.SeekableFile{Args: localFile("file:" + path).Args, Origin: origin})
	}
}

func (u *unwrapper) copyAsItIsRead() (path string, err error) {
	file, err := os.CreateTemp("", "aspectctl")
	if err != nil {
		return "", err
	}
	u.closers = append(u.closers, file, temporaryFile(file.Name()))
	return file.Name(), u.tap.copyTo(&boundedCopy{file: file, room: maxCopy, warn: u.warn})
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
