// Package recording opens what engineers have on disk or on a server, beyond what
// the daemon takes. It reads gzip, HTTP and HLS itself. FFmpeg gives it the packets of
// any container's video, and its own packages add what FFmpeg hides.
package recording

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/lab/ffmpeg"
	"example.com/aspectd/internal/lab/recording/header"
	"example.com/aspectd/internal/lab/recording/hls"
	"example.com/aspectd/internal/lab/recording/track"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/media/container"
	"example.com/aspectd/internal/text/plain"
)

// Options says how to read a recording.
type Options struct {
	input.Options
	// Length, if above 0, keeps only so much of it, by its own time.
	Length time.Duration
	// Stdin stands for standard input, if not nil.
	Stdin io.Reader
	// Meter, if not nil, may wrap the bytes of a file to show progress. Size is 0 if not known.
	Meter func(r io.Reader, size int64) io.Reader
	// Whole makes it an error, and not a warning, that the input ends early.
	Whole bool

	// The rest applies to containers.

	Authority track.Authority
	// NeedsStream refuses video that cannot be given to Options.Stream.
	NeedsStream bool
	// ForPlayer says that the video is to be passed on to a player. See Input.CopyOriginal.
	ForPlayer bool
	// KeepTimes leaves the time stamps as a player sees them.
	KeepTimes bool
	// Cropped, if not nil, is told how frames are cropped, if at all, before the first and at each change.
	Cropped func(track.Crop)
	// Seekable, if not nil, is told where FFmpeg can find the frames again, until the input is closed.
	Seekable func(ffmpeg.SeekableFile)
}

// Recording is an opened recording.
type Recording struct {
	*input.Input
	// IsContainer says that its pictures tell more than Options.Stream is given.
	IsContainer bool
	// CopyPath is a temporary file that holds all of the input until it is closed, if one had to be made.
	CopyPath string
	// CopyOriginal is set only for a player, and for video that Options.Stream cannot be given.
	// It must then be called before Run. It has the container's own bytes written to w, as they are read.
	CopyOriginal func(w io.Writer) error
}

// Open opens all that input.Open does, and containers, gzip and servers too. The input is read only while ctx lasts.
func Open(ctx context.Context, name string, options Options) (Recording, error) {
	u := &unwrapper{options: options}
	err := u.open(ctx, name)
	if errors.Is(err, errors.ErrUnsupported) {
		in, err := input.Open(ctx, name, options.Options)
		return Recording{Input: in}, err
	} else if err != nil {
		return Recording{}, err
	}
	var copyOriginal func(io.Writer) error
	if options.ForPlayer && u.tap != nil {
		copyOriginal = u.tap.copyTo
		u.options.KeepTimes, u.options.NeedsStream = true, false
		u.options.Stream = nil
	}
	in, err := u.input(ctx, plain.URL(name))
	if err != nil {
		return Recording{}, err
	}
	if options.Length > 0 && !in.Live {
		in.Source = &limitedSource{Source: in.Source, length: options.Length, dropped: map[media.Stream]int64{}}
	}
	if !options.Whole {
		in.Source = forgivingSource{in.Source, u.warn}
	}
	in.Live = in.Live || u.live
	return Recording{Input: in, IsContainer: u.packets != nil, CopyPath: u.copyPath, CopyOriginal: copyOriginal}, nil
}

// Stream opens name for a demux that follows a player. It returns
// errors.ErrUnsupported for a URL that the daemon reads.
func Stream(ctx context.Context, name string, options Options) (io.ReadCloser, error) {
	options.KeepTimes = true
	u := &unwrapper{options: options}
	if err := u.open(ctx, name); err != nil {
		return nil, err
	}
	if u.packets != nil {
		return PictureSource{forgivingSource{u.source(), u.warn}}, nil
	}
	return u, nil
}

// PictureSource stands where a demux expects a transport stream. The demux runs it as the Source that it is.
type PictureSource struct{ media.Source }

// Read fails, as there are no bytes.
func (PictureSource) Read([]byte) (int, error) { return 0, errors.ErrUnsupported }

// unwrapper opens an input, and takes off each wrapping in turn: a server, gzip, a playlist, a container.
// Reading it gives the bytes inside the last of those.
type unwrapper struct {
	io.Reader
	options Options

	// location is where FFmpeg can open the same bytes and seek in them, if anywhere.
	location string
	// address is what the names in a playlist are relative to.
	address *url.URL
	// statedSize is the length that a WMV file's header gives, or 0.
	statedSize uint64
	live       bool
	packets    track.PacketReader // nil unless it is a container
	stop       context.CancelFunc
	closers    []io.Closer

	tap      *byteTap // nil unless a container's own bytes are wanted
	copyPath string   // the temporary file that location names, if it does

	warnings atomic.Int64
}

// warn may be called from any goroutine.
func (u *unwrapper) warn(text string) {
	const most = 20
	if u.options.Warn == nil {
		return
	}
	n := u.warnings.Add(1)
	switch {
	case n <= most:
		u.options.Warn(text)
	case n == most+1:
		u.options.Warn("there are more warnings about this input, which are not shown")
	}
}

// Close releases all that the stream is read through.
func (u *unwrapper) Close() error {
	u.stop()
	for _, c := range u.closers {
		_ = c.Close() // nothing was written
	}
	return nil
}

