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

// Encoding is the name in a section's rtpmap.
type Encoding string

// The encodings that can be received.
const (
	MP2T      Encoding = "MP2T"
	HBRMT     Encoding = "SMPTE2022-6"
	Raw       Encoding = "raw"
	Ancillary Encoding = "smpte291"

	repair Encoding = "SMPTE2022-5-FEC"
)

// ClockRate returns the ticks a second of the RTP timestamp.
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

// Session is one description.
type Session struct {
	Name  string
	Flows []Flow
}

// Flow is one RTP stream, of any encoding.
type Flow struct {
	Encoding    Encoding
	PayloadType uint8
	// Parameters is the text of the fmtp line after the payload type.
	Parameters string
	// ClockOffset is what the sender adds to its timestamps, from a=mediaclk:direct.
	ClockOffset uint32
	// Legs has two entries for ST 2022-7, and otherwise one.
	Legs []Leg
}

// Leg is one copy of a flow.
type Leg struct {
	To netip.AddrPort
	// Sources, if there are any, are the only senders that are wanted, and Excluded are not.
	Sources, Excluded []netip.Addr
	// SSRC tells two legs apart that share everything else, if BySSRC is set.
	SSRC   uint32
	BySSRC bool
	// FEC is where the leg's ST 2022-5 flows go, if the description says.
	FEC []netip.AddrPort
	// Interface, unless 0, tells two legs apart that share an address. No description sets it.
	Interface datagram.Interface
}
