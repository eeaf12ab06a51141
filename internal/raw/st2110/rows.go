package st2110

// The payload of ST 2110-20: the upper half of the sequence number, a header for
// each segment of a row, and then the segments in the same order.
//
//	 0                   1                   2                   3
//	 0 1 2 3 4 5 6 7 8 9 0 1 2 3 4 5 6 7 8 9 0 1 2 3 4 5 6 7 8 9 0 1
//	|   extended sequence number    |        length in bytes        |
//	|F|         row number          |C|      offset in pixels       |
//	|  another header if C is 1 …

import (
	"bytes"
	"encoding/binary"
	"iter"
)

const (
	sequenceBytes  = 2
	rowHeaderBytes = 6
	topBit         = 0x8000
)

// rowSegment is a run of pixel groups within one row.
type rowSegment struct {
	length, field, row, offset int
	// data is shorter than length if the payload was cut short.
	data []byte
}

// rowPayload is a payload that has all its headers, split into those and their data.
type rowPayload struct{ headers, data []byte }

func parseRows(payload []byte) (rowPayload, bool) {
	for end := sequenceBytes + rowHeaderBytes; end <= len(payload); end += rowHeaderBytes {
		if binary.BigEndian.Uint16(payload[end-2:])&topBit == 0 {
			return rowPayload{payload[sequenceBytes:end], payload[end:]}, true
		}
	}
	return rowPayload{}, false
}

func (r rowPayload) segments() iter.Seq[rowSegment] {
	return func(yield func(rowSegment) bool) {
		be := binary.BigEndian
		for h, data := r.headers, r.data; len(h) >= rowHeaderBytes; h = h[rowHeaderBytes:] {
			s := rowSegment{
				length: int(be.Uint16(h)),
				field:  int(h[2] >> 7),
				row:    int(be.Uint16(h[2:]) &^ topBit),
				offset: int(be.Uint16(h[4:]) &^ topBit),
			}
			n := min(s.length, len(data))
			s.data, data = data[:n], data[n:]
			if s.length > 0 && !yield(s) {
				return
			}
		}
	}
}

func (s rowSegment) appendHeader(payload []byte, more bool) []byte {
	offset := uint16(s.offset)
	if more {
		offset |= topBit
	}
	be := binary.BigEndian
	payload = be.AppendUint16(payload, uint16(s.length))
	payload = be.AppendUint16(payload, uint16(s.field<<15|s.row))
	return be.AppendUint16(payload, offset)
}

// SniffVideo reports whether a payload looks like ST 2110-20 or RFC 4175. Size
// is its length on the wire, which is more than a capture may have kept.
func SniffVideo(payload []byte, size int) bool {
	r, ok := parseRows(payload)
	if !ok || SniffAncillary(payload, size) { // ST 2110-40 has its length field in the same place
		return false
	}
	var last rowSegment
	room := size - sequenceBytes - len(r.headers)
	left := room
	for s := range r.segments() {
		nearLast := s.field == last.field && s.row >= last.row && s.row <= last.row+2
		follows := last.length == 0 || nearLast
		left -= s.length
		if left < 0 || !follows {
			return false
		}
		last = s
	}
	// In block packing mode, a field's last packet may be filled up with zeros.
	trailer := r.data[min(room-left, len(r.data)):]
	zeroFilled := room == maxBlocks*blockBytes && len(bytes.TrimLeft(trailer, "\x00")) == 0
	return last.length > 0 && (left == 0 || zeroFilled)
}
