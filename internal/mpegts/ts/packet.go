// Package ts reads the packet layer of an MPEG transport stream (ISO/IEC
// 13818-1): it finds the packets in a run of bytes, and reads their headers and
// those of the PES packets that they carry.
package ts

import (
	"encoding/binary"

	"example.com/aspectd/internal/media"
)

// A transport packet, ISO/IEC 13818-1 section 2.4.3.2:
//
//	byte 0   sync_byte, 0x47
//	     1   transport_error | payload_unit_start | priority | PID (high 5)
//	     2   PID (low 8)
//	     3   scrambling (2) | has adaptation field | has payload | continuity_counter (4)
//	     4   adaptation_field_length, if there is one
//	     5   discontinuity | random_access | priority | PCR_flag | 4 more flags
//	  6-11   PCR base (33) | reserved (6) | PCR extension (9)
const (
	PacketSize = 188
	SyncByte   = 0x47
	HeaderSize = 4

	// NullPID marks stuffing, and in a PMT the lack of a PCR.
	NullPID media.PID = 0x1FFF
)

// Packet is one transport packet. Convert a slice with (*Packet)(b).
type Packet [PacketSize]byte

// StartsPacket reports whether b opens with a packet's header, as far as b goes.
func StartsPacket(b []byte) bool {
	const adaptationFieldControl = 0x30 // is never 0
	if len(b) == 0 || b[0] != SyncByte {
		return false
	}
	return len(b) < HeaderSize || b[3]&adaptationFieldControl != 0
}

// TransportError reports whether the receiver could not correct p.
func (p *Packet) TransportError() bool { return p[1]&0x80 != 0 }

// UnitStart reports whether a PES packet or a section starts in p.
func (p *Packet) UnitStart() bool { return p[1]&0x40 != 0 }

// PID returns the stream that p belongs to.
func (p *Packet) PID() media.PID { return media.PID(p[1]&0x1F)<<8 | media.PID(p[2]) }

// Scrambled reports whether the payload is scrambled.
func (p *Packet) Scrambled() bool { return p[3]&0xC0 != 0 }

// HasAdaptation reports whether p has an adaptation field.
func (p *Packet) HasAdaptation() bool { return p[3]&0x20 != 0 }

// HasPayload reports whether p has a payload, and so advances its PID's counter.
func (p *Packet) HasPayload() bool { return p[3]&0x10 != 0 }

// Counter returns the continuity counter.
func (p *Packet) Counter() uint8 { return p[3] & 0x0F }

// Plain reports whether p is like most packets: it is undamaged and clear, has no
// adaptation field, and starts no PES packet or section.
func (p *Packet) Plain() bool { return p[1]&0xC0 == 0 && p[3]&0xF0 == 0x10 }

// Fingerprint is the same for a packet and its duplicate, whose PCR may differ.
// It is a sample of the bytes, so as to cost next to nothing.
func (p *Packet) Fingerprint() uint32 {
	const afterPCR = 12
	return binary.LittleEndian.Uint32(p[afterPCR:]) + 3*binary.LittleEndian.Uint32(p[PacketSize-4:])
}

// Valid reports whether p holds something, and its adaptation field fits.
func (p *Packet) Valid() bool {
	if p.HasAdaptation() {
		return p[4] < PacketSize-HeaderSize
	}
	return p.HasPayload()
}

// Adaptation returns the adaptation field after its length byte, or nothing.
func (p *Packet) Adaptation() []byte {
	if !p.HasAdaptation() || !p.Valid() {
		return nil
	}
	return p[HeaderSize+1:][:p[4]]
}

// Payload returns what follows the header and the adaptation field, or nothing.
func (p *Packet) Payload() []byte {
	switch {
	case !p.HasPayload():
		return nil
	case !p.HasAdaptation():
		return p[HeaderSize:]
	}
	return p[min(HeaderSize+1+int(p[4]), PacketSize):]
}

// Discontinuity reports whether the sender says that the counter, or on a PCR
// PID the clock, may jump at p.
func (p *Packet) Discontinuity() bool {
	field := p.Adaptation()
	return len(field) > 0 && field[0]&0x80 != 0
}

// PCR returns the 90 kHz part of the programme clock reference, if p has one.
func (p *Packet) PCR() (media.Ticks, bool) {
	f := p.Adaptation()
	if len(f) < 7 || f[0]&0x10 == 0 {
		return 0, false
	}
	return media.Ticks(f[1])<<25 | media.Ticks(f[2])<<17 | media.Ticks(f[3])<<9 | media.Ticks(f[4])<<1 | media.Ticks(f[5])>>7, true
}
