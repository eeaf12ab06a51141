package recording

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/media/container"
	"example.com/aspectd/internal/text/plain"
)

// Path returns the file that name stands for, or "" for standard input or a URL.
// A file that exists is a file, whatever its name starts with.
func Path(name string) string {
	switch scheme := input.Scheme(name); {
	case name == input.Stdin, scheme != "" && scheme != "file":
		return ""
	case scheme == "":
		return name
	}
	_, rest, _ := strings.Cut(name, "://")
	if path, isLocal := strings.CutPrefix(rest, "localhost/"); isLocal {
		rest = "/" + path
	}
	// People also put file:// before a path without escaping it.
	decoded, err := url.PathUnescape(rest)
	isUnescaped := exists(rest) && !exists(decoded)
	if err != nil || isUnescaped {
		return rest
	}
	return decoded
}

// IsFile reports whether name stands for a regular file.
func IsFile(name string) bool {
	info, err := os.Stat(Path(name))
	return err == nil && info.Mode().IsRegular()
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// locate opens the file, pipe or URL that name stands for.
func (u *unwrapper) locate(ctx context.Context, name string) error {
	scheme := input.Scheme(name)
	u.address = new(url.URL)
	switch {
	case name == input.Stdin:
		u.read(cmp.Or[io.Reader](u.options.Stdin, os.Stdin), 0)
		return nil
	case scheme == "" || scheme == "file":
		return u.openFile(Path(name))
	}
	var err error
	_, rest, _ := strings.Cut(name, "://")
	u.location = scheme + "://" + rest
	switch scheme {
	case "http", "https":
		err = u.get(ctx)
	case "srt":
		u.live = true
		err = u.relay(ctx)
	case "rtsp", "rtsps":
		u.live = true
		err = u.openPackets(ctx, "an RTSP stream", u.atLocation(), nil)
	case "udp", "rtp", "dvb":
		return errors.ErrUnsupported
	default:
		err = errors.New("unknown kind of input: use a file, -, udp://, rtp://, dvb://, http://, https://, srt:// or rtsp://")
	}
	if err != nil {
		return fmt.Errorf("%s: %w", plain.URL(name), err)
	}
	return nil
}

// read takes r for the input, with a progress meter if one is wanted.
func (u *unwrapper) read(r io.Reader, size int64) {
	u.Reader = r
	if u.options.Meter != nil {
		u.Reader = u.options.Meter(r, size)
	}
}

func (u *unwrapper) openFile(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	u.closers = append(u.closers, file)
	isDescriptor := strings.HasPrefix(path, "/dev/") || strings.HasPrefix(path, "/proc/") // it would mean another file to FFmpeg
	info, err := file.Stat()
	switch {
	case err != nil:
		return err
	case info.IsDir():
		return fmt.Errorf("%s is a folder, not a recording", path)
	case info.Mode().IsRegular() && !isDescriptor:
		u.location = "file:" + path // so that FFmpeg takes no part of it for a protocol or an option
	}
	u.address.Scheme = "file"
	u.address.Path, err = filepath.Abs(path)
	u.read(file, info.Size())
	return err
}

// NeedsRelay reports whether a player cannot open name beside us: because it
// can be read only once, or because it has to be unpacked first.
func NeedsRelay(name string) bool {
	if name == input.Stdin || slices.Contains([]string{"udp", "rtp", "dvb", "srt", "rtsp", "rtsps"}, input.Scheme(name)) {
		return true
	}
	if info, err := os.Stat(Path(name)); err != nil || !info.Mode().IsRegular() {
		return err == nil && info.Mode()&(os.ModeNamedPipe|os.ModeCharDevice) != 0
	}
	head, _ := container.Head(Path(name), fewBytes) // whoever reads it will meet the error again
	return isFlow(head) || container.Sniff(head) == container.Gzip
}
