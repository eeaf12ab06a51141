package input

import (
	"fmt"
	"os"
	"strings"

	"example.com/aspectd/internal/media/container"
	"example.com/aspectd/internal/text/plain"
)

// needsPipe returns an error for an input that another program must read for the
// daemon, which has no TLS, gzip or containers in it. The error gives the command.
func needsPipe(name string) error {
	quoted := "'" + strings.ReplaceAll(plain.URL(name), "'", `'\''`) + "'"
	ffmpeg := func(name string) string { return "ffmpeg -v error -i " + name + " -map 0:v:0 -c copy -f mpegts -" }
	refuse := func(what, command string) error {
		return fmt.Errorf("%s: the daemon does not read %s; pipe it in: %s | aspectd --input - --board BOARD", name, what, command)
	}
	switch scheme := Scheme(name); {
	case name == Stdin, scheme == "dvb", scheme == "udp", scheme == "rtp":
		return nil
	case scheme == "file":
		return fmt.Errorf("%s: give the file's path, without file://", name)
	case strings.HasPrefix(scheme, "http") && namesPlaylist(name):
		return refuse("HLS", ffmpeg(quoted))
	case scheme == "https":
		return refuse(scheme+"://", "curl -sSL "+quoted)
	case scheme != "":
		return refuse(scheme+"://, but only files, http://, udp://, rtp:// and dvb://", ffmpeg(quoted))
	}
	info, err := os.Stat(name)
	if err != nil || !info.Mode().IsRegular() {
		return nil //nolint:nilerr // Open reports what goes wrong
	}
	head, _ := container.Head(name, sniffSize)
	switch format := container.Sniff(head); format {
	case container.Unknown, container.TransportStream:
		return nil
	case container.Gzip:
		return refuse("gzip", "gzip -dc <"+quoted)
	default:
		return refuse(string(format), ffmpeg("file:"+quoted))
	}
}
