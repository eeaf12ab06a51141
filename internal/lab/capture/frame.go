package capture

import (
	"encoding/binary"
	"net/netip"

	"github.com/gopacket/gopacket/layers"

	"example.com/aspectd/internal/ip/datagram"
)

// This file parses the headers itself. gopacket's layers refuse a frame that the
// capture's snap length has cut short, but the flow of such a frame should still be listed.

// headerKind says what kind of header comes next. Most kinds have an EtherType.
type headerKind = layers.EthernetType

const (
	ethernet      = layers.EthernetTypeTransparentEthernetBridging
	oldQinQ       = 0x9100
	erspanTypeIII = 0x22EB
	// These two have no EtherType, so they take numbers that are too small to be one.
	nothing, anyIP headerKind = 0, 1
)

// linkHeader gives the size of a link layer's header and where its EtherType is.
type linkHeader struct{ size, etherType int }

const noEtherType = -1

var linkHeaders = map[layers.LinkType]linkHeader{
	layers.LinkTypeEthernet:  {14, 12},
	layers.LinkTypeLinuxSLL:  {16, 14},
	layers.LinkTypeLinuxSLL2: {20, 0},
	layers.LinkTypeNull:      {4, noEtherType},
	layers.LinkTypeLoop:      {4, noEtherType},
	layers.LinkTypeRaw:       {0, noEtherType},
	layers.LinkTypeIPv4:      {0, noEtherType},
	layers.LinkTypeIPv6:      {0, noEtherType},
}

const (
	ipv4HeaderSize = 20
	ipv6HeaderSize = 40
	udpHeaderSize  = 8
	tcpHeaderSize  = 20
	// maxHeaders bounds the tags and tunnels around one datagram.
	maxHeaders = 32
)

var be = binary.BigEndian

// frameParser finds the datagrams in frames.
type frameParser struct{ fragments reassembler }

// decode reports whether frame holds or completes a datagram, and fills in d.
func (x *frameParser) decode(d *datagram.Datagram, link layers.LinkType, frame []byte) bool {
	h, known := linkHeaders[link]
	if !known {
		return false
	}
	next, rest := h.strip(frame)
	return x.walk(d, next, rest)
}

func (h linkHeader) strip(frame []byte) (headerKind, []byte) {
	switch {
	case len(frame) < h.size:
		return nothing, nil
	case h.etherType == noEtherType:
		return anyIP, frame[h.size:]
	}
	return headerKind(be.Uint16(frame[h.etherType:])), frame[h.size:]
}

// walk takes off one header after another until it reaches the innermost datagram.
// It reports whether it found one, and has filled in d.
func (x *frameParser) walk(d *datagram.Datagram, next headerKind, rest []byte) bool {
	for range maxHeaders {
		switch next {
		case nothing:
			return false
		case anyIP, layers.EthernetTypeIPv4, layers.EthernetTypeIPv6:
			p, ok := parseIP(rest)
			if !ok {
				return false
			}
			whole := x.fragments.join(&p)
			if !whole {
				return false
			}
			var found bool
			next, rest, found = p.open(d)
			if found {
				return true
			}
		default:
			next, rest = stripLink(next, rest)
		}
	}
	return false
}

// ipPacket is an IP packet, or a fragment of one.
type ipPacket struct {
	packetID
	payload []byte
	// size is the length of the payload on the wire, and offset its place in the whole.
	size, offset int
	more         bool // more fragments follow
}

// packetID is what the fragments of one packet share.
type packetID struct {
	from, to netip.Addr
	protocol layers.IPProtocol
	id       uint32
}

func parseIP(ip []byte) (ipPacket, bool) {
	switch {
	case len(ip) >= ipv4HeaderSize && ip[0]>>4 == 4:
		return parseIPv4(ip)
	case len(ip) >= ipv6HeaderSize && ip[0]>>4 == 6:
		return parseIPv6(ip)
	}
	return ipPacket{}, false
}

