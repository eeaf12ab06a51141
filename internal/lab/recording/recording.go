// Package recording opens what engineers have on disk or on a server, beyond
// what the daemon takes. It reads gzip and HTTP itself, and has FFmpeg copy the
// video of any other container into a transport stream.
package recording

import (
	"bufio"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/media/container"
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
}

// Open is input.Open for a desk. The input is read only while ctx lasts.
func Open(ctx context.Context, name string, options Options) (*input.Input, error) {
	s := &stream{options: options}
	err := s.open(ctx, name)
	if errors.Is(err, errors.ErrUnsupported) {
		return input.Open(ctx, name, options.Options)
	} else if err != nil {
		return nil, err
	}
	in, err := input.OpenReader(ctx, Redact(name), s, options.Options)
	if err != nil {
		return nil, err
	}
	if options.Length > 0 && !in.Live {
		in.Source = &limited{Source: in.Source, length: options.Length, dropped: map[media.Stream]int64{}}
	}
	if s.copier != nil && options.Warn != nil {
		in.Source = copied{in.Source, s.copier.log, options.Warn}
	}
	in.Live = in.Live || s.live
	return in, nil
}

// Stream opens name as a transport stream whose time stamps are those that a
// player sees in it. It returns errors.ErrUnsupported for a URL that the daemon reads.
func Stream(ctx context.Context, name string) (io.ReadCloser, error) {
	s := &stream{keepTimes: true}
	if err := s.open(ctx, name); err != nil {
		return nil, err
	}
	return s, nil
}

// stream is the bytes of an input, with each wrapping taken off in turn.
type stream struct {
	io.Reader
	options   Options
	keepTimes bool

	// location is where FFmpeg can open the same bytes and seek in them, if anywhere.
	location string
	live     bool
	copier   *copier // nil unless FFmpeg copies the video
	stop     context.CancelFunc
	closers  []io.Closer
}

// Close releases all that the stream is read through.
func (s *stream) Close() error {
	s.stop()
	for _, c := range s.closers {
		_ = c.Close() // nothing was written
	}
	return nil
}

// open gives up with ctx. Nothing can interrupt a silent pipe, so the attempt may be left behind.
func (s *stream) open(ctx context.Context, name string) error {
	ctx, s.stop = context.WithCancel(ctx)
	opened := make(chan error, 1)
	go func() {
		err := s.locate(ctx, name)
		if err == nil {
			if err = s.unwrap(ctx); err != nil {
				err = fmt.Errorf("%s: %w", Redact(name), err)
			}
		}
		opened <- err
	}()
	select {
	case err := <-opened:
		if err == nil {
			return nil
		}
		interrupted := ctx.Err() != nil
		s.Close()
		if !interrupted {
			return err
		}
	case <-ctx.Done():
		go func() {
			<-opened //nolint:errcheck // it is no longer wanted
			s.Close()
		}()
	}
	return fmt.Errorf("%s: %w: interrupted before any data came", Redact(name), media.ErrNoPicture)
}

// unwrap leaves a transport stream, a capture, an SDP file, or bytes for the demux to refuse.
func (s *stream) unwrap(ctx context.Context) error {
	if s.copier != nil {
		return nil
	}
	format := s.sniff()
	if format == container.Gzip {
		unzipped, err := gzip.NewReader(s.Reader)
		if err != nil {
			return fmt.Errorf("a damaged gzip file: %w", err)
		}
		s.Reader, s.location = explained{unzipped, "the gzip file"}, ""
		format = s.sniff()
	}
	switch format {
	case container.Unknown, container.TransportStream:
		return nil
	case container.Gzip:
		return errors.New("it is gzipped twice: unpack it once with gunzip")
	}
	return s.copyVideo(ctx, format)
}

// fewBytes tell most kinds of file.
const fewBytes = 4096

func isFlow(head []byte) bool { return datagram.IsCapture(head) || sdpfile.Sniff(head) }

// sniff reads on only if a few bytes do not tell, as a live pipe may be slow.
func (s *stream) sniff() container.Format {
	buffered := bufio.NewReaderSize(&sticky{Reader: s.Reader}, container.SniffSize)
	s.Reader = buffered
	head, _ := buffered.Peek(fewBytes) // the next Read meets the error again
	if isFlow(head) {
		return container.Unknown
	}
	if format := container.Sniff(head); format != container.Unknown {
		return format
	}
	head, _ = buffered.Peek(container.SniffSize)
	format := container.Sniff(head)
	if format == container.Unknown && container.IsCutMPEG(head) {
		return container.MPEG
	}
	return format
}

// sticky repeats its reader's error, which bufio reports only once.
type sticky struct {
	io.Reader
	err error
}

func (s *sticky) Read(p []byte) (n int, _ error) {
	if s.err == nil {
		n, s.err = s.Reader.Read(p)
	}
	return n, s.err
}

// explained says what it was that ended too soon.
type explained struct {
	io.Reader
	what string
}

func (e explained) Read(p []byte) (int, error) {
	n, err := e.Reader.Read(p)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = fmt.Errorf("%s is cut short", e.what)
	}
	return n, err
}
