// Package sdpfile reads and writes the SDP descriptions (RFC 8866) of video
// flows, with their ST 2022-7 legs (RFC 7104), FEC (RFC 6364) and source filters
// (RFC 4570).
package sdpfile

import (
	"net/netip"
	"strings"

	"example.com/aspectd/internal/ip/datagram"
)

// The limits of one description.
const (
	maxSections = 256
	maxSources  = 64 // for one leg
)

// Encoding is the kind of a flow, by its name in an a=rtpmap line.
type Encoding string

// The encodings that can be received.
const (
	MP2T      Encoding = "MP2T"        // a transport stream
	HBRMT     Encoding = "SMPTE2022-6" // an SDI signal
	Raw       Encoding = "raw"         // ST 2110-20 video
	Ancillary Encoding = "smpte291"    // ST 2110-40 ancillary data

	repair Encoding = "SMPTE2022-5-FEC"
)

// ClockRate returns the rate of the RTP timestamp, in ticks a second.
func (e Encoding) ClockRate() int {
	if e == HBRMT {
		return 27_000_000
	}
	return 90_000
}

var encodings = [...]Encoding{MP2T, HBRMT, Raw, Ancillary, repair}

// canonical gives a known name its usual spelling.
func canonical(name string) Encoding {
	if strings.EqualFold(name, "mpeg") { // in "m=video 5000 udp mpeg", as VLC and SAP announce it
		return MP2T
	}
	for _, known := range encodings {
		if strings.EqualFold(name, string(known)) {
			return known
		}
	}
	return Encoding(name)
}

// SessionDescription is the content of one SDP file.
type SessionDescription struct {
	Name  string
	Flows []FlowDescription
}

// FlowDescription is one RTP stream, of any encoding.
type FlowDescription struct {
	Encoding    Encoding
	PayloadType uint8
	// Parameters is the text of the fmtp line after the payload type.
	Parameters string
	// ClockOffset is what the sender adds to its timestamps, from a=mediaclk:direct.
	ClockOffset uint32
	// Legs has two entries for ST 2022-7, and otherwise one.
	Legs []LegDescription
}

// LegDescription is one copy of a flow.
type LegDescription struct {
	To netip.AddrPort
	// Sources, unless empty, are the only senders that are wanted. Excluded are never wanted.
	Sources, Excluded []netip.Addr
	// If BySSRC is set, two legs share everything else and are told apart by their SSRC.
	SSRC   uint32
	BySSRC bool
	// FEC is where the leg's ST 2022-5 flows go, if the description says.
	FEC []netip.AddrPort
	// Interface, unless 0, tells two legs apart that share an address. It never comes from a file.
	Interface datagram.Interface
}
