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

// OpenLive is Open for the daemon, which must start before any data comes. So a pipe is
// assumed to carry a transport stream, and a named pipe stays open when its writers leave.
// An input that only aspectctl reads is refused, and the error gives a command that pipes it in.
func OpenLive(ctx context.Context, name string, options Options) (*Input, error) {
	switch {
	case name == Stdin && isStdinPiped():
		return readPipe(os.Stdin, false, options), nil
	case Scheme(name) == "http" && !namesPlaylist(name):
		return openHTTP(ctx, name, options)
	case isNamedPipe(name):
		return openNamedPipe(name, options)
	}
	if err := needsPipe(name); err != nil {
		return nil, err
	}
	return Open(ctx, name, options)
}

// isStdinPiped reports whether standard input is something other than a regular file.
func isStdinPiped() bool {
	info, err := os.Stdin.Stat()
	return err == nil && !info.Mode().IsRegular()
}

func isNamedPipe(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.Mode().Type() == os.ModeNamedPipe
}

// openNamedPipe opens a pipe for writing too, so that the open does not block and the pipe never ends.
// A shell's <(…), which is named under /dev or /proc, should end, and is opened only for reading.
func openNamedPipe(name string, options Options) (*Input, error) {
	fromShell := strings.HasPrefix(name, "/dev/") || strings.HasPrefix(name, "/proc/")
	mode := os.O_RDWR
	if fromShell {
		mode = os.O_RDONLY
	}
	pipe, err := openUnpolled(name, mode)
	if err != nil {
		return nil, err
	}
	return readPipe(pipe, !fromShell, options), nil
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
	r := &pipeReader{File: pipe, lasting: lasting, readPacer: readPacer{slack: options.Slack, capacity: enlarge(pipe)}}
	return &Input{Source: mpegts.NewSource(r, options.Selection), Pacing: timeline.Pipe, Live: lasting}
}

// pipeReader lets a pipe fill for a while each time it has been emptied.
type pipeReader struct {
	*os.File
	readPacer
	lasting bool // we hold it open for writing too
	emptied bool
}

// Close also wakes a Read of a pipe that has been deleted, since no writer can reach that pipe to do so.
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
	r.bytes += n
	r.emptied = n < len(p)
	return n, err
}
