package outfile

import (
	"bytes"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/media/container"
	"example.com/aspectd/internal/text/textfile"
	"example.com/aspectd/wss"
)

// Kind is a kind of file, as a message names it.
type Kind string

// The kinds that commands write.
const (
	TransportStream      = Kind(container.TransportStream)
	Capture         Kind = "a packet capture"
	SDP             Kind = "an SDP file"
	HTML            Kind = "an HTML page"
	XML             Kind = "an XML file"
	Line23          Kind = "a line of samples"
	Frames          Kind = "raw frames"

	otherText Kind = "a text file"
	otherData Kind = "data of another kind"
)

// extensions tell the kind of a file whose content says little, such as a damaged earlier output.
var extensions = map[Kind][]string{
	TransportStream: {".ts"},
	Capture:         {".pcap", ".pcapng", ".cap"},
	SDP:             {".sdp"},
	HTML:            {".html", ".htm"},
	XML:             {".xml"},
}

const sniffSize = 16 << 10

// Check refuses a file at path that is plainly none of the kinds to be written.
// A missing or empty file passes, and so does a device or a pipe.
func Check(path string, kinds ...Kind) error {
	info, err := os.Stat(path)
	if err != nil || isDirect(path, info) || info.Size() == 0 {
		return nil //nolint:nilerr // Write reports a path that cannot be used
	}
	head, err := container.Head(path, sniffSize)
	if err != nil {
		return fmt.Errorf("cannot tell what %s holds: %w", path, cause(err))
	}
	found := sniff(head)
	for _, kind := range kinds {
		if kind == found || kind.mayBe(found, path, info.Size()) {
			return nil
		}
	}
	return fmt.Errorf("%s holds %s, and would be replaced by %s", path, found, kinds[0])
}

// mayBe reports whether a file that has no signature could be of kind k.
func (k Kind) mayBe(found Kind, path string, size int64) bool {
	named := slices.Contains(extensions[k], strings.ToLower(filepath.Ext(path)))
	switch k {
	case Frames:
		return found == otherData
	case Line23:
		return found == otherData && size == int64(len(wss.Line{}))
	case TransportStream, Capture:
		return found == otherData && named
	}
	return found == otherText && named
}

func sniff(head []byte) Kind {
	mime, _, _ := strings.Cut(http.DetectContentType(head), ";")
	switch recording := container.Sniff(head); {
	case datagram.IsCapture(head):
		return Capture
	case sdpfile.Sniff(head):
		return SDP
	case mime == "text/html":
		return HTML
	case mime == "text/xml", bytes.HasPrefix(head, []byte("<testsuite")):
		return XML
	case isText(head):
		return otherText
	case recording != container.Unknown:
		return Kind(recording)
	case mime != "application/octet-stream" && mime != "text/plain":
		return Kind("data of type " + mime)
	}
	return otherData
}

// isText reports whether a file begins as text. Anything long must hold white space, because
// the samples of a flat picture can all be printable bytes.
func isText(head []byte) bool {
	text, err := textfile.Decode(head)
	isControl := func(r rune) bool { return r < ' ' && !unicode.IsSpace(r) }
	if err != nil || strings.ContainsFunc(text, isControl) {
		return false
	}
	// Samples of 10 bits can pass for UTF-16, but have no line ends.
	isUTF16 := bytes.IndexByte(head, 0) >= 0
	if isUTF16 && !strings.Contains(text, "\n") {
		return false
	}
	return len(head) < len(wss.Line{}) || strings.ContainsAny(text, " \n")
}
