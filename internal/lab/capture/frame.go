package capture

import (
	"encoding/binary"
	"net/netip"

	"github.com/gopacket/gopacket/layers"

	"example.com/aspectd/internal/ip/datagram"
)

// The headers are walked here and not by gopacket's layers, which refuse a frame
// that the snap length has cut, where its flow should still be listed.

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
	vlanTagSize    = 4
	ipv4HeaderSize = 20
	ipv6HeaderSize = 40
	udpHeaderSize  = 8
)

// decode reports whether frame holds the start of a UDP datagram, and fills in d.
// Fragments are not joined: the first is a datagram cut short.
func decode(d *datagram.Datagram, link layers.LinkType, frame []byte) bool {
	var from, to netip.Addr
	var udp []byte
	switch ip := ipPacket(link, frame); {
	case len(ip) >= ipv4HeaderSize && ip[0]>>4 == 4:
		from, to, udp = netip.AddrFrom4([4]byte(ip[12:])), netip.AddrFrom4([4]byte(ip[16:])), ipv4UDP(ip)
	case len(ip) >= ipv6HeaderSize && ip[0]>>4 == 6:
		from, to, udp = netip.AddrFrom16([16]byte(ip[8:])), netip.AddrFrom16([16]byte(ip[24:])), ipv6UDP(ip)
	}
	if len(udp) < udpHeaderSize {
		return false
	}
	length := int(binary.BigEndian.Uint16(udp[4:]))
	if length < udpHeaderSize {
		return false
	}
	d.From = netip.AddrPortFrom(from, binary.BigEndian.Uint16(udp))
	d.To = netip.AddrPortFrom(to, binary.BigEndian.Uint16(udp[2:]))
	d.Data, d.Cut = udp[udpHeaderSize:min(length, len(udp))], max(0, length-len(udp))
	return true
}

func ipPacket(link layers.LinkType, frame []byte) []byte {
	header, known := linkHeaders[link]
	if !known || len(frame) < header.size {
		return nil
	}
	rest := frame[header.size:]
	if header.etherType == noEtherType {
		return rest
	}
	for next := frame[header.etherType:]; len(rest) >= vlanTagSize; next, rest = rest[2:], rest[vlanTagSize:] {
		const oldQinQ = 0x9100
		switch layers.EthernetType(binary.BigEndian.Uint16(next)) {
		case layers.EthernetTypeIPv4, layers.EthernetTypeIPv6:
			return rest
		case layers.EthernetTypeDot1Q, layers.EthernetTypeQinQ, oldQinQ:
		default:
			return nil
		}
	}
	return nil
}

func ipv4UDP(ip []byte) []byte {
	const fragmentOffset = 0x1FFF
	size := int(ip[0]&0x0F) * 4
	// Segmentation offload leaves the total length at 0.
	if total := int(binary.BigEndian.Uint16(ip[2:])); total != 0 {
		if total < ipv4HeaderSize {
			return nil
		}
		ip = ip[:min(total, len(ip))]
	}
	if size < ipv4HeaderSize || size > len(ip) || layers.IPProtocol(ip[9]) != layers.IPProtocolUDP ||
		binary.BigEndian.Uint16(ip[6:])&fragmentOffset != 0 {
		return nil
	}
	return ip[size:]
}

func ipv6UDP(ip []byte) []byte {
	const unit = 8 // of extension headers
	next, rest := ip[6], ip[ipv6HeaderSize:]
	rest = rest[:min(int(binary.BigEndian.Uint16(ip[4:])), len(rest))]
	for len(rest) >= unit {
		size := unit
		switch layers.IPProtocol(next) {
		case layers.IPProtocolUDP:
			return rest
		case layers.IPProtocolIPv6HopByHop, layers.IPProtocolIPv6Routing, layers.IPProtocolIPv6Destination:
			size += int(rest[1]) * unit
		case layers.IPProtocolIPv6Fragment:
			if binary.BigEndian.Uint16(rest[2:])>>3 != 0 {
				return nil
			}
		default:
			return nil
		}
		next, rest = rest[0], rest[min(size, len(rest)):]
	}
	return nil
}
