package ingest

import (
	"encoding/binary"

	"github.com/pion/rtp"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/ip/timingdata"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/raw/hbrmt"
	"example.com/aspectd/internal/raw/st2110"
)

// content is what a datagram carries.
type content uint8

const (
	otherUDP content = iota
	otherRTP
	tcp
	ipsec
	srt
	jpegXS
	parity
	bareTS
	rtpTS
	sdi
	rawVideo
	ancillary
	contents
)

var contentNames = [contents]string{
	"UDP, not video", "RTP, not video",
	"TCP, which is not read", "IPsec, which is not read", "SRT, which is not read", "JPEG XS (ST 2110-22), which is not read",
	"FEC", "TS in UDP", "ST 2022-2", "ST 2022-6", "ST 2110-20", "ST 2110-40",
}

var encodings = [contents]sdpfile.Encoding{
	bareTS: sdpfile.MP2T, rtpTS: sdpfile.MP2T, sdi: sdpfile.HBRMT, rawVideo: sdpfile.Raw, ancillary: sdpfile.Ancillary,
}

func (c content) String() string { return contentNames[c] }

func (c content) receivable() bool { return c >= bareTS }

func contentOf(e sdpfile.Encoding) content {
	for c := rtpTS; c < contents; c++ {
		if encodings[c] == e {
			return c
		}
	}
	return otherRTP
}

// classifier tells what the datagrams of one flow carry. Most show it alone, but
// some only beside those before them.
type classifier struct {
	packet rtp.Packet // the last datagram, if wasRTP
	// head is the start of the last datagram, with room for an RTP or SRT header.
	head          [srtHeaderSize]byte
	begun, wasRTP bool
	isJPEGXS      bool
	// joined is the end of the last short payloads, put together.
	joined []byte
}

func (c *classifier) classify(d *datagram.Datagram) content {
	if d.Protocol != datagram.UDP {
		return [...]content{datagram.TCP: tcp, datagram.IPsec: ipsec}[d.Protocol]
	}
	isRTP := c.packet.Unmarshal(d.Data) == nil && c.packet.Version == 2
	var found content
	if isRTP {
		found = c.rtpContent(d.Cut)
	}
	if found == otherUDP {
		found = c.otherContent(d, isRTP)
	}
	c.begun, c.wasRTP = true, isRTP
	copy(c.head[:], d.Data)
	return found
}

// rtpContent returns otherUDP for a payload that does not say plainly what it is.
func (c *classifier) rtpContent(cut int) content {
	payload, isMP2T := c.packet.Payload, c.packet.PayloadType == sdpfile.PayloadTypeMP2T
	packets, _ := wholePackets(payload, layout{})
	// The first packet of a JPEG XS frame (RFC 9134) has a header, and a box's size and type.
	c.isJPEGXS = c.isJPEGXS && c.wasRTP && c.packet.SSRC == ssrcOf(c.head[:]) || len(payload) >= 12 && string(payload[8:12]) == "jpvs"
	switch {
	case packets != nil && (isMP2T || len(packets) == len(payload) || timingdata.Is(payload[len(packets):])),
		isMP2T && (len(payload) == 0 || cut > 0):
		return rtpTS
	case c.isJPEGXS:
		return jpegXS
	case hbrmt.Sniff(payload):
		return sdi
	case st2110.SniffAncillary(payload, len(payload)+cut):
		return ancillary
	case st2110.SniffVideo(payload, len(payload)+cut):
		return rawVideo
	}
	return otherUDP
}

func (c *classifier) otherContent(d *datagram.Datagram, isRTP bool) content {
	var asFEC fec.Packet
	if asFEC.Unmarshal(d.Data) == nil {
		return parity
	}
	if isSRTControl(d.Data) && !isStamped(d.Data) && !hasPackets(d.Data) {
		return srt
	}
	// A quarter of the pieces of a bare stream pass for RTP, but not for one sender's.
	if isRTP && (c.packet.PayloadType == sdpfile.PayloadTypeMP2T || c.wasRTP && c.packet.SSRC == ssrcOf(c.head[:]) && !isStamped(d.Data)) {
		if c.isTS(c.packet.Payload) {
			return rtpTS
		}
		return otherRTP
	}
	switch {
	case c.isSRT(d):
		return srt
	case isRTP && !c.begun && !isStamped(d.Data):
	case c.isTS(d.Data), d.Cut > 0 && ts.StartsPacket(d.Data) && (len(d.Data)+d.Cut)%ts.PacketSize == 0:
		return bareTS
	}
	if isRTP {
		return otherRTP
	}
	return otherUDP
}

// isStamped reports whether data is 192-byte packets, whose time stamps can look like RTP.
func isStamped(data []byte) bool {
	packets, layout := wholePackets(data, layouts[1])
	return packets != nil && layout == layouts[1]
}

func (c *classifier) isTS(payload []byte) bool {
	packets, _ := wholePackets(payload, layout{})
	if len(payload) < proofSize {
		c.joined = append(c.joined, payload...)
		c.joined = c.joined[:copy(c.joined, c.joined[max(len(c.joined)-proofSize, 0):])]
		payload = c.joined
	} else {
		c.joined = append(c.joined[:0], payload[len(payload)-proofSize:]...)
	}
	return packets != nil || hasPackets(payload)
}

const srtHeaderSize = 16

// isSRTControl reports whether data opens with a 1, a 15-bit type that SRT defines, and no subtype.
func isSRTControl(data []byte) bool {
	const lastType = 8
	return len(data) >= srtHeaderSize && data[0] == 0x80 && data[1] <= lastType && data[2]|data[3] == 0
}

// isSRT reports whether d is an SRT data packet: a whole message that has transport
// packets in the clear, or that is numbered just after the last, for the same socket.
//
//	| 0 | sequence (31) | 1 1 | flags (4) | message (26) | timestamp (32) | socket (32) |
func (c *classifier) isSRT(d *datagram.Datagram) bool {
	const wholeMessage, mostLost = 0b11, 64
	be, data := binary.BigEndian, d.Data
	if len(data) <= srtHeaderSize || data[0]>>7 != 0 || data[4]>>6 != wholeMessage {
		return false
	}
	step := be.Uint32(data) - be.Uint32(c.head[:])
	follows := step-1 < mostLost && be.Uint32(data[4:])-be.Uint32(c.head[4:]) == step && be.Uint32(data[12:]) == be.Uint32(c.head[12:])
	return follows || (len(data)+d.Cut)%ts.PacketSize == srtHeaderSize && ts.StartsPacket(data[srtHeaderSize:]) && !ts.StartsPacket(data)
}
