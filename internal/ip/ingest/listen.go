package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/ip/udp"
)

// Listen opens the sockets of a udp:// or rtp:// URL. With either scheme, the content shows
// what they carry. Options.SDP, if set, gives the format of ST 2110-20 video.
func Listen(url string, options Options) (*Source, error) {
	u, err := udp.ParseURL(url)
	if err != nil {
		return nil, err
	}
	for _, warning := range u.Warnings {
		options.warn(warning)
	}
	var flow ChosenFlow
	if options.SDP != nil {
		chosen, err := listDescribed(options.SDP).choose(options.Flow, func(string) {})
		if err != nil {
			return nil, err
		}
		flow.Encoding, flow.Parameters = chosen[0].Encoding, chosen[0].Parameters
	}
	var interfaces []string
	for i, leg := range u.Legs {
		flow.Legs = append(flow.Legs, sdpfile.LegDescription{To: leg.Address, Sources: leg.Sources, Excluded: leg.Excluded})
		interfaces = append(interfaces, cmp.Or(leg.Interface, options.interfaceOf(i)))
	}
	options.Interfaces = interfaces
	return listen([]ChosenFlow{flow}, nil, u.FEC, options)
}

// ListenSDP opens the sockets of a flow in Options.SDP, and of its ST 2110-40 flow.
func ListenSDP(options Options) (*Source, error) {
	chosen, err := listDescribed(options.SDP).choose(options.Flow, options.warn)
	if err != nil {
		return nil, err
	}
	mode := udp.FECAuto
	if e := chosen[0].Encoding; e == sdpfile.Raw || e == sdpfile.Ancillary {
		mode = udp.FECOff // ST 2110 has no FEC, and puts other flows on those ports
	}
	var taken []netip.AddrPort
	for _, flow := range options.SDP.Flows {
		for _, leg := range flow.Legs {
			taken = append(taken, leg.To)
		}
	}
	return listen(chosen, taken, mode, options)
}

// listen opens the sockets of flows. taken are the addresses of other flows, on which FEC cannot come.
func listen(flows []ChosenFlow, taken []netip.AddrPort, mode udp.FECMode, options Options) (*Source, error) {
	if flows[0].Parameters != "" {
		if _, err := describedVideo(&flows[0]); err != nil {
			return nil, err
		}
	}
	receiver, err := udp.NewReceiver()
	if err != nil {
		return nil, err
	}
	s := New(receiver.Feed, options)
	s.sockets, s.listening = receiver, flows
	untried, err := s.open(flows, taken, mode)
	if err != nil {
		return nil, errors.Join(err, receiver.Close())
	}
	s.fecTrial = fecTrial{receiver: receiver, untried: untried}
	return s, nil
}

// open opens the sockets, and returns the usual FEC ports that it has left for a fecTrial.
func (s *Source) open(flows []ChosenFlow, taken []netip.AddrPort, mode udp.FECMode) ([]udp.Endpoint, error) {
	twoInterfaces := s.options.interfaceOf(0) != s.options.interfaceOf(1)
	for i := range flows {
		f := &flows[i]
		legsShareGroup := len(f.Legs) == 2 && f.sharesAddress() && f.Legs[0].To.Addr().IsMulticast()
		if legsShareGroup && twoInterfaces {
			f.Legs[0].Interface, f.Legs[1].Interface = 1, 2
		}
	}
	required := routesOf(flows)
	for _, e := range s.endpoints(required) {
		if err := s.sockets.Listen(e); err != nil {
			return nil, err
		}
		taken = append(taken, e.Address)
	}
	var usual routes
	for i := range flows[0].Legs {
		if leg := &flows[0].Legs[i]; leg.FEC == nil && mode != udp.FECOff {
			leg.FEC = slices.DeleteFunc(fecPorts(leg.To), func(to netip.AddrPort) bool { return slices.Contains(taken, to) })
			for _, to := range leg.FEC {
				usual = append(usual, routeRule{FlowRoute{Leg: i}, to, *leg})
			}
		}
	}
	if mode != udp.FECOn {
		return s.endpoints(usual), nil
	}
	for _, e := range s.endpoints(usual) {
		if err := s.sockets.Listen(e); err != nil {
			return nil, fmt.Errorf("for FEC: %w", err)
		}
	}
	return nil, nil
}

// endpoints returns the sockets that routes need. Routes that share an address share a
// socket, which then accepts the sources of all of them.
func (s *Source) endpoints(all routes) []udp.Endpoint {
	var endpoints []udp.Endpoint
	for _, r := range all {
		e := udp.Endpoint{Address: r.to, Sources: r.leg.Sources, Interface: s.options.interfaceOf(r.Leg), Tag: r.leg.Interface}
		i := slices.IndexFunc(endpoints, func(other udp.Endpoint) bool {
			return other.Address == e.Address && (other.Interface == e.Interface || !e.Address.Addr().IsMulticast())
		})
		switch {
		case i < 0:
			endpoints = append(endpoints, e)
		case e.Sources == nil || endpoints[i].Sources == nil:
			endpoints[i].Sources = nil
		default:
			sources := slices.Concat(endpoints[i].Sources, e.Sources)
			slices.SortFunc(sources, netip.Addr.Compare)
			endpoints[i].Sources = slices.Compact(sources)
		}
	}
	return endpoints
}
