package capture

import (
	"encoding/binary"
	"net/netip"

	"github.com/gopacket/gopacket/layers"

	"example.com/aspectd/internal/ip/datagram"
)

// The headers are walked here and not by gopacket's layers, which refuse a frame
// that the snap length has cut, where its flow should still be listed.

// header says what kind of header comes next. Most kinds have an EtherType.
type header = layers.EthernetType

const (
	ethernet      = layers.EthernetTypeTransparentEthernetBridging
	oldQinQ       = 0x9100
	erspanTypeIII = 0x22EB
	// These have none, and take numbers too small to be one.
	nothing, anyIP header = 0, 1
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

// decoder finds the datagrams in frames.
type decoder struct{ fragments reassembler }

// decode reports whether frame holds or completes a datagram, and fills in d.
func (x *decoder) decode(d *datagram.Datagram, link layers.LinkType, frame []byte) bool {
	h, known := linkHeaders[link]
	if !known {
		return false
	}
	next, rest := h.strip(frame)
	return x.walk(d, next, rest)
}

func (h linkHeader) strip(frame []byte) (header, []byte) {
	switch {
	case len(frame) < h.size:
		return nothing, nil
	case h.etherType == noEtherType:
		return anyIP, frame[h.size:]
	}
	return header(be.Uint16(frame[h.etherType:])), frame[h.size:]
}

// walk goes in through headers to the innermost datagram.
func (x *decoder) walk(d *datagram.Datagram, next header, rest []byte) (found bool) {
	for i := 0; i < maxHeaders && next != nothing && !found; i++ {
		if next != anyIP && next != layers.EthernetTypeIPv4 && next != layers.EthernetTypeIPv6 {
			next, rest = stripLink(next, rest)
		} else if p, ok := parseIP(rest); ok && x.fragments.join(&p) {
			next, rest, found = p.open(d)
		} else {
			break
		}
	}
	return found
}

// packet is an IP packet, or a fragment of one.
type packet struct {
	packetID
	payload []byte
	// size is the length of the payload on the wire, and offset its place in the whole.
	size, offset int
	more         bool
}

// packetID is what the fragments of one packet share.
type packetID struct {
	from, to netip.Addr
	protocol layers.IPProtocol
	id       uint32
}

func parseIP(ip []byte) (packet, bool) {
	switch {
	case len(ip) >= ipv4HeaderSize && ip[0]>>4 == 4:
		return parseIPv4(ip)
	case len(ip) >= ipv6HeaderSize && ip[0]>>4 == 6:
		return parseIPv6(ip)
	}
	return packet{}, false
}

func parseIPv4(ip []byte) (p packet, ok bool) {
	const moreFragments, fragmentOffset = 0x2000, 0x1FFF
	size, total, flags := int(ip[0]&0x0F)*4, int(be.Uint16(ip[2:])), be.Uint16(ip[6:])
	if total == 0 { // as segmentation offload leaves it
		total = len(ip)
	}
	if size < ipv4HeaderSize || size > min(total, len(ip)) {
		return p, false
	}
	p.packetID = packetID{netip.AddrFrom4([4]byte(ip[12:])), netip.AddrFrom4([4]byte(ip[16:])), layers.IPProtocol(ip[9]), uint32(be.Uint16(ip[4:]))}
	p.payload, p.size = ip[size:min(total, len(ip))], total-size
	p.offset, p.more = int(flags&fragmentOffset)*fragmentUnit, flags&moreFragments != 0
	return p, true
}

func parseIPv6(ip []byte) (p packet, ok bool) {
	const unit = 8 // of extension headers
	p.packetID = packetID{from: netip.AddrFrom16([16]byte(ip[8:])), to: netip.AddrFrom16([16]byte(ip[24:])), protocol: layers.IPProtocol(ip[6])}
	p.size = int(be.Uint16(ip[4:]))
	p.payload = ip[ipv6HeaderSize:min(ipv6HeaderSize+p.size, len(ip))]
	for len(p.payload) >= unit && p.offset == 0 && !p.more {
		size, h := unit, p.payload
		switch p.protocol {
		case layers.IPProtocolIPv6HopByHop, layers.IPProtocolIPv6Routing, layers.IPProtocolIPv6Destination:
			size += int(h[1]) * unit
		case layers.IPProtocolIPv6Fragment:
			p.offset, p.more, p.id = int(be.Uint16(h[2:])>>3)*fragmentUnit, h[3]&1 != 0, be.Uint32(h[4:])
		default:
			return p, true
		}
		if size > len(h) {
			return p, false
		}
		p.protocol, p.payload, p.size = layers.IPProtocol(h[0]), h[size:], p.size-size
	}
	return p, true
}

// open returns what p carries if it is a tunnel. Otherwise it reports whether it has filled in d.
func (p *packet) open(d *datagram.Datagram) (next header, rest []byte, found bool) {
	var fromPort, toPort uint16
	if len(p.payload) >= 4 {
		fromPort, toPort = be.Uint16(p.payload), be.Uint16(p.payload[2:])
	}
	d.Data, d.Cut = nil, 0
	switch h := p.payload; {
	case p.protocol == layers.IPProtocolUDP && len(h) >= udpHeaderSize && be.Uint16(h[4:]) >= udpHeaderSize:
		length := int(be.Uint16(h[4:]))
		d.Protocol, d.Data, d.Cut = datagram.UDP, h[udpHeaderSize:min(length, len(h))], max(0, length-len(h))
		if next, rest = stripUDPTunnel(toPort, d.Data); next != nothing {
			return next, rest, false
		}
	case p.protocol == layers.IPProtocolTCP && len(h) >= tcpHeaderSize && p.size > int(h[12]>>4)*4:
		d.Protocol = datagram.TCP
	case p.protocol == layers.IPProtocolESP:
		d.Protocol, fromPort, toPort = datagram.IPsec, 0, 0
	default:
		next, rest = stripIPTunnel(p.protocol, h)
		return next, rest, false
	}
	d.From, d.To = netip.AddrPortFrom(p.from, fromPort), netip.AddrPortFrom(p.to, toPort)
	return nothing, nil, true
}
