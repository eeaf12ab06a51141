package input

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"example.com/aspectd/internal/input/httpstream"
	"example.com/aspectd/internal/media/container"
	"example.com/aspectd/internal/mpegts"
	"example.com/aspectd/internal/timeline"
)

// ServerError is a fault of an HTTP server or of the network, which may go away by itself.
type ServerError struct{ error }

func (e ServerError) Unwrap() error { return e.error }

// IsRefusal reports whether the server is there, and is likely to answer the same if it is asked again soon.
func IsRefusal(err error) bool { return errors.Is(err, httpstream.ErrRefused) }

func namesPlaylist(url string) bool { return strings.Contains(strings.ToLower(url), ".m3u8") }

func openHTTP(ctx context.Context, name string, options Options) (*Input, error) {
	if options.LeaveHTTP {
		return nil, fmt.Errorf("%s: it is not opened a second time without --follow-http, as that can cost the viewer a tuner or their one stream", name)
	}
	stream, err := httpstream.Client{}.Open(ctx, name)
	if errors.Is(err, httpstream.ErrBadURL) {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	var body io.ReadCloser
	if err == nil {
		body, err = checkFormat(stream)
	}
	switch {
	case err != nil:
		return nil, ServerError{fmt.Errorf("%s: %w", name, err)}
	case !stream.Live():
		return OpenRecording(body, options), nil
	}
	// A server may begin with a burst of the last few seconds, which a player shows at their own pace.
	return &Input{Source: mpegts.NewSource(body, options.Selection), Pacing: timeline.Pipe, Live: true}, nil
}

// checkFormat looks at a stream's first bytes, and closes it if it is plainly not a transport stream.
func checkFormat(stream io.ReadCloser) (io.ReadCloser, error) {
	buffered := bufio.NewReaderSize(stream, sniffSize)
	head, err := buffered.Peek(sniffSize)
	switch format := container.Sniff(head); {
	case format != container.Unknown && format != container.TransportStream:
		err = httpstream.Refusal("the server sends %s, and the daemon reads only a transport stream", format)
	case err == nil || errors.Is(err, io.EOF):
		return readCloser{buffered, stream}, nil
	}
	stream.Close()
	return nil, err
}
