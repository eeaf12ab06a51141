// Package container tells kinds of recording apart by their first bytes.
package container

import (
	"bytes"
	"io"
	"os"
	"slices"
	"strings"
)

// Format is a kind of recording, as a message names it.
type Format string

// The formats that need treatment of their own.
const (
	Unknown         Format = ""
	TransportStream Format = "a transport stream"
	Gzip            Format = "a gzip file"
	MP4             Format = "an MP4 or QuickTime file"
	MP4Segment      Format = "an MP4 segment"
	Matroska        Format = "a Matroska or WebM file"
	MXF             Format = "an MXF file"
	Playlist        Format = "an HLS playlist"
	MPEG            Format = "an MPEG programme stream or bare video stream"
)

const (
	// SignatureSize covers every signature.
	SignatureSize = 12
	// SniffSize is enough to find a start code in a stream that was cut anywhere.
	SniffSize = 256 << 10
)

// signatures lists the bytes by which each format is known. The first that matches wins.
var signatures = []struct {
	offset int
	magic  string
	format Format
}{
	{0, "\x1f\x8b\x08", Gzip},
	{4, "ftyp", MP4}, {4, "moov", MP4}, {4, "mdat", MP4}, {4, "wide", MP4}, {4, "free", MP4}, {4, "skip", MP4},
	{4, "styp", MP4Segment}, {4, "moof", MP4Segment},
	{0, "#EXTM3U", Playlist},
	{0, "\x1a\x45\xdf\xa3", Matroska},
	{0, "\x06\x0e\x2b\x34", MXF},
	{0, "FLV\x01", "an FLV file"},
	{8, "AVI ", "an AVI file"},
	{0, startCode + "\xba", "an MPEG programme stream"},
	{0, startCode + "\xe0", barePES}, {0, startCode + "\xc0", barePES}, {0, startCode + "\xbd", barePES},
	{0, startCode + "\xb3", "a bare MPEG video stream"},
	{0, "\x00" + startCode, "a bare H.264 or HEVC stream"},
	{0, startCode, MPEG},
}

const (
	startCode = "\x00\x00\x01"

	barePES Format = "a run of bare PES packets"
)

// Sniff names the format of a file that starts with head.
func Sniff(head []byte) Format {
	for _, s := range signatures {
		if len(head) > s.offset && bytes.HasPrefix(head[s.offset:], []byte(s.magic)) {
			// A transport stream has start codes too, and its 192-byte form may begin like one.
			if strings.Contains(s.magic, startCode) && hasPackets(head) {
				return TransportStream
			}
			return s.format
		}
	}
	if hasPackets(head) {
		return TransportStream
	}
	return Unknown
}

// Head returns the first bytes of a file, up to size.
func Head(path string, size int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, size))
}

// IsCutMPEG reports whether head, which Sniff does not know, looks like the
// middle of a programme stream or a bare video stream, as a split recording does.
func IsCutMPEG(head []byte) bool {
	const (
		pack     = "\xba"
		videoPES = "\xe0"
		sequence = "\xb3"
		h264SPS  = "\x67"
		hevcVPS  = "\x40\x01"
	)
	return slices.ContainsFunc([]string{pack, videoPES, sequence, h264SPS, hevcVPS}, func(code string) bool {
		return bytes.Contains(head, []byte(startCode+code))
	})
}

// hasPackets looks for a run of transport packet headers, at any offset and of any packet size.
func hasPackets(head []byte) bool {
	for start := range head {
		for _, size := range []int{188, 192, 204} {
			if startsPackets(head, start, size) {
				return true
			}
		}
	}
	return false
}

// startsPackets reports whether a run of packets of one size begins at start.
// In a short file the run need only span the file.
func startsPackets(head []byte, start, size int) bool {
	const enough, headerSize = 6, 4
	run, at := 0, start
	for run < enough && at+headerSize <= len(head) && isPacketHeader(head[at:]) {
		run++
		at += size
	}
	spansFile := run > 1 && start < size && at+headerSize > len(head)
	fillsFileExactly := start == 0 && at == len(head)
	return run == enough || spansFile || fillsFileExactly
}

func isPacketHeader(b []byte) bool {
	const sync, hasContent = 0x47, 0x30
	return b[0] == sync && b[3]&hasContent != 0
}
