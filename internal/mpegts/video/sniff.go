package video

import (
	"bytes"

	"example.com/aspectd/internal/media"
)

// Sniff names the codec of a piece of a video stream, or returns "" if the piece
// holds no header that only one codec could have written.
func Sniff(b []byte) media.Codec {
	for {
		var found bool
		if _, b, found = bytes.Cut(b, []byte(prefix)); !found || len(b) < 6 {
			return ""
		}
		if codec := sniffUnit(b); codec != "" {
			return codec
		}
	}
}

// sniffUnit has to tell H.264 and HEVC units from MPEG-2 slices, which use the same codes.
func sniffUnit(b []byte) media.Codec {
	isDelimiter := func(b []byte) bool { return b[0]&0x1F == 0x10 && b[1] == 0 && b[2] == 0 }
	switch {
	case b[0] == codeSequence && new(sequenceHeader).read(&bitReader{data: b[1:]}),
		b[0] == codePicture && b[2]>>3&7 >= typeI && b[2]>>3&7 <= typeB:
		return media.MPEG2
	case b[0] == h264Delimiter && isDelimiter(b[1:]),
		b[0]&h264TypeMask == h264SPS && b[0]&h264ReferenceMask != 0 && isH264Profile(b[1], b[2], b[3]):
		return media.H264
	case b[0] == hevcDelimiter<<1 && b[1]>>3 == 0 && isDelimiter(b[2:]),
		b[0] == hevcVPS<<1 && b[1] == 1 && b[4] == 0xFF && b[5] == 0xFF:
		return media.HEVC
	}
	return ""
}

func isH264Profile(profile, constraints, level byte) bool {
	const lowestLevel, highestLevel = 9, 62
	return bytes.IndexByte([]byte{66, 77, 88, 100, 110, 122, 244}, profile) >= 0 &&
		constraints&3 == 0 && level >= lowestLevel && level <= highestLevel
}
