package screen

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"time"

	"example.com/aspectd/internal/lab/ffmpeg"
	"example.com/aspectd/scaler"
)

// Video is a capture that FFmpeg is decoding. Its frames are 4:2:0 in limited
// range, at a steady rate.
type Video struct {
	VideoFormat
	frames  *y4mReader
	process *ffmpeg.Process
	name    string
	crop    scaler.Rect

	mu        sync.Mutex
	length    time.Duration
	size      scaler.Size // before any crop
	complaint string
}

// IsLive reports whether name is a device or a pipe, which has no end to wait for.
func IsLive(name string) bool {
	if name == "-" {
		return true
	}
	info, err := os.Stat(name)
	return err == nil && !info.Mode().IsRegular()
}

// IsDevice reports whether name is a capture device.
func IsDevice(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.Mode()&fs.ModeCharDevice != 0
}

// inputArgs opens a file, a V4L2 device or "-". A name is never taken for a URL or an option.
func inputArgs(name string) ([]string, error) {
	if name == "-" {
		return []string{"-protocol_whitelist", "pipe", "-i", "pipe:0"}, nil
	}
	info, err := os.Stat(name)
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, fmt.Errorf("%s is a folder", name)
	case IsDevice(name):
		path, err := filepath.Abs(name)
		return []string{"-f", "v4l2", "-i", path}, err
	}
	return []string{"-protocol_whitelist", "file", "-i", "file:" + name}, nil
}

// filters keeps the part crop of each frame, unless that is zero, and shrinks what is too large.
func filters(crop scaler.Rect) string {
	shrink := fmt.Sprintf("scale='min(iw,%d)':'min(ih,%[1]d)':out_range=limited", maxSide)
	if crop == (scaler.Rect{}) {
		return shrink
	}
	// FFmpeg would silently move a crop that crosses an edge. So such a crop gets a width of 0, which it refuses.
	inside := fmt.Sprintf("lte(%d,iw)*lte(%d,ih)", crop.X+crop.W, crop.Y+crop.H)
	return fmt.Sprintf("crop='%d*%s':%d:%d:%d:exact=1,%s", crop.W, inside, crop.H, crop.X, crop.Y, shrink)
}

// Open starts to decode a file, a V4L2 capture device, or stdin if the name is "-".
// Its frames are the part crop of the capture's, unless that is zero.
func Open(ctx context.Context, name string, stdin io.Reader, crop scaler.Rect) (*Video, error) {
	input, err := inputArgs(name)
	if err != nil {
		return nil, err
	}
	v := &Video{name: name, crop: crop}
	command := ffmpeg.Command{Log: v.log, Args: append(input, "-map", "0:V:0", "-fpsmax", "60", "-pix_fmt", "yuv420p",
		"-vf", filters(crop), "-f", "yuv4mpegpipe", "pipe:1")}
	if name == "-" {
		command.Stdin = stdin
	}
	v.process, err = command.Start(ctx)
	if err != nil {
		return nil, fmt.Errorf("a capture is decoded by FFmpeg, and %w", err)
	}
	v.frames, err = newY4MReader(v.process)
	if err != nil {
		if errors.Is(err, io.EOF) {
			err = cmp.Or(ctx.Err(), fmt.Errorf("FFmpeg finds no frame in %s", name))
		}
		v.Close()
		return nil, cmp.Or(v.checkCrop(), v.failure(), err)
	}
	v.VideoFormat = v.frames.VideoFormat
	return v, nil
}

// checkCrop returns an error if the crop is not inside the capture, which is then why FFmpeg failed.
func (v *Video) checkCrop() error {
	size := v.wholeSize()
	if v.crop == (scaler.Rect{}) || size == (scaler.Size{}) || v.crop.In(size) {
		return nil
	}
	return fmt.Errorf("the crop %v is not inside %s, which is %v", v.crop, v.name, size)
}

func (v *Video) wholeSize() scaler.Size {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.size
}

// Part returns the part of the capture that the frames are of, in the capture's own
// pixels. It is sure only once the video is closed.
func (v *Video) Part() scaler.Rect {
	return cmp.Or(v.crop, cmp.Or(v.wholeSize(), v.Size).Full())
}

// failure says why FFmpeg ended, if it ended badly.
func (v *Video) failure() error {
	if err := v.process.Wait(); err != nil {
		return fmt.Errorf("FFmpeg cannot read %s: %s", v.name, cmp.Or(v.Complaint(), err.Error()))
	}
	return nil
}

var (
	durationLine = regexp.MustCompile(`^ +Duration: (\d+):(\d+):([\d.]+)`)
	videoLine    = regexp.MustCompile(`^ +Stream #0:.*: Video: .*, (\d+x\d+)`)
)

func (v *Video) log(line ffmpeg.LogLine) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if m := videoLine.FindStringSubmatch(line.Text); m != nil && v.size == (scaler.Size{}) {
		_ = v.size.UnmarshalText([]byte(m[1])) // zero is not known
	}
	switch m := durationLine.FindStringSubmatch(line.Text); {
	case m != nil:
		v.length, _ = time.ParseDuration(m[1] + "h" + m[2] + "m" + m[3] + "s") // 0 is not known
	case strings.Contains(line.Text, "matches no streams"):
		v.complaint = "it has no video"
	case line.IsError():
		v.complaint = line.Text
	}
}

// Length returns how long the capture is, or 0 if that is not known.
func (v *Video) Length() time.Duration {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.length
}

// Complaint returns the last error that FFmpeg has met, if any.
func (v *Video) Complaint() string {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.complaint
}

// Next returns a frame that is valid until the next call. It returns io.EOF at
// the end of the capture, and once the context is done.
func (v *Video) Next() (*image.YCbCr, error) {
	frame, err := v.frames.next()
	if err == nil {
		return frame, nil
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = io.EOF
	}
	v.Close()
	return nil, cmp.Or(v.failure(), err)
}

// Close stops FFmpeg.
func (v *Video) Close() {
	_ = v.process.Close() // Next has reported any failure that mattered
}
