package input

import (
	"context"
	"os"
	"slices"
	"strings"

	"example.com/aspectd/internal/ip/udp"
	"example.com/aspectd/internal/mpegts"
	"example.com/aspectd/internal/timeline"
)

// OpenLive is Open for the daemon, which must start before any data comes: a
// pipe is taken to carry a transport stream, and a named one outlasts its writers.
// What only aspectctl reads is refused, with the pipe that does the job.
func OpenLive(ctx context.Context, name string, options Options) (*Input, error) {
	if info, err := os.Stdin.Stat(); name == Stdin && err == nil && !info.Mode().IsRegular() {
		return readPipe(os.Stdin, false, options), nil
	}
	if Scheme(name) == "http" && !namesPlaylist(name) {
		return openHTTP(ctx, name, options)
	}
	if info, err := os.Stat(name); err != nil || info.Mode().Type() != os.ModeNamedPipe {
		if err := needsPipe(name); err != nil {
			return nil, err
		}
		return Open(ctx, name, options)
	}
	// With a writer of our own the pipe neither blocks the open nor ends. A shell's <(…) should end.
	mode, lasting := os.O_RDWR, !strings.HasPrefix(name, "/dev/") && !strings.HasPrefix(name, "/proc/")
	if !lasting {
		mode = os.O_RDONLY
	}
	pipe, err := openUnpolled(name, mode)
	if err != nil {
		return nil, err
	}
	return readPipe(pipe, lasting, options), nil
}

// Shareable reports false for an input whose data goes to only one of its readers:
// a pipe, a device or a unicast port.
func Shareable(name string) bool {
	if info, err := os.Stat(name); err == nil {
		return info.Mode().IsRegular()
	}
	if !udp.IsURL(name) {
		return true
	}
	url, _ := udp.ParseURL(name) // Open reports a bad one
	return !slices.ContainsFunc(url.Legs, func(leg udp.Endpoint) bool { return !leg.Address.Addr().IsMulticast() })
}

func readPipe(pipe *os.File, lasting bool, options Options) *Input {
	r := &pipeReader{File: pipe, lasting: lasting, batches: batches{slack: options.Slack, capacity: enlarge(pipe)}}
	return &Input{Source: mpegts.NewSource(r, options.Selection), Pacing: timeline.Pipe, Live: lasting}
}

// pipeReader lets a pipe fill for a while each time it has been emptied.
type pipeReader struct {
	*os.File
	batches
	lasting bool // we hold it open for writing too
	emptied bool
}

// Close ends the Read of a pipe that has lost its name, which no writer ever would.
func (r *pipeReader) Close() error {
	if r.lasting {
		nudgeIfUnlinked(r.File)
	}
	return r.File.Close()
}

func (r *pipeReader) Read(p []byte) (int, error) {
	if r.emptied {
		r.nap(context.Background())
	}
	n, err := r.File.Read(p)
	r.bytes, r.emptied = r.bytes+n, n < len(p)
	return n, err
}
