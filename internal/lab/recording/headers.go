package recording

// Three kinds of container have a header that says more than FFmpeg passes on.

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"example.com/aspectd/internal/lab/recording/header"
	"example.com/aspectd/internal/lab/recording/hls"
	"example.com/aspectd/internal/lab/recording/mxf"
	"example.com/aspectd/internal/media/container"
)

// maxPreview has room for a header and a frame.
const maxPreview = header.MaxSize + mxf.MaxValue

// preview reads ahead in a stream, and keeps the bytes so that they can be read again.
type preview struct {
	in      io.Reader
	seen    []byte
	stopped bool // keeping them
}

func (p *preview) Read(b []byte) (int, error) {
	if p.stopped {
		return p.in.Read(b)
	}
	if len(p.seen) > maxPreview {
		return 0, errors.New("its header is too long")
	}
	n, err := p.in.Read(b)
	p.seen = append(p.seen, b[:n]...)
	return n, err
}

// stop lets go of the bytes, and keeps no more.
func (p *preview) stop() { p.seen, p.stopped = nil, true }

func (p *preview) again() io.Reader { return io.MultiReader(bytes.NewReader(p.seen), p.in) }

func (s *stream) openMatroska(ctx context.Context) error {
	head := &preview{in: s.Reader}
	entries, tracksAt := header.Matroska(head)
	s.Reader = head.again()
	if tracksAt == 0 {
		return s.openPackets(ctx, container.Matroska, s.inOrder(), entries)
	}
	if err := s.makeSeekable(); err != nil {
		return err
	}
	rest, err := s.readFrom(ctx, tracksAt)
	if err != nil {
		return err
	}
	entries = header.MatroskaTracks(rest)
	rest.Close()
	return s.openPackets(ctx, container.Matroska, s.atLocation(), entries)
}

func (s *stream) openMP4(ctx context.Context, format container.Format) error {
	head := &preview{in: s.Reader}
	movie, next, err := header.FindMovie(head)
	s.Reader = head.again()
	if movie != nil {
		in := s.inOrder()
		if in.Stdin != nil && !movie.Fragmented { // an edit list may go back, so FFmpeg keeps a copy
			in.Args = []string{"-read_ahead_limit", "-1", "-protocol_whitelist", "cache,pipe", "-i", "cache:pipe:0"}
		}
		return s.openPackets(ctx, format, in, movie.Entries)
	}
	if format == container.MP4Segment {
		return errors.New("this is an MP4 segment, which cannot be read without its init segment: give the playlist, or join the two with cat")
	}
	if err == nil {
		err = s.makeSeekable()
	}
	for movie == nil && err == nil {
		movie, next, err = s.findMovieAt(ctx, next)
	}
	if err == nil {
		return s.openPackets(ctx, format, s.atLocation(), movie.Entries)
	}
	// FFmpeg finds its way through some files whose boxes do not join up.
	if s.isFile() && s.openPackets(ctx, format, s.atLocation(), nil) == nil {
		return nil
	}
	return err
}

// findMovieAt is header.FindMovie from an offset, with its result counted from the start of the file.
func (s *stream) findMovieAt(ctx context.Context, offset int64) (movie *header.Movie, next int64, err error) {
	rest, err := s.readFrom(ctx, offset)
	if err != nil {
		return nil, 0, err
	}
	defer rest.Close()
	movie, next, err = header.FindMovie(rest)
	return movie, offset + next, err
}

// readFrom opens the stream's location again, at an offset.
func (s *stream) readFrom(ctx context.Context, offset int64) (rest io.ReadCloser, err error) {
	part := hls.Resource{URL: s.location, Offset: offset}
	if path, isFile := strings.CutPrefix(s.location, "file:"); isFile {
		rest, err = openPart(path, part)
	} else {
		rest, _, err = fetch(ctx, part)
	}
	if err != nil {
		return nil, fmt.Errorf("looking for its index: %w", err)
	}
	return rest, nil
}

// makeSeekable is for a file whose index is at its end. If the stream has no
// location, it is copied to a temporary file.
func (s *stream) makeSeekable() error {
	s.dropTap()
	if s.location != "" {
		s.letGo()
		return nil
	}
	file, err := os.CreateTemp("", "aspectctl")
	if err != nil {
		return err
	}
	defer file.Close()
	s.location, s.live = "file:"+file.Name(), false
	s.copyPath = file.Name()
	s.closers = append(s.closers, temporary(file.Name()))
	if _, err := io.Copy(file, s.Reader); err != nil {
		return fmt.Errorf("its index is at its end, and %w", err)
	}
	return nil
}

type temporary string

func (path temporary) Close() error { return os.Remove(string(path)) }
