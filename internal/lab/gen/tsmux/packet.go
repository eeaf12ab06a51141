// Package tsmux writes MPEG-2 transport streams (ISO/IEC 13818-1).
//
//	packet      47 | error | start | priority | PID 13 | scrambling 2 | adaptation | payload | continuity 4
//	adaptation  length 8 | discontinuity | random access | priority | PCR | 0000 | PCR 33+6+9 | stuffing
//	PES packet  00 00 01 | stream 8 | length 16 | 10 00 0 1 00 | 10 000000 | header length 8 | PTS 40
package tsmux

import (
	"bytes"
	"encoding/binary"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
)

const (
	// PayloadLen is the room in a packet after its header.
	PayloadLen = ts.PacketSize - ts.HeaderSize

	unitStart     = 0x40
	hasAdaptation = 0x20
	hasPayload    = 0x10
)

var stuffing = bytes.Repeat([]byte{0xFF}, PayloadLen)

// Writer makes the packets of one PID.
type Writer struct {
	PID media.PID
	// Continuity is the counter of the next packet that has a payload.
	Continuity uint8
}

// AppendPacket appends one packet with as much of the payload as fits, and
// returns the rest. The adaptation field, from its flags on, may be empty.
func (w *Writer) AppendPacket(dst []byte, start bool, adaptation, payload []byte) (packets, rest []byte) {
	room := PayloadLen
	if len(adaptation) > 0 {
		room -= 1 + len(adaptation)
	}
	fits := min(room, len(payload))
	payload, rest = payload[:fits], payload[fits:]

	// A packet with no payload repeats the last counter.
	header := [ts.HeaderSize]byte{ts.SyncByte, byte(w.PID >> 8), byte(w.PID), (w.Continuity - 1) & 0x0F}
	if len(payload) > 0 {
		header[3] = hasPayload | w.Continuity&0x0F
		w.Continuity++
	}
	if start {
		header[1] |= unitStart
	}
	if len(payload) == PayloadLen {
		return append(append(dst, header[:]...), payload...), rest
	}
	header[3] |= hasAdaptation
	length := PayloadLen - 1 - len(payload)
	if length > 0 && len(adaptation) == 0 {
		adaptation = []byte{0}
	}
	dst = append(dst, header[:]...)
	dst = append(dst, byte(length))
	dst = append(dst, adaptation...)
	dst = append(dst, stuffing[:length-len(adaptation)]...)
	return append(dst, payload...), rest
}

// AppendUnit appends the packets that carry a whole PES packet. The first one
// has the adaptation field.
func (w *Writer) AppendUnit(dst, adaptation, unit []byte) []byte {
	dst, unit = w.AppendPacket(dst, true, adaptation, unit)
	for len(unit) > 0 {
		dst, unit = w.AppendPacket(dst, false, nil, unit)
	}
	return dst
}

// AppendNull appends a packet that carries nothing.
func AppendNull(dst []byte) []byte {
	return append(append(dst, ts.SyncByte, byte(ts.NullPID>>8), byte(ts.NullPID&0xFF), hasPayload), stuffing...)
}

// The system clock runs at ClockHertz, which is ClockRatio times as fast as media.Ticks.
const (
	ClockHertz = 27_000_000
	ClockRatio = 300
)

// RandomAccess is the flag, in an adaptation field's first byte, of a place
// where decoding can start.
const RandomAccess = 0x40

// PCR returns an adaptation field that gives the system clock, which is not negative.
func PCR(clock int64) [7]byte {
	base, extension := clock/ClockRatio, clock%ClockRatio
	return [7]byte{
		0x10, byte(base >> 25), byte(base >> 17), byte(base >> 9), byte(base >> 1),
		byte(base<<7) | 0x7E | byte(extension>>8), byte(extension),
	}
}

// VideoStream is the stream_id of the first video stream.
const VideoStream = 0xE0

// PTSLen is the least that a PES header's optional part can be.
const PTSLen = 5

// AppendPES appends a PES packet whose optional header is stuffed to headerLen.
func AppendPES(dst []byte, streamID byte, pts media.Ticks, headerLen int, data []byte) []byte {
	const aligned, hasPTS = 0x84, 0x80 // the two bytes of flags
	dst = append(dst, 0, 0, 1, streamID)
	dst = binary.BigEndian.AppendUint16(dst, PESLength(3+headerLen+len(data)))
	dst = append(dst, aligned, hasPTS, byte(headerLen))
	dst = append(dst, 0x21|byte(pts>>29)&0x0E, byte(pts>>22), byte(pts>>14)|1, byte(pts>>7), byte(pts<<1)|1)
	dst = append(dst, stuffing[:headerLen-PTSLen]...)
	return append(dst, data...)
}

// PESLength returns the length field for n bytes. Video that is too long for it
// may write 0.
func PESLength(n int) uint16 {
	if n > 0xFFFF {
		return 0
	}
	return uint16(n)
}