func parseIPv4(ip []byte) (p ipPacket, ok bool) {
	const moreFragments, fragmentOffset = 0x2000, 0x1FFF
	headerSize := int(ip[0]&0x0F) * 4
	total := int(be.Uint16(ip[2:]))
	if total == 0 { // segmentation offload leaves the length unset
		total = len(ip)
	}
	captured := min(total, len(ip))
	if headerSize < ipv4HeaderSize || headerSize > captured {
		return p, false
	}
	p.packetID = packetID{
		from:     netip.AddrFrom4([4]byte(ip[12:])),
		to:       netip.AddrFrom4([4]byte(ip[16:])),
		protocol: layers.IPProtocol(ip[9]),
		id:       uint32(be.Uint16(ip[4:])),
	}
	p.payload, p.size = ip[headerSize:captured], total-headerSize
	flags := be.Uint16(ip[6:])
	p.offset = int(flags&fragmentOffset) * fragmentUnit
	p.more = flags&moreFragments != 0
	return p, true
}

func parseIPv6(ip []byte) (p ipPacket, ok bool) {
	const unit = 8 // extension headers give their length in units of so many bytes
	p.packetID = packetID{
		from:     netip.AddrFrom16([16]byte(ip[8:])),
		to:       netip.AddrFrom16([16]byte(ip[24:])),
		protocol: layers.IPProtocol(ip[6]),
	}
	p.size = int(be.Uint16(ip[4:]))
	p.payload = ip[ipv6HeaderSize:min(ipv6HeaderSize+p.size, len(ip))]
	for len(p.payload) >= unit && !p.isFragment() {
		size, h := unit, p.payload
		switch p.protocol {
		case layers.IPProtocolIPv6HopByHop, layers.IPProtocolIPv6Routing, layers.IPProtocolIPv6Destination:
			size += int(h[1]) * unit
		case layers.IPProtocolIPv6Fragment:
			p.offset = int(be.Uint16(h[2:])>>3) * fragmentUnit
			p.more = h[3]&1 != 0
			p.id = be.Uint32(h[4:])
		default:
			return p, true
		}
		if size > len(h) {
			return p, false
		}
		p.protocol = layers.IPProtocol(h[0])
		p.payload, p.size = h[size:], p.size-size
	}
	return p, true
}

func (p *ipPacket) isFragment() bool { return p.offset != 0 || p.more }

// open returns what p carries if it is a tunnel. Otherwise it reports whether it has filled in d.
func (p *ipPacket) open(d *datagram.Datagram) (next headerKind, rest []byte, found bool) {
	var fromPort, toPort uint16
	if len(p.payload) >= 4 {
		fromPort, toPort = be.Uint16(p.payload), be.Uint16(p.payload[2:])
	}
	d.Data, d.Cut = nil, 0
	switch h := p.payload; {
	case p.protocol == layers.IPProtocolUDP && len(h) >= udpHeaderSize && be.Uint16(h[4:]) >= udpHeaderSize:
		length := int(be.Uint16(h[4:]))
		d.Protocol = datagram.UDP
		d.Data = h[udpHeaderSize:min(length, len(h))]
		d.Cut = max(0, length-len(h))
		next, rest = stripUDPTunnel(toPort, d.Data)
		if next != nothing {
			return next, rest, false
		}
	case p.protocol == layers.IPProtocolTCP && len(h) >= tcpHeaderSize && p.size > int(h[12]>>4)*4:
		d.Protocol = datagram.TCP
	case p.protocol == layers.IPProtocolESP:
		d.Protocol = datagram.IPsec
		fromPort, toPort = 0, 0
	default:
		next, rest = stripIPTunnel(p.protocol, h)
		return next, rest, false
	}
	d.From, d.To = netip.AddrPortFrom(p.from, fromPort), netip.AddrPortFrom(p.to, toPort)
	return nothing, nil, true
}
