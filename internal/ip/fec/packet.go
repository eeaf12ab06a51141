// Package fec implements the forward error correction (FEC) of SMPTE ST 2022-1 and
// ST 2022-5. Media packets are laid out in a matrix of L columns and D rows, and each
// column and row gets a parity packet, from which any one of its members can be rebuilt.
//
// An FEC packet is a 12-byte RTP header, an FEC header, and the XOR of all that
// follows the 12-byte header in each packet that it protects.
//
// ST 2022-1, with the last word only in mode 1 of ST 2022-3 (N = 1). The P, X,
// CC and M bits are recovered from the FEC packet's own RTP header:
//
//	+-------------------------------+-------------------------------+
//	|          SNBase low           |        length recovery        |
//	+-+-------------+---------------+-------------------------------+
//	|E| PT recovery |                     mask                      |
//	+-+-------------+-----------------------------------------------+
//	|                          TS recovery                          |
//	+-+-+-----+-----+---------------+---------------+---------------+
//	|N|D|type |index|    offset     |      NA       |  SNBase ext   |
//	+-+-+-----+-----+---+-----------+---------------+---+-----------+
//	|  maximum latency  | reserved  | maximum bit rate  | reserved  |
//	+-------------------+-----------+-------------------+-----------+
//
// ST 2022-5:
//
//	+-+-+-+-+-------+-+-------------+-------------------------------+
//	|E|R|P|X|  CC   |M| PT recovery |            SN base            |
//	+-+-+-+-+-------+-+-------------+-------------------------------+
//	|                          TS recovery                          |
//	+-------------------------------+-------------------------------+
//	|        length recovery        |           reserved            |
//	+-------------------+-----------+-------------------+-----------+
//	|      offset       | reserved  |        NA         | reserved  |
//	+-------------------+-----------+-------------------+-----------+
package fec

import (
	"encoding/binary"
	"errors"
	"time"
)

// The column and row FEC streams go to ports this far above the media's port.
const (
	ColumnPort = 2
	RowPort    = 4
)

const (
	rtpHeaderSize = 12
	headerSize    = 16
	extensionSize = 4

	rtpVersion2 = 0x80
	flagsMask   = 0x3F // P, X and CC
	markerBit   = 0x80

	bitE     = 0x80
	bitN     = 0x80
	bitD     = 0x40
	typeMask = 0x38
)

// Standard is a layout of the FEC header.
type Standard uint8

// The layouts.
const (
	ST2022_1 Standard = iota //nolint:revive // the standard's own name
	ST2022_3                 //nolint:revive // mode 1, with the 20-byte header
	ST2022_5                 //nolint:revive // the standard's own name
)

func (s Standard) String() string { return [...]string{"ST 2022-1", "ST 2022-3", "ST 2022-5"}[s] }

// PayloadType returns the RTP payload type that the standard recommends.
func (s Standard) PayloadType() uint8 {
	if s == ST2022_5 {
		return 99
	}
	return 96
}

// ErrMalformed says that a datagram is not an FEC packet of either standard.
var ErrMalformed = errors.New("not an ST 2022-1 or ST 2022-5 FEC packet")

// Packet is the parity of the packets numbered SNBase + j×Offset, for j below NA.
type Packet struct {
	Standard   Standard
	SNBase     uint16
	Offset, NA int
	Parity
}

// IsRow reports whether the protected packets follow one another.
func (p *Packet) IsRow() bool { return p.Offset == 1 }

// Unmarshal reads a whole datagram, and keeps a reference to it. The two header layouts
// can be mistaken for one another only at an L that ST 2022-1 does not allow.
func (p *Packet) Unmarshal(datagram []byte) error {
	if len(datagram) < rtpHeaderSize+headerSize || datagram[0]&^flagsMask != rtpVersion2 {
		return ErrMalformed
	}
	if p.unmarshalPart5(datagram[rtpHeaderSize:]) || p.unmarshalPart1(datagram) {
		return nil
	}
	return ErrMalformed
}

