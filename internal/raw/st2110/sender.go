package st2110

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"iter"
	"time"

	"example.com/aspectd/internal/raw/essence"
	"example.com/aspectd/internal/raw/frame"
)

const (
	maxPayload  = 1460 - 8 - 12 // the standard UDP size, less the UDP and RTP headers
	maxSegments = 3
	blockBytes  = 180
	maxBlocks   = 7
)

// VideoSender turns frames into an ST 2110-20 flow.
type VideoSender struct {
	wireLayout
	block   int // the bytes of pixels in a BPM packet
	out     essence.RTPWriter
	frames  int64
	payload [maxPayload]byte
}

// NewVideoSender returns a sender of v, which must have a rate.
func NewVideoSender(v Video, flow essence.RTPLabels) (*VideoSender, error) {
	l, err := v.layout()
	if err := cmp.Or(err, v.Rate.Check()); err != nil {
		return nil, err
	}
	s := &VideoSender{wireLayout: l, out: essence.RTPWriter{RTPLabels: flow}}
	if v.Packing != Block {
		return s, nil
	}
	// Fewer than the seven blocks are used where those would split a group or span four rows.
	for s.block = maxBlocks * blockBytes; s.block > 0; s.block -= blockBytes {
		if s.block%s.group.Bytes == 0 && s.block <= s.rowBytes*(maxSegments-1) {
			return s, nil
		}
	}
	return nil, fmt.Errorf("rows of %d bytes are too short for BPM; use GPM", s.rowBytes)
}

// packets yields the segments of each packet of a field, and how many bytes of
// the field remain after it.
func (s *VideoSender) packets(field int) iter.Seq2[[]rowSegment, int] {
	return func(yield func([]rowSegment, int) bool) {
		var store [maxSegments]rowSegment
		row, sent := 0, 0
		for left := s.fieldBytes(field); left > 0; {
			packet := store[:0]
			room, header := maxPayload-sequenceBytes, rowHeaderBytes
			if s.Packing == Block {
				room, header = s.block, 0
			}
			for len(packet) < maxSegments && left > 0 && room-header >= s.group.Bytes {
				n := min(s.rowBytes-sent, (room-header)/s.group.Bytes*s.group.Bytes)
				packet = append(packet, rowSegment{length: n, field: field, row: row, offset: sent / s.group.Bytes * s.group.Width})
				room -= header + n
				left -= n
				sent += n
				if sent == s.rowBytes {
					row, sent = row+s.group.Height, 0
				}
			}
			if !yield(packet, left) {
				return
			}
		}
	}
}

func (s *VideoSender) fieldBytes(field int) int { return s.bytesIn(s.fieldRows(field)) }

// Load returns the packets that a VideoSender makes of one frame, and the bytes in their payloads.
func (v Video) Load() (packets, bytes int, err error) {
	s, err := NewVideoSender(v, essence.RTPLabels{})
	if err != nil {
		return 0, 0, err
	}
	for field := range v.Scan.Fields() {
		bytes += s.fieldBytes(field)
		for segments := range s.packets(field) {
			packets++
			bytes += sequenceBytes + rowHeaderBytes*len(segments)
		}
	}
	return packets, bytes, nil
}

// fieldStart returns the timestamp and the time at which a field starts. The two
// segments of a PsF frame have one timestamp.
func (v Video) fieldStart(number int64, field int) (ticks int64, at time.Duration) {
	halves := 2*number + int64(field)
	at = v.Rate.Time(halves) / 2
	if v.Scan == frame.Segmented {
		halves = 2 * number
	}
	return v.Rate.Ticks(halves, ClockRate) / 2, at
}

// Send emits the next frame, evenly paced.
func (s *VideoSender) Send(pixels *frame.Frame, emit essence.Emit) error {
	if pixels.Format != s.Format {
		return fmt.Errorf("the flow carries %v, not %v", s.Format, pixels.Format)
	}
	number, fields := s.frames, s.Scan.Fields()
	s.frames++
	for field := range fields {
		ticks, start := s.fieldStart(number, field)
		size, length := int64(s.fieldBytes(field)), int64(s.Rate.Time(1))/int64(fields)
		at := start
		for segments, left := range s.packets(field) {
			if err := s.out.Send(emit, s.fill(segments, pixels), ticks, left == 0, at); err != nil {
				return err
			}
			at = start + time.Duration(length*(size-int64(left))/size)
		}
	}
	return nil
}

func (s *VideoSender) fill(segments []rowSegment, pixels *frame.Frame) []byte {
	payload := binary.BigEndian.AppendUint16(s.payload[:0], uint16(s.out.Sequence>>16))
	for i, seg := range segments {
		payload = seg.appendHeader(payload, i+1 < len(segments))
	}
	for _, seg := range segments {
		start := len(payload)
		payload = payload[:start+seg.length]
		s.group.Pack(payload[start:], pixels, seg.offset, seg.row*s.Scan.Fields()+seg.field)
	}
	return payload
}