// open gives up with ctx. Nothing can interrupt a silent pipe, so the attempt may be left behind.
func (u *unwrapper) open(ctx context.Context, name string) error {
	ctx, u.stop = context.WithCancel(ctx)
	opened := make(chan error, 1)
	go func() { opened <- u.locateAndUnwrap(ctx, name) }()
	select {
	case err := <-opened:
		if err == nil {
			return nil
		}
		interrupted := ctx.Err() != nil
		u.Close()
		if !interrupted {
			return err
		}
	case <-ctx.Done():
		go func() {
			<-opened //nolint:errcheck // it is no longer wanted
			u.Close()
		}()
	}
	return fmt.Errorf("%s: %w: interrupted before any data came", plain.URL(name), media.ErrNoPicture)
}

func (u *unwrapper) locateAndUnwrap(ctx context.Context, name string) error {
	if err := u.locate(ctx, name); err != nil {
		return err
	}
	if err := u.unwrap(ctx); err != nil {
		return fmt.Errorf("%s: %w", plain.URL(name), err)
	}
	return nil
}

// unwrap leaves a container's packets, or else bytes: a transport stream, a capture,
// an SDP file, or something for the demux to refuse.
func (u *unwrapper) unwrap(ctx context.Context) error {
	if u.packets != nil {
		return nil
	}
	format := u.sniff(ctx)
	if format == container.Gzip {
		unzipped, err := gzip.NewReader(u.Reader)
		if err != nil {
			return fmt.Errorf("a damaged gzip file: %w", err)
		}
		u.Reader, u.location = namedReader{unzipped, "the gzip file"}, ""
		format = u.sniff(ctx)
	}
	switch format {
	case container.Unknown, container.TransportStream:
		return nil
	case container.Gzip:
		return errors.New("it is gzipped twice: unpack it once with gunzip")
	case container.Playlist:
		return u.openPlaylist(ctx)
	}
	u.tapContainer()
	if u.statedSize > 0 { // FFmpeg does not notice that such a file is cut short
		return u.openPackets(ctx, format, piped(&sizedReader{Reader: u.Reader, size: u.statedSize}), nil)
	}
	switch format {
	case container.MP4, container.MP4Segment:
		return u.openMP4(ctx, format)
	case container.Matroska:
		return u.openMatroska(ctx)
	case container.MXF:
		return u.openMXF(ctx)
	}
	return u.openPackets(ctx, format, u.inOrder(), nil)
}

// fewBytes is enough to tell most kinds of file apart.
const fewBytes = 4096

func isFlow(head []byte) bool { return datagram.IsCapture(head) || sdpfile.Sniff(head) }

// sniff reads on only if a few bytes do not tell, as a live pipe may be slow.
func (u *unwrapper) sniff(ctx context.Context) container.Format {
	buffered := bufio.NewReaderSize(&stickyReader{Reader: u.Reader}, container.SniffSize)
	u.Reader = buffered
	head, _ := buffered.Peek(fewBytes) // the next Read meets the error again
	u.statedSize = header.ASFSize(head)
	switch format := container.Sniff(head); {
	case isFlow(head):
		return container.Unknown
	case hls.Sniff(head):
		return container.Playlist
	case format != container.Unknown:
		return format
	}
	head, _ = buffered.Peek(container.SniffSize)
	if format := container.Sniff(head); format != container.Unknown || len(head) == 0 {
		return format
	}
	return recognise(ctx, head)
}

// recognise asks FFmpeg about a file with no signature that we know.
func recognise(ctx context.Context, head []byte) container.Format {
	facts := ffmpeg.Recognise(ctx, head)
	const endAndStartOfJPEG = "\xFF\xD9\xFF\xD8"
	isMotionJPEG := facts.Codec == "mjpeg" && bytes.Contains(head, []byte(endAndStartOfJPEG))
	isImage := strings.HasSuffix(facts.Demuxer, "_pipe") && !isMotionJPEG
	isVideo := facts.Size.W > 0 && !isImage
	switch {
	case facts.Demuxer == "mxf": // after a run-in
		return container.MXF
	case isVideo && facts.Demuxer != "mpegts":
		return container.Format("a file of the kind " + facts.Demuxer)
	case container.IsCutMPEG(head):
		return container.MPEG
	}
	return container.Unknown
}

// stickyReader repeats its reader's error, which bufio reports only once.
type stickyReader struct {
	io.Reader
	err error
}

func (s *stickyReader) Read(p []byte) (n int, _ error) {
	if s.err == nil {
		n, s.err = s.Reader.Read(p)
	}
	return n, s.err
}

// earlyEndError is the error of an input that is sound as far as it goes.
type earlyEndError struct{ error }

func (e earlyEndError) Unwrap() error { return e.error }

// sizedReader makes an error of an end that comes before size bytes have been read.
type sizedReader struct {
	io.Reader
	size, read uint64
}

func (s *sizedReader) Read(p []byte) (int, error) {
	n, err := s.Reader.Read(p)
	s.read += uint64(n)
	if errors.Is(err, io.EOF) && s.read < s.size {
		err = earlyEndError{ffmpeg.ErrCutShort}
	}
	return n, err
}

// namedReader names its input in the error for an end that comes too soon.
type namedReader struct {
	io.Reader
	what string
}

func (e namedReader) Read(p []byte) (int, error) {
	n, err := e.Reader.Read(p)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = earlyEndError{fmt.Errorf("%s is cut short", e.what)}
	}
	return n, err
}
