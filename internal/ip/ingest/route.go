package ingest

import (
	"net/netip"
	"slices"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/ip/sdpfile"
)

// Flow is a flow that has been chosen for receiving.
type Flow struct {
	sdpfile.Flow
	// Bare marks a transport stream that has no RTP headers.
	Bare bool
	// observed has its legs, if it was seen in a capture.
	observed []*observedFlow
}

func (f *Flow) content() content {
	if f.Bare {
		return bareTS
	}
	return contentOf(f.Encoding)
}

// Route says where a datagram belongs among the chosen flows.
type Route struct {
	Flow, Leg int
	FEC       bool
}

// Path takes datagrams towards the receiver.
type Path interface {
	// Send takes a datagram, which may be a tick, and does not keep it.
	Send(Route, *datagram.Datagram) error
	// Flush sends on all that is held, at the end of the input.
	Flush() error
}

// Network can stand between an input and its receiver.
type Network interface {
	// Connect is given the chosen flows, to which it may add legs and FEC, and
	// returns the path that leads through it to the receiver.
	Connect(flows []Flow, receiver Path) (Path, error)
}

type route struct {
	Route
	to  netip.AddrPort
	leg sdpfile.Leg
}

// routes has the media first, as the commonest and the ones to win a shared port.
type routes []route

func routesOf(flows []Flow) routes {
	var media, parity routes
	for i, flow := range flows {
		for j, leg := range flow.Legs {
			media = append(media, route{Route{i, j, false}, leg.To, leg})
			for _, to := range leg.FEC {
				parity = append(parity, route{Route{i, j, true}, to, leg})
			}
		}
	}
	return append(media, parity...)
}

func (rs routes) find(d *datagram.Datagram) (Route, bool) {
	for i := range rs {
		r := &rs[i]
		if r.to != d.To || d.Protocol != datagram.UDP || !admits(&r.leg, d.From.Addr()) ||
			r.leg.Interface != 0 && r.leg.Interface != d.Interface {
			continue
		}
		if r.FEC || !r.leg.BySSRC || len(d.Data) >= rtpHeaderSize && ssrcOf(d.Data) == r.leg.SSRC {
			return r.Route, true
		}
	}
	return Route{}, false
}

func admits(leg *sdpfile.Leg, from netip.Addr) bool {
	return (len(leg.Sources) == 0 || slices.Contains(leg.Sources, from)) && !slices.Contains(leg.Excluded, from)
}

// fecPorts returns the addresses that a leg's FEC goes to by convention.
func fecPorts(media netip.AddrPort) []netip.AddrPort {
	ports := []netip.AddrPort{datagram.PortAbove(media, fec.ColumnPort), datagram.PortAbove(media, fec.RowPort)}
	return slices.DeleteFunc(ports, func(a netip.AddrPort) bool { return !a.IsValid() })
}
