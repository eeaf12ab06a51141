package ts

import (
	"errors"

	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/media"
)

// The header of a PES packet, ISO/IEC 13818-1 section 2.4.3.6:
//
//	byte 0-2   00 00 01
//	       3   stream_id
//	     4-5   PES_packet_length; 0 is unbounded
//	       6   1 0 | scrambling (2) | 4 flags
//	       7   has PTS | has DTS | 6 flags
//	       8   PES_header_data_length
//	    9-13   prefix (4) | PTS (3) | 1 | PTS (15) | 1 | PTS (15) | 1
//	   14-18   DTS, likewise
const (
	pesFixedSize = 9
	stampSize    = 5

	// PrivateStream1 is the stream_id of VBI data, among much else.
	PrivateStream1 = 0xBD
)

// These are the ways in which ParsePES fails.
var (
	ErrShortPES = errors.New("the PES header is incomplete")
	ErrNotPES   = errors.New("not a PES header")
)

// PESHeader is the header of a PES packet.
type PESHeader struct {
	media.Stamp
	StreamID  byte
	Scrambled bool
	// Length is PES_packet_length: the bytes after that field, or 0 for unbounded.
	Length int
	// Size is the header's own size, and so where the data starts.
	Size int
}

// StartsVideoPES reports whether b opens a PES packet with a video stream_id, or a
// private one whose data opens with a start code.
func StartsVideoPES(b []byte) bool {
	if !startsPES(b) {
		return false
	}
	if streamID := b[3]; streamID != PrivateStream1 {
		return streamID&0xF0 == 0xE0
	}
	h, err := ParsePES(b)
	return err == nil && codec.StartsUnit(b[h.Size:])
}

// StartsAudioPES reports whether b opens a PES packet with an MPEG audio stream_id.
func StartsAudioPES(b []byte) bool { return startsPES(b) && b[3]&0xE0 == 0xC0 }

// SniffVideo tells the codec from a packet's payload, or returns nil.
func SniffVideo(payload []byte, unitStart bool) *codec.Codec {
	if h, err := ParsePES(payload); unitStart && err == nil {
		return codec.Sniff(payload[h.Size:], true)
	}
	return codec.Sniff(payload, false)
}

// startsPES reports whether b opens with packet_start_code_prefix and a stream_id.
func startsPES(b []byte) bool { return len(b) > 3 && string(b[:3]) == "\x00\x00\x01" }

// ParsePES reads the header at the start of b.
func ParsePES(b []byte) (PESHeader, error) {
	if len(b) < pesFixedSize {
		return PESHeader{}, ErrShortPES
	}
	if !startsPES(b) || b[6]&0xC0 != 0x80 {
		return PESHeader{}, ErrNotPES
	}
	h := PESHeader{
		StreamID:  b[3],
		Length:    int(b[4])<<8 | int(b[5]),
		Scrambled: b[6]&0x30 != 0,
		Size:      pesFixedSize + int(b[8]),
	}
	if len(b) < h.Size {
		return PESHeader{}, ErrShortPES
	}
	fields := b[pesFixedSize:h.Size]
	if b[7]&0x80 != 0 && len(fields) >= stampSize {
		h.PTS, h.HasPTS = readStamp(fields), true
		h.DTS = h.PTS
	}
	if b[7]&0xC0 == 0xC0 && len(fields) >= 2*stampSize {
		h.DTS, h.HasDTS = readStamp(fields[stampSize:]), true
	}
	return h, nil
}

func readStamp(b []byte) media.Ticks {
	return media.Ticks(b[0]>>1&7)<<30 | media.Ticks(b[1])<<22 | media.Ticks(b[2]>>1)<<15 | media.Ticks(b[3])<<7 | media.Ticks(b[4]>>1)
}

// PESReader takes the PES headers out of the payloads of one PID, even where a
// header spans packets. The zero value is ready to use.
type PESReader struct {
	header   []byte // at most 264 bytes and one payload
	inHeader bool
}

// Read returns the elementary stream's bytes in a payload, valid until the next
// call. If a header ended in that payload it fills in h and reports so.
func (r *PESReader) Read(payload []byte, unitStart bool, h *PESHeader) (data []byte, started bool, err error) {
	if unitStart {
		r.header, r.inHeader = r.header[:0], true
	}
	if !r.inHeader {
		return payload, false, nil
	}
	r.header = append(r.header, payload...)
	*h, err = ParsePES(r.header)
	if errors.Is(err, ErrShortPES) {
		return nil, false, nil
	}
	r.inHeader = false
	if err != nil {
		return nil, false, err
	}
	return r.header[h.Size:], true, nil
}

// InHeader reports whether the next payload goes on with a header.
func (r *PESReader) InHeader() bool { return r.inHeader }

// Gap drops a header of which the rest was lost.
func (r *PESReader) Gap() { r.inHeader = false }
