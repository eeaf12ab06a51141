package ingest

import (
	"net/netip"
	"slices"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/ip/sdpfile"
)

// ChosenFlow is a flow that has been chosen for receiving.
type ChosenFlow struct {
	sdpfile.FlowDescription
	// Bare marks a transport stream that has no RTP headers.
	Bare bool
	// observed has an entry for each leg that was seen in a capture.
	observed []*observedFlow
}

func (f *ChosenFlow) content() content {
	if f.Bare {
		return bareTS
	}
	return contentOf(f.Encoding)
}

// FlowRoute says where a datagram belongs among the chosen flows.
type FlowRoute struct {
	Flow, Leg int
	FEC       bool
}

// Path takes datagrams towards the receiver.
type Path interface {
	// Send takes a datagram, which may be a tick, and does not keep it.
	Send(FlowRoute, *datagram.Datagram) error
	// Flush sends on all that is held, at the end of the input.
	Flush() error
}

// Network can stand between an input and its receiver.
type Network interface {
	// Connect is given the chosen flows, to which it may add legs and FEC, and
	// returns the path that leads through it to the receiver.
	Connect(flows []ChosenFlow, receiver Path) (Path, error)
}

// routeRule gives a FlowRoute to the datagrams that come to one address from a leg's senders.
type routeRule struct {
	FlowRoute
	to  netip.AddrPort
	leg sdpfile.LegDescription
}

func (r *routeRule) matches(d *datagram.Datagram) bool {
	if r.to != d.To || d.Protocol != datagram.UDP || !admits(&r.leg, d.From.Addr()) {
		return false
	}
	if r.leg.Interface != 0 && r.leg.Interface != d.Interface {
		return false
	}
	if r.leg.BySSRC && !r.FEC {
		return len(d.Data) >= rtpHeaderSize && ssrcOf(d.Data) == r.leg.SSRC
	}
	return true
}

// routes are searched in order. The rules for media come before those for FEC, because media
// are more common and must win a port that both claim.
type routes []routeRule

func routesOf(flows []ChosenFlow) routes {
	var media, parity routes
	for i, flow := range flows {
		for j, leg := range flow.Legs {
			media = append(media, routeRule{FlowRoute{i, j, false}, leg.To, leg})
			for _, to := range leg.FEC {
				parity = append(parity, routeRule{FlowRoute{i, j, true}, to, leg})
			}
		}
	}
	return append(media, parity...)
}

func (rs routes) find(d *datagram.Datagram) (FlowRoute, bool) {
	for i := range rs {
		if rs[i].matches(d) {
			return rs[i].FlowRoute, true
		}
	}
	return FlowRoute{}, false
}

// admits reports whether a leg's source filters let a sender through.
func admits(leg *sdpfile.LegDescription, from netip.Addr) bool {
	return (len(leg.Sources) == 0 || slices.Contains(leg.Sources, from)) && !slices.Contains(leg.Excluded, from)
}

// fecPorts returns the addresses that a leg's FEC goes to by convention.
func fecPorts(media netip.AddrPort) []netip.AddrPort {
	ports := []netip.AddrPort{datagram.PortAbove(media, fec.ColumnPort), datagram.PortAbove(media, fec.RowPort)}
	return slices.DeleteFunc(ports, func(a netip.AddrPort) bool { return !a.IsValid() })
}
