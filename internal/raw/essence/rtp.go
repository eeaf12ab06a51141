package essence

import (
	"time"

	"github.com/pion/rtp"
)

// Emit receives each packet from a sender, with the time at which it should be sent,
// counted from the first frame. The packet is valid only during the call.
type Emit func(p *rtp.Packet, at time.Duration) error

// RTPLabels are the header fields with which a sender labels its packets. Sequence and
// Timestamp are those of the first packet.
type RTPLabels struct {
	PayloadType uint8
	SSRC        uint32
	// Sequence has an upper half in ST 2110 only.
	Sequence  uint32
	Timestamp uint32
}

// RTPWriter puts RTP headers on the payloads of one flow, and numbers them.
type RTPWriter struct {
	// RTPLabels.Sequence is that of the next packet.
	RTPLabels
	packet rtp.Packet
}

// Send emits one packet. Its timestamp is ticks after that of the flow's first packet.
func (o *RTPWriter) Send(emit Emit, payload []byte, ticks int64, marker bool, at time.Duration) error {
	o.packet = rtp.Packet{Payload: payload, Header: rtp.Header{
		Version:        2,
		Marker:         marker,
		PayloadType:    o.PayloadType,
		SequenceNumber: uint16(o.Sequence),
		Timestamp:      o.Timestamp + uint32(ticks),
		SSRC:           o.SSRC,
	}}
	o.Sequence++
	return emit(&o.packet, at)
}
