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

// previewReader reads ahead in a stream, and keeps the bytes so that they can be read again.
type previewReader struct {
	in      io.Reader
	seen    []byte
	stopped bool // the bytes are no longer kept
}

func (p *previewReader) Read(b []byte) (int, error) {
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
func (p *previewReader) stop() { p.seen, p.stopped = nil, true }

// again returns the whole stream, from its start.
func (p *previewReader) again() io.Reader { return io.MultiReader(bytes.NewReader(p.seen), p.in) }

func (u *unwrapper) openMatroska(ctx context.Context) error {
	head := &previewReader{in: u.Reader}
	entries, tracksAt := header.Matroska(head)
	u.Reader = head.again()
	if tracksAt == 0 {
		return u.openPackets(ctx, container.Matroska, u.inOrder(), entries)
	}
	if err := u.makeSeekable(); err != nil {
		return err
	}
	rest, err := u.readFrom(ctx, tracksAt)
	if err != nil {
		return err
	}
	entries = header.MatroskaTracks(rest)
	rest.Close()
	return u.openPackets(ctx, container.Matroska, u.atLocation(), entries)
}

func (u *unwrapper) openMP4(ctx context.Context, format container.Format) error {
	head := &previewReader{in: u.Reader}
	movie, next, err := header.FindMovie(head)
	u.Reader = head.again()
	if movie != nil {
		in := u.inOrder()
		if in.Stdin != nil && !movie.Fragmented { // an edit list may go back, so FFmpeg keeps a copy
			in.Args = []string{"-read_ahead_limit", "-1", "-protocol_whitelist", "cache,pipe", "-i", "cache:pipe:0"}
		}
		return u.openPackets(ctx, format, in, movie.Entries)
	}
	if format == container.MP4Segment {
		return errors.New("this is an MP4 segment, which cannot be read without its init segment: give the playlist, or join the two with cat")
	}
	if err == nil {
		err = u.makeSeekable()
	}
	for movie == nil && err == nil {
		movie, next, err = u.findMovieAt(ctx, next)
	}
	if err == nil {
		return u.openPackets(ctx, format, u.atLocation(), movie.Entries)
	}
	// FFmpeg finds its way through some files whose boxes do not join up.
	if u.isFile() {
		if err := u.openPackets(ctx, format, u.atLocation(), nil); err == nil {
			return nil
		}
	}
	return err
}

// findMovieAt is header.FindMovie from an offset, with its result counted from the start of the file.
func (u *unwrapper) findMovieAt(ctx context.Context, offset int64) (movie *header.Movie, next int64, err error) {
	rest, err := u.readFrom(ctx, offset)
	if err != nil {
		return nil, 0, err
	}
	defer rest.Close()
	movie, next, err = header.FindMovie(rest)
	return movie, offset + next, err
}

// readFrom opens the stream's location again, at an offset.
func (u *unwrapper) readFrom(ctx context.Context, offset int64) (rest io.ReadCloser, err error) {
	part := hls.Resource{URL: u.location, Offset: offset}
	if path, isFile := strings.CutPrefix(u.location, "file:"); isFile {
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
func (u *unwrapper) makeSeekable() error {
	u.dropTap()
	if u.location != "" {
		u.disconnect()
		return nil
	}
	file, err := os.CreateTemp("", "aspectctl")
	if err != nil {
		return err
	}
	defer file.Close()
	u.location, u.live = "file:"+file.Name(), false
	u.copyPath = file.Name()
	u.closers = append(u.closers, temporaryFile(file.Name()))
	if _, err := io.Copy(file, u.Reader); err != nil {
		return fmt.Errorf("its index is at its end, and %w", err)
	}
	return nil
}

// temporaryFile is the path of a file that Close removes.
type temporaryFile string

func (path temporaryFile) Close() error { return os.Remove(string(path)) }
