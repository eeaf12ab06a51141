package input

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"

	"example.com/aspectd/internal/mpegts"
)

// needsPipe returns an error for an input that another program must read for the
// daemon, which has no HTTP, gzip or containers in it. The error gives the command.
func needsPipe(name string) error {
	quoted := "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
	ffmpeg := func(name string) string { return "ffmpeg -v error -i " + name + " -map 0:v:0 -c copy -f mpegts -" }
	refuse := func(what, command string) error {
		return fmt.Errorf("%s: the daemon does not read %s; pipe it in: %s | aspectd --input - --board BOARD", name, what, command)
	}
	switch scheme := Scheme(name); {
	case name == Stdin, scheme == "dvb", scheme == "udp", scheme == "rtp":
		return nil
	case scheme == "file":
		return fmt.Errorf("%s: give the file's path, without file://", name)
	case (scheme == "http" || scheme == "https") && !strings.Contains(strings.ToLower(name), ".m3u8"):
		return refuse(scheme+"://", "curl -sSL "+quoted)
	case scheme != "":
		return refuse(scheme+"://, but only files, udp://, rtp:// and dvb://", ffmpeg(quoted))
	}
	switch head := headOf(name); {
	case bytes.HasPrefix(head, []byte("\x1F\x8B\x08")):
		return refuse("gzip", "gzip -dc <"+quoted)
	case bytes.HasPrefix(head, []byte("#EXTM3U")):
		return refuse("a playlist", ffmpeg("file:"+quoted))
	case mpegts.Foreign(head) != "":
		return refuse(mpegts.Foreign(head), ffmpeg("file:"+quoted))
	}
	return nil
}

// headOf returns the first bytes of a regular file. Open reports what goes wrong.
func headOf(name string) []byte {
	if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	file, err := os.Open(name)
	if err != nil {
		return nil
	}
	defer file.Close()
	head, _ := io.ReadAll(io.LimitReader(file, sniffSize))
	return head
}
