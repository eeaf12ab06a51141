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

// The order matters. The kinds from tcp on have been recognised, those from parity on are
// of use, those from bareTS on can be received, and those after bareTS come in RTP.
const (
	otherUDP content = iota
	otherRTP
	tcp
	ipsec
	srt
	jpegXS
	parity // FEC
	bareTS // a transport stream without RTP
	rtpTS
	sdi
	rawVideo
	ancillary
	contents // the number of kinds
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

// unsupported reports whether c may be video, but of a kind that is not read.
func (c content) unsupported() bool { return c >= tcp && c < parity }

// useful reports whether c can be received, or can repair what is.
func (c content) useful() bool { return c >= parity }

func (c content) receivableRTP() bool { return c > bareTS }

func (c content) isTS() bool { return c == bareTS || c == rtpTS }

func contentOf(e sdpfile.Encoding) content {
	for c := rtpTS; c < contents; c++ {
		if encodings[c] == e {
			return c
		}
	}
	return otherRTP
}

// classifier works out what the datagrams of one flow carry. Most datagrams show that by
// themselves, but some only when compared with those before them.
type classifier struct {
	packet rtp.Packet // the last datagram, if wasRTP
	// head is the start of the last datagram, with room for an RTP or SRT header.
	head            [srtHeaderSize]byte
	started, wasRTP bool
	isJPEGXS        bool
	// joined is the last proofSize bytes of the flow, so that short payloads can be judged together.
	joined []byte
}

// sameSSRC reports whether c.packet is from the same RTP sender as the datagram before it.
func (c *classifier) sameSSRC() bool { return c.wasRTP && c.packet.SSRC == ssrcOf(c.head[:]) }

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
	c.started, c.wasRTP = true, isRTP
	copy(c.head[:], d.Data)
	return found
}

// rtpContent classifies c.packet by its payload, from which cut bytes are missing.
// It returns otherUDP if the payload does not show plainly what it is.
func (c *classifier) rtpContent(cut int) content {
	payload := c.packet.Payload
	c.isJPEGXS = (c.isJPEGXS && c.sameSSRC()) || startsJPEGXS(payload)
	switch {
	case isPlainlyTS(&c.packet, cut):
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

// isPlainlyTS reports whether one RTP packet is enough to show a transport stream.
func isPlainlyTS(p *rtp.Packet, cut int) bool {
	packets, _ := wholePackets(p.Payload, packetLayout{})
	if p.PayloadType == sdpfile.PayloadTypeMP2T {
		return packets != nil || len(p.Payload) == 0 || cut > 0
	}
	trailer := p.Payload[len(packets):]
	return packets != nil && (len(trailer) == 0 || timingdata.Is(trailer))
}

// startsJPEGXS reports whether a payload is the first of a JPEG XS frame (RFC 9134). That
// has a payload header, the size of a box, and then the box's type.
func startsJPEGXS(payload []byte) bool { return len(payload) >= 12 && string(payload[8:12]) == "jpvs" }

// otherContent classifies a datagram that rtpContent could not. isRTP says that it parses as RTP.
func (c *classifier) otherContent(d *datagram.Datagram, isRTP bool) content {
	if isFEC(d.Data) {
		return parity
	}
	if isSRTControl(d.Data) && !isStamped(d.Data) && !hasPackets(d.Data) {
		return srt
	}
	if isRTP && c.isReallyRTP(d.Data) {
		showsTS := c.addAndFindTS(c.packet.Payload)
		if showsTS {
			return rtpTS
		}
		return otherRTP
	}
	if c.isSRT(d) {
		return srt
	}
	if isRTP && !c.started && !isStamped(d.Data) {
		return otherRTP // only the next datagram can show that it is not
	}
	showsTS := c.addAndFindTS(d.Data)
	switch {
	case showsTS || isCutTS(d):
		return bareTS
	case isRTP:
		return otherRTP
	}
	return otherUDP
}

// isReallyRTP reports whether a datagram that parses as RTP does so by more than chance. A
// quarter of the pieces of a bare stream parse as RTP, but their SSRCs do not agree.
func (c *classifier) isReallyRTP(data []byte) bool {
	return c.packet.PayloadType == sdpfile.PayloadTypeMP2T || (c.sameSSRC() && !isStamped(data))
}

func isFEC(data []byte) bool {
	var p fec.Packet
	return p.Unmarshal(data) == nil
}

// isCutTS reports whether d looks like whole transport packets that a capture has cut short.
func isCutTS(d *datagram.Datagram) bool {
	return d.Cut > 0 && ts.StartsPacket(d.Data) && (len(d.Data)+d.Cut)%ts.PacketSize == 0
}

// addAndFindTS adds a payload to c.joined, and reports whether it has transport packets.
// A short payload is judged together with those before it.
func (c *classifier) addAndFindTS(payload []byte) bool {
	packets, _ := wholePackets(payload, packetLayout{})
	if len(payload) < proofSize {
		c.joined = append(c.joined, payload...)
		excess := max(len(c.joined)-proofSize, 0)
		c.joined = append(c.joined[:0], c.joined[excess:]...)
		payload = c.joined
	} else {
		c.joined = append(c.joined[:0], payload[len(payload)-proofSize:]...)
	}
	return packets != nil || hasPackets(payload)
}

// isStamped reports whether data is 192-byte packets, whose time stamps can look like RTP.
func isStamped(data []byte) bool {
	packets, layout := wholePackets(data, layouts[1])
	return packets != nil && layout == layouts[1]
}

const srtHeaderSize = 16

// isSRTControl reports whether data is an SRT control packet. That begins with a 1 bit, a
// 15-bit type that SRT defines, and a subtype of 0.
func isSRTControl(data []byte) bool {
	const controlBit, lastType = 0x8000, 8
	if len(data) < srtHeaderSize {
		return false
	}
	kind, subtype := binary.BigEndian.Uint16(data), binary.BigEndian.Uint16(data[2:])
	return kind >= controlBit && kind <= controlBit+lastType && subtype == 0
}

// isSRT reports whether d is an SRT data packet that holds a whole message. It must either
// have unencrypted transport packets, or closely follow the last datagram to the same socket.
//
//	| 0 | sequence (31) | 1 1 | flags (4) | message (26) | timestamp (32) | socket (32) |
func (c *classifier) isSRT(d *datagram.Datagram) bool {
	const wholeMessage, mostLost = 0b11, 64
	be, data := binary.BigEndian, d.Data
	if len(data) <= srtHeaderSize || data[0]>>7 != 0 || data[4]>>6 != wholeMessage {
		return false
	}
	step := be.Uint32(data) - be.Uint32(c.head[:])
	messageStep := be.Uint32(data[4:]) - be.Uint32(c.head[4:])
	sameSocket := be.Uint32(data[12:]) == be.Uint32(c.head[12:])
	if step-1 < mostLost && messageStep == step && sameSocket {
		return true
	}
	sizeFits := (len(data)+d.Cut)%ts.PacketSize == srtHeaderSize
	return sizeFits && ts.StartsPacket(data[srtHeaderSize:]) && !ts.StartsPacket(data)
}