func (p *Packet) unmarshalPart5(h []byte) bool {
	const reserved = 0x3F
	if h[0]&^flagsMask != 0 || h[10]|h[11]|h[13]&reserved|h[15]&reserved != 0 {
		return false
	}
	p.Standard = ST2022_5
	p.flags, p.markerAndType = h[0], h[1]
	p.SNBase = binary.BigEndian.Uint16(h[2:])
	p.timestamp = binary.BigEndian.Uint32(h[4:])
	p.length = binary.BigEndian.Uint16(h[8:])
	p.Offset = int(binary.BigEndian.Uint16(h[12:]) >> 6)
	p.NA = int(binary.BigEndian.Uint16(h[14:]) >> 6)
	p.payload = h[headerSize:]
	return p.Offset > 0 && p.NA > 0
}

func (p *Packet) unmarshalPart1(datagram []byte) bool {
	h := datagram[rtpHeaderSize:]
	if h[4]&bitE == 0 || h[5]|h[6]|h[7]|h[12]&typeMask != 0 {
		return false
	}
	p.Standard, p.payload = ST2022_1, h[headerSize:]
	if h[12]&bitN != 0 {
		if len(p.payload) < extensionSize {
			return false
		}
		p.Standard, p.payload = ST2022_3, p.payload[extensionSize:]
	}
	p.flags, p.markerAndType = datagram[0]&flagsMask, datagram[1]&markerBit|h[4]&^bitE
	p.SNBase = binary.BigEndian.Uint16(h)
	p.length = binary.BigEndian.Uint16(h[2:])
	p.timestamp = binary.BigEndian.Uint32(h[8:])
	p.Offset, p.NA = int(h[13]), int(h[14])
	return p.Offset > 0 && p.NA > 0
}

// appendPart5 appends the ST 2022-5 header.
func (p *Packet) appendPart5(b []byte) []byte {
	b = append(b, p.flags, p.markerAndType)
	b = binary.BigEndian.AppendUint16(b, p.SNBase)
	b = binary.BigEndian.AppendUint32(b, p.timestamp)
	b = binary.BigEndian.AppendUint16(b, p.length)
	b = append(b, 0, 0)
	b = binary.BigEndian.AppendUint16(b, uint16(p.Offset)<<6)
	return binary.BigEndian.AppendUint16(b, uint16(p.NA)<<6)
}

// appendPart1 appends the first 16 bytes of the ST 2022-1 header.
func (p *Packet) appendPart1(b []byte, row bool) []byte {
	b = binary.BigEndian.AppendUint16(b, p.SNBase)
	b = binary.BigEndian.AppendUint16(b, p.length)
	b = append(b, bitE|p.markerAndType, 0, 0, 0)
	b = binary.BigEndian.AppendUint32(b, p.timestamp)
	var bits byte
	if p.Standard == ST2022_3 {
		bits |= bitN
	}
	if row {
		bits |= bitD
	}
	return append(b, bits, byte(p.Offset), byte(p.NA), 0)
}

// appendExtension appends the word that ST 2022-3 adds. The latency is in units
// of 10 ms. The rate is in units of 10 kbit/s, as a 7-bit mantissa and a 3-bit
// power of ten. Both are ceilings, and so round up.
func appendExtension(b []byte, latency time.Duration, bitRate int64) []byte {
	const unit = 10 * time.Millisecond
	b = binary.BigEndian.AppendUint16(b, uint16(min((latency+unit-1)/unit, 1023))<<6)
	mantissa, exponent := (bitRate+9_999)/10_000, uint16(0)
	for ; mantissa > 127 && exponent < 7; exponent++ {
		mantissa = (mantissa + 9) / 10
	}
	return binary.BigEndian.AppendUint16(b, (uint16(min(mantissa, 127))<<3|exponent)<<6)
}
