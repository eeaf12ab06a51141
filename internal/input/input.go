// Package input opens whatever INPUT names, telling files apart by their content.
package input

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/ingest"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/text/textfile"
	"example.com/aspectd/internal/timeline"
)

// Stdin is the name of standard input.
const Stdin = "-"

// sniffSize is enough to tell every kind of file.
const sniffSize = 4096

// Input is an opened source.
type Input struct {
	media.Source
	Pacing timeline.Pacing
	// Live says that the input has no end of its own.
	Live bool

	from int64 // the offset at which a recording was opened
}

// Options says how to read an input. The zero value follows the first programme.
type Options struct {
	// Selection and Stream apply to every transport stream, however it comes.
	ingest.Options
	// Feed, if not nil, may claim a file by its first bytes and turn it into
	// datagrams. Captures come in this way, to keep their reader out of the daemon.
	Feed func(head []byte, r io.Reader) datagram.Feed
	// Slack, if not nil, says how long live input may wait before it is read.
	Slack func() time.Duration
	// DecoderWatch, if not nil, says which demux a dvb:// input is to read.
	DecoderWatch *DecoderWatch
	// From is the offset at which to begin a recorded transport stream that has been read before.
	From int64
	// AwaitMore, if not nil, is called at the end of a recorded transport stream. It
	// may wait, and reports whether there is more to read.
	AwaitMore func() bool
	// Start, if not nil, is given a copy of a recorded transport stream, if that is read from its first byte.
	Start io.Writer
	// LeaveHTTP makes OpenLive refuse an http:// URL, because a player has it open.
	LeaveHTTP bool
}

// Scheme returns a URL's scheme in lower case. It is empty for a path, and for the
// name of a file that exists.
func Scheme(name string) string {
	scheme, _, ok := strings.Cut(name, "://")
	if !ok || strings.Contains(scheme, "/") {
		return ""
	}
	if _, err := os.Stat(name); err == nil {
		return ""
	}
	return strings.ToLower(scheme)
}

// Open opens a file, standard input or a URL.
func Open(ctx context.Context, name string, options Options) (*Input, error) {
	if scheme := Scheme(name); scheme != "" {
		return openURL(scheme, name, options)
	}
	file, err := openFile(name)
	if err != nil {
		return nil, err
	}
	if options.From > 0 {
		return OpenRecording(file, options), nil
	}
	return OpenReader(ctx, name, file, options)
}

// OpenReader opens the bytes of a file that the caller has found. It closes file if
// it fails, and otherwise closing the Input does.
func OpenReader(ctx context.Context, name string, file io.ReadCloser, options Options) (*Input, error) {
	in, err := openBytes(ctx, file, options)
	if err != nil {
		file.Close()
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return in, nil
}

func openURL(scheme, url string, options Options) (*Input, error) {
	switch scheme {
	case "dvb":
		return openDVB(url, options)
	case "udp", "rtp":
		return listening(ingest.Listen(url, options.Options))
	}
	return nil, fmt.Errorf("%s: unknown kind of input: use a file, -, udp://, rtp:// or dvb://", url)
}

func listening(source *ingest.Source, err error) (*Input, error) {
	if err != nil {
		return nil, err
	}
	return &Input{Source: source, Pacing: timeline.Sender, Live: true}, nil
}

func openFile(name string) (io.ReadCloser, error) {
	if name == Stdin {
		return io.NopCloser(os.Stdin), nil
	}
	if info, err := os.Stat(name); err == nil && info.IsDir() {
		return nil, fmt.Errorf("%s is a folder, not a recording", name)
	}
	return os.Open(name)
}

type readCloser struct {
	io.Reader
	io.Closer
}

func openBytes(ctx context.Context, file io.ReadCloser, options Options) (*Input, error) {
	buffered := bufio.NewReaderSize(file, sniffSize)
	head, err := peek(ctx, buffered)
	if err != nil {
		return nil, err
	}
	var r io.Reader = buffered
	if sdpfile.Sniff(head) {
		defer file.Close()
		return openSDP(r, options)
	}
	if options.Feed != nil {
		if feed := options.Feed(head, r); feed != nil {
			return &Input{Source: captureSource{ingest.New(feed, options.Options), file}, Pacing: timeline.File}, nil
		}
	}
	if datagram.IsCapture(head) { // its packets would pass for a damaged transport stream
		return nil, errors.New("a packet capture, which 'aspectctl sim' can play; the daemon takes IP flows from sockets")
	}
	if options.SDP != nil || options.Flow.String() != "" {
		return nil, errors.New("--sdp and --flow describe a capture or a URL, and this is neither")
	}
	if options.Stream != nil {
		r = io.TeeReader(r, options.Stream)
	}
	return OpenRecording(readCloser{r, file}, options), nil
}

func openSDP(r io.Reader, options Options) (*Input, error) {
	text, err := io.ReadAll(io.LimitReader(r, textfile.MaxSize+1))
	if err != nil {
		return nil, err
	}
	options.SDP, err = sdpfile.Parse(text)
	if err != nil {
		return nil, err
	}
	return listening(ingest.ListenSDP(options.Options))
}

// captureSource is the source of a packet capture. Closing it closes the file too.
type captureSource struct {
	media.Source
	file io.Closer
}

func (c captureSource) Close() error { return errors.Join(c.Source.Close(), c.file.Close()) }

// peek returns the first bytes of r. It gives up with ctx, as a pipe may stay silent.
func peek(ctx context.Context, r *bufio.Reader) ([]byte, error) {
	peeked := make(chan []byte, 1)
	go func() {
		head, _ := r.Peek(sniffSize) // the next Read meets the error again
		peeked <- head
	}()
	select {
	case head := <-peeked:
		return head, nil
	case <-ctx.Done():
		return nil, fmt.Errorf("%w: interrupted before any data came", media.ErrNoPicture)
	}
}
