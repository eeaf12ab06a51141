package capture

import "github.com/gopacket/gopacket/layers"

// Each function here takes one header off. It returns the kind of the next header, and the
// bytes from there on. For a header that it does not know, it returns the kind "nothing".

// skip returns next, if data has size bytes to take off.
func skip(next headerKind, data []byte, size int) (headerKind, []byte) {
	if size > len(data) {
		return nothing, nil
	}
	return next, data[size:]
}

// stripLink takes off a header that an EtherType has named.
func stripLink(kind headerKind, data []byte) (headerKind, []byte) {
	const (
		vlanSize, pppoeSize           = 4, 8
		pppIPv4, pppIPv6              = uint16(layers.PPPTypeIPv4), uint16(layers.PPPTypeIPv6)
		erspanIISize, erspanIIISize   = 8, 12
		erspanIIIOption, hasOptionBit = 8, 1
	)
	if len(data) < erspanIIISize { // the longest here; there is no room for a datagram either
		return nothing, nil
	}
	switch kind {
	case ethernet:
		return linkHeaders[layers.LinkTypeEthernet].strip(data)
	case layers.EthernetTypeDot1Q, layers.EthernetTypeQinQ, oldQinQ:
		return headerKind(be.Uint16(data[2:])), data[vlanSize:]
	case layers.EthernetTypeMPLSUnicast, layers.EthernetTypeMPLSMulticast:
		return stripMPLS(data)
	case layers.EthernetTypePPPoESession:
		if protocol := be.Uint16(data[6:]); protocol == pppIPv4 || protocol == pppIPv6 {
			return anyIP, data[pppoeSize:]
		}
	case layers.EthernetTypeERSPAN:
		return ethernet, data[erspanIISize:]
	case erspanTypeIII:
		return skip(ethernet, data, erspanIIISize+int(data[erspanIIISize-1]&hasOptionBit)*erspanIIIOption)
	}
	return nothing, nil
}

// stripMPLS takes off one label. Nothing names what follows the last, but its first
// four bits tell IP from the control word of an Ethernet pseudowire (RFC 4385).
func stripMPLS(data []byte) (headerKind, []byte) {
	const labelSize, bottomOfStack = 4, 1
	switch version := data[labelSize] >> 4; {
	case data[2]&bottomOfStack == 0:
		return layers.EthernetTypeMPLSUnicast, data[labelSize:]
	case version == 4, version == 6:
		return anyIP, data[labelSize:]
	case be.Uint16(data[labelSize:]) == 0:
		return ethernet, data[2*labelSize:]
	}
	return ethernet, data[labelSize:]
}

func stripIPTunnel(protocol layers.IPProtocol, data []byte) (headerKind, []byte) {
	switch protocol {
	case layers.IPProtocolIPv4, layers.IPProtocolIPv6:
		return anyIP, data
	case layers.IPProtocolMPLSInIP:
		return layers.EthernetTypeMPLSUnicast, data
	case layers.IPProtocolEtherIP:
		return skip(ethernet, data, 2)
	case layers.IPProtocolGRE:
		return stripGRE(data)
	}
	return nothing, nil
}

// stripGRE reads RFC 2890's header, in which each of three flags adds a word.
func stripGRE(data []byte) (headerKind, []byte) {
	const (
		word     = 4 // bytes
		checksum = 0x8000
		key      = 0x2000
		sequence = 0x1000
	)
	if len(data) < word {
		return nothing, nil
	}
	flags := be.Uint16(data)
	next := headerKind(be.Uint16(data[2:]))
	size := word
	for _, flag := range [...]uint16{checksum, key, sequence} {
		if flags&flag != 0 {
			size += word
		}
	}
	if next == layers.EthernetTypeERSPAN && flags&sequence == 0 {
		next = ethernet // type I has no header of its own
	}
	return skip(next, data, size)
}

// stripUDPTunnel checks a header as well as its port, since video may use any port.
func stripUDPTunnel(port uint16, data []byte) (headerKind, []byte) {
	const (
		vxlanPort      = 4789
		linuxVXLANPort = 8472
		genevePort     = 6081

		size             = 8 // bytes, in either header
		vxlanHasID       = 0x08
		vxlanGroupPolicy = 0x80
	)
	switch {
	case len(data) < size || data[size-1] != 0:
	case (port == vxlanPort || port == linuxVXLANPort) && data[0]&^vxlanGroupPolicy == vxlanHasID:
		return ethernet, data[size:]
	case port == genevePort && data[0]>>6 == 0 && headerKind(be.Uint16(data[2:])) == ethernet:
		return skip(ethernet, data, size+4*int(data[0]))
	}
	return nothing, nil
}
