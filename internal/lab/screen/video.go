package screen

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"time"
)

// Video is a capture that FFmpeg is decoding. Its frames are 4:2:0 in limited
// range, at a steady rate.
type Video struct {
	Header
	frames *y4mReader
	kill   context.CancelFunc
	wait   func() error

	mu        sync.Mutex
	length    time.Duration
	complaint string
}

// IsLive reports whether name is a device or a pipe, which has no end to wait for.
func IsLive(name string) bool {
	info, err := os.Stat(name)
	return name == "-" || err == nil && !info.Mode().IsRegular()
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

// Open starts to decode a file, a V4L2 capture device, or stdin if the name is "-".
func Open(ctx context.Context, name string, stdin io.Reader) (*Video, error) {
	input, err := inputArgs(name)
	if err != nil {
		return nil, err
	}
	v := &Video{}
	ctx, v.kill = context.WithCancel(ctx)
	args := append([]string{"-nostdin", "-hide_banner", "-nostats", "-loglevel", "level+info"}, input...)
	cmd := exec.CommandContext(ctx, "ffmpeg", append(args, "-map", "0:V:0", "-fpsmax", "60", "-pix_fmt", "yuv420p",
		"-vf", fmt.Sprintf("scale='min(iw,%d)':'min(ih,%[1]d)':out_range=limited", maxSide), "-f", "yuv4mpegpipe", "pipe:1")...)
	cmd.Env, cmd.WaitDelay = append(cmd.Environ(), "AV_LOG_FORCE_NOCOLOR=1"), time.Second
	if name == "-" {
		cmd.Stdin = stdin
	}
	output, errOutput := cmd.StdoutPipe()
	log, errLog := cmd.StderrPipe()
	if err := cmp.Or(errOutput, errLog, cmd.Start()); err != nil {
		v.kill()
		if errors.Is(err, exec.ErrNotFound) {
			err = errors.New("a capture is decoded by FFmpeg, and there is no ffmpeg on the PATH")
		}
		return nil, err
	}
	var logging sync.WaitGroup
	logging.Go(func() { v.readLog(log) })
	v.wait = sync.OnceValue(func() error {
		const interrupted = 255 // Ctrl-C reaches FFmpeg too
		logging.Wait()
		if err := cmd.Wait(); err != nil && ctx.Err() == nil && !errors.Is(err, exec.ErrWaitDelay) && cmd.ProcessState.ExitCode() != interrupted {
			return fmt.Errorf("FFmpeg cannot read %s: %s", name, cmp.Or(v.Complaint(), err.Error()))
		}
		return nil
	})
	if v.frames, err = newY4MReader(output); err != nil {
		if errors.Is(err, io.EOF) {
			err = cmp.Or(v.wait(), ctx.Err(), fmt.Errorf("FFmpeg finds no frame in %s", name))
		}
		v.Close()
		return nil, err
	}
	v.Header = v.frames.Header
	return v, nil
}

var (
	durationLine  = regexp.MustCompile(`^\[info\] +Duration: (\d+):(\d+):([\d.]+)`)
	complaintLine = regexp.MustCompile(`\[(?:error|fatal)\] (.+)`)
)

func (v *Video) readLog(log io.Reader) {
	lines := bufio.NewScanner(log)
	for lines.Scan() {
		v.mu.Lock()
		if m := durationLine.FindStringSubmatch(lines.Text()); m != nil {
			v.length, _ = time.ParseDuration(m[1] + "h" + m[2] + "m" + m[3] + "s") // 0 is not known
		} else if m := complaintLine.FindStringSubmatch(lines.Text()); m != nil && !strings.Contains(m[1], "Last message repeated") {
			v.complaint = m[1]
		}
		if strings.Contains(v.complaint, "matches no streams") {
			v.complaint = "it has no video"
		}
		v.mu.Unlock()
	}
	_, _ = io.Copy(io.Discard, log) // after a line too long to scan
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
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, cmp.Or(v.wait(), io.EOF)
	}
	return frame, err
}

// Close stops FFmpeg.
func (v *Video) Close() {
	v.kill()
	_ = v.wait() // Next has reported any failure that mattered
}
