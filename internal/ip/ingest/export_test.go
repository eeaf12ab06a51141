package ingest

import (
	"net/netip"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/sdpfile"
)

// NewAsIfLive returns a source that takes a feed as it would a socket at an address.
func NewAsIfLive(feed datagram.Feed, to netip.AddrPort, options Options) (*Source, error) {
	s, err := listen([]ChosenFlow{{}}, nil, 0, options)
	if err == nil {
		s.feed, s.fecTrial = feed, fecTrial{}
		s.listening[0].Legs = append(s.listening[0].Legs, sdpfile.LegDescription{To: to})
	}
	return s, err
}
