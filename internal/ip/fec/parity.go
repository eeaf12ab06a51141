package fec

import (
	"bytes"
	"crypto/subtle"
	"encoding/binary"
)

// Parity is the XOR of some RTP packets, each padded with zeros to the longest.
type Parity struct {
	flags         byte // P, X and CC
	markerAndType byte
	timestamp     uint32
	length        uint16
	payload       []byte
}

// Add XORs a whole RTP packet into p. Adding the same packet again takes it out.
func (p *Parity) Add(packet []byte) {
	body := packet[rtpHeaderSize:]
	p.flags ^= packet[0] & flagsMask
	p.markerAndType ^= packet[1]
	p.timestamp ^= binary.BigEndian.Uint32(packet[4:])
	p.length ^= uint16(len(body))
	n := subtle.XORBytes(p.payload, p.payload, body)
	p.payload = append(p.payload, body[n:]...)
}

// Set makes p a copy of q, in p's own memory.
func (p *Parity) Set(q *Parity) {
	own := p.payload[:0]
	own = append(own, q.payload...)
	*p = *q
	p.payload = own
}

// Size returns the number of payload bytes.
func (p *Parity) Size() int { return len(p.payload) }

// AppendRemainder appends the one RTP packet that is left once all the others
// have been taken out. It reports false if what is left cannot be a packet,
// which means that the parity was not made from those others.
func (p *Parity) AppendRemainder(b []byte, sequence uint16, ssrc uint32) ([]byte, bool) {
	if int(p.length) > len(p.payload) || len(bytes.TrimLeft(p.payload[p.length:], "\x00")) > 0 {
		return b, false
	}
	b = appendRTPHeader(b, p.flags, p.markerAndType, sequence, p.timestamp, ssrc)
	return append(b, p.payload[:p.length]...), true
}

// appendRTPHeader appends an RTP header with its flags exactly as given. In an FEC packet
// the flags are parity, so they do not announce CSRCs, an extension or padding.
func appendRTPHeader(b []byte, flags, markerAndType byte, sequence uint16, timestamp, ssrc uint32) []byte {
	b = append(b, rtpVersion2|flags, markerAndType)
	b = binary.BigEndian.AppendUint16(b, sequence)
	b = binary.BigEndian.AppendUint32(b, timestamp)
	return binary.BigEndian.AppendUint32(b, ssrc)
}
