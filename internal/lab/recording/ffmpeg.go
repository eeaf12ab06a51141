package recording

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"example.com/aspectd/internal/lab/ffmpeg"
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

// copier is a running FFmpeg, whose output is read.
type copier struct {
	*ffmpeg.Process
	what string // it is reading
	log  *ffmpegLog
}

// start runs FFmpeg, and returns once it has written something.
func (s *stream) start(ctx context.Context, what string, stdin io.Reader, args []string) (*copier, error) {
	log := newFFmpegLog()
	process, err := ffmpeg.Command{Args: append(args, "-flush_packets", "1", "pipe:1"), Stdin: stdin, Log: log.take}.Start(ctx)
	if err != nil {
		return nil, fmt.Errorf("this is %s, and reading it needs FFmpeg: %w", what, err)
	}
	c := &copier{process, what, log}
	s.closers = append(s.closers, c)

	buffered := bufio.NewReader(c)
	s.Reader = buffered
	if _, err := buffered.Peek(1); err != nil && !errors.Is(err, io.EOF) {
		return nil, errors.Join(log.checkCodec(), err)
	}
	return c, nil
}

// Read ends with FFmpeg's error, if it had one.
func (c *copier) Read(p []byte) (int, error) {
	n, err := c.Process.Read(p)
	if err != nil {
		c.log.end()
	}
	if failure, ok := errors.AsType[*ffmpeg.Failure](err); ok {
		err = c.log.failure(c.what, failure)
	}
	return n, err
}
