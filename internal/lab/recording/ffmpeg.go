package recording

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"sync"
	"time"

	"example.com/aspectd/internal/media/container"
)

// network is what a playlist or a stream may have FFmpeg open. A server may not name our files.
const network = "http,https,httpproxy,tcp,tls,crypto,udp,rtp,srt"

// copyVideo puts FFmpeg between s and its reader, to copy the first video into a transport stream.
func (s *stream) copyVideo(ctx context.Context, format container.Format) error {
	var stdin io.Reader
	args, from, protocols := []string{"-fflags", "+genpts"}, s.location, network
	switch isFile := strings.HasPrefix(from, "file:"); {
	case isFile && format == container.Playlist:
		protocols = "file," + network
	case isFile:
		protocols = "file"
	case from == "" && (format == container.MP4 || format == container.MP4Segment):
		// Its index may be at the end, so FFmpeg keeps a copy in which it can seek.
		stdin, from, protocols = s.Reader, "cache:pipe:0", "cache,pipe"
		args = append(args, "-read_ahead_limit", "-1")
	case from == "" && format == container.Playlist:
		stdin, from, protocols = s.Reader, "pipe:0", "pipe,"+network
		args = append(args, "-f", "hls")
	case from == "":
		stdin, from, protocols = s.Reader, "pipe:0", "pipe"
	}
	if stdin == nil {
		for _, c := range s.closers {
			_ = c.Close() // a server may allow one client at a time
		}
	}
	args = append(args, "-protocol_whitelist", protocols, "-i", from, "-map", "0:V:0", "-c", "copy", "-copyinkf",
		// Bare H.264 and HEVC have no presentation times, without which the muxer gives up.
		"-bsf:v", `setts=pts=if(lt(PTS\,-1e18)\,DTS\,PTS):dts=DTS`,
		"-metadata", "service_name=(copied by FFmpeg)")
	if s.keepTimes {
		args = append(args, "-copyts", "-mpegts_copyts", "1", "-avoid_negative_ts", "disabled")
	}
	f, err := s.start(ctx, string(format), stdin, append(args, "-f", "mpegts"))
	if err != nil {
		return err
	}
	s.copier = f
	return f.log.checkCodec()
}

// relay has FFmpeg pass on the bytes of a protocol that we do not speak, so
// that a transport stream keeps its programmes, PIDs and damage.
func (s *stream) relay(ctx context.Context) error {
	_, err := s.start(ctx, "an SRT stream", nil, []string{"-f", "data", "-i", s.location, "-map", "0", "-c", "copy", "-f", "data"})
	s.location = ""
	return err
}

// ffmpeg is a running FFmpeg, whose output is read.
type ffmpeg struct {
	what   string // it is reading
	output io.Reader
	log    *ffmpegLog
	kill   context.CancelFunc
	wait   func() error
}

// start runs FFmpeg, and returns once it has written something.
func (s *stream) start(ctx context.Context, what string, stdin io.Reader, args []string) (*ffmpeg, error) {
	path, err := exec.LookPath("ffmpeg")
	if err != nil {
		return nil, fmt.Errorf("this is %s, and reading it needs FFmpeg: there is no ffmpeg on the PATH", what)
	}
	f := &ffmpeg{what: what, log: newFFmpegLog()}
	ctx, f.kill = context.WithCancel(ctx)
	args = append([]string{"-nostdin", "-hide_banner", "-nostats", "-loglevel", "level+info"}, args...)
	cmd := exec.CommandContext(ctx, path, append(args, "-flush_packets", "1", "pipe:1")...)
	cmd.Env = append(cmd.Environ(), "AV_LOG_FORCE_NOCOLOR=1")
	cmd.Stderr, cmd.WaitDelay = f.log, time.Second
	fed := make(chan error, 1)
	if stdin != nil {
		if err := feed(cmd, stdin, fed); err != nil {
			return nil, err
		}
	}
	if f.output, err = cmd.StdoutPipe(); err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, fmt.Errorf("cannot run FFmpeg: %w", err)
	}
	f.wait = sync.OnceValue(func() error { return f.outcome(cmd.Wait(), fed) })
	s.closers = append(s.closers, f)

	buffered := bufio.NewReader(f)
	s.Reader = buffered
	if _, err := buffered.Peek(1); err != nil && !errors.Is(err, io.EOF) {
		return nil, errors.Join(f.log.checkCodec(), err)
	}
	return f, nil
}

// feed copies r to the command. Unlike exec's own copy, it is not waited for, as r may stay silent.
func feed(cmd *exec.Cmd, r io.Reader, failed chan<- error) error {
	pipe, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	go func() {
		defer pipe.Close()
		from := &sticky{Reader: r}
		if _, err := io.Copy(pipe, from); err != nil && errors.Is(err, from.err) {
			failed <- err
		}
	}()
	return nil
}

func (f *ffmpeg) outcome(err error, fed <-chan error) error {
	const interrupted = 255 // Ctrl-C reaches FFmpeg too
	f.log.end()
	select {
	case err := <-fed:
		return err
	default:
	}
	if exit, ok := errors.AsType[*exec.ExitError](err); err == nil || ok && exit.ExitCode() == interrupted {
		return nil
	}
	return f.log.failure(f.what, err)
}

// Read ends with FFmpeg's error, if it had one.
func (f *ffmpeg) Read(p []byte) (int, error) {
	n, err := f.output.Read(p)
	if err == nil {
		return n, nil
	}
	if err := f.wait(); err != nil {
		return n, err
	}
	return n, io.EOF
}

func (f *ffmpeg) Close() error {
	f.kill()
	return f.wait()
}
