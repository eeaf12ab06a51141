package ingest

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/pion/rtp"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/ip/udp"
)

// Listen opens the sockets of a udp:// or rtp:// URL. The content tells what they
// carry, whichever the scheme. Options.SDP, if set, describes ST 2110-20 video.
func Listen(url string, options Options) (*Source, error) {
	u, err := udp.ParseURL(url)
	if err != nil {
		return nil, err
	}
	var flow Flow
	if options.SDP != nil {
		all := offersOf(options.SDP)
		chosen, err := all.choose(options.Flow, func(string) {})
		if err != nil {
			return nil, err
		}
		flow.Encoding, flow.Parameters = chosen[0].Encoding, chosen[0].Parameters
	}
	options.Interfaces = slices.Clone(options.Interfaces)
	for i, leg := range u.Legs {
		flow.Legs = append(flow.Legs, sdpfile.Leg{To: leg.Address, Sources: leg.Sources})
		if options.Interfaces = append(options.Interfaces, ""); leg.Interface != "" {
			options.Interfaces[i] = leg.Interface
		}
	}
	return listen([]Flow{flow}, nil, u.FEC, options)
}

// ListenSDP opens the sockets of a flow in Options.SDP, and of its ST 2110-40 flow.
func ListenSDP(options Options) (*Source, error) {
	all := offersOf(options.SDP)
	chosen, err := all.choose(options.Flow, options.warner())
	if err != nil {
		return nil, err
	}
	mode := udp.FECAuto
	if e := chosen[0].Encoding; e == sdpfile.Raw || e == sdpfile.Ancillary {
		mode = udp.FECOff // ST 2110 has none, and puts other flows on those ports
	}
	var taken []netip.AddrPort
	for _, flow := range options.SDP.Flows {
		for _, leg := range flow.Legs {
			taken = append(taken, leg.To)
		}
	}
	return listen(flowsOf(chosen), taken, mode, options)
}

func listen(flows []Flow, taken []netip.AddrPort, mode udp.FECMode, options Options) (*Source, error) {
	if flows[0].Parameters != "" {
		if _, err := describedVideo(&flows[0]); err != nil {
			return nil, err
		}
	}
	receiver, err := udp.NewReceiver()
	if err != nil {
		return nil, err
	}
	sockets := sockets{receiver: receiver, interfaces: options.Interfaces}
	if err := sockets.open(flows, taken, mode); err != nil {
		return nil, errors.Join(err, receiver.Close())
	}
	s := New(receiver.Feed, options)
	s.sockets, s.listening = receiver, flows
	return s, nil
}

// sockets opens each address once, for all the sources that the legs want from it.
type sockets struct {
	receiver   *udp.Receiver
	interfaces []string
}

func (s sockets) open(flows []Flow, taken []netip.AddrPort, mode udp.FECMode) error {
	required := routesOf(flows)
	for _, e := range s.endpoints(required) {
		if err := s.receiver.Listen(e); err != nil {
			return err
		}
	}
	for _, r := range required {
		taken = append(taken, r.to)
	}
	if mode == udp.FECOff {
		return nil
	}
	var usual routes
	for i, leg := range flows[0].Legs {
		for _, to := range fecPorts(leg.To) {
			if leg.FEC == nil && !slices.Contains(taken, to) {
				usual = append(usual, route{Route{Leg: i}, to, leg})
			}
		}
	}
	for _, e := range s.endpoints(usual) {
		if err := s.receiver.Listen(e); err != nil && mode == udp.FECOn {
			return fmt.Errorf("for FEC: %w", err)
		} else if err != nil {
			continue
		}
		for _, r := range usual {
			if leg := &flows[0].Legs[r.Leg]; r.to == e.Address && !slices.Contains(leg.FEC, r.to) {
				leg.FEC = append(leg.FEC, r.to)
			}
		}
	}
	return nil
}

func (s sockets) endpoints(all routes) []udp.Endpoint {
	var endpoints []udp.Endpoint
	for _, r := range all {
		e := udp.Endpoint{Address: r.to, Sources: r.leg.Sources}
		if r.Leg < len(s.interfaces) {
			e.Interface = s.interfaces[r.Leg]
		} else if len(s.interfaces) > 0 {
			e.Interface = s.interfaces[0]
		}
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

const (
	// One datagram in so many is classified, to notice a sender of another kind.
	sampleEvery = 64
	// So many in a row of another kind mean that there is one.
	rivalProof = 8
	// So long a pause may be between two senders.
	senderPause = 100 * time.Millisecond
)

// live is the front of a Source on sockets. The addresses are known, but what
// they carry may not be, and may change.
type live struct {
	*Source
	all     routes
	current content // otherUDP while nothing is being received
	guessed bool    // an ST 2110-20 flow, from its row headers

	rival     content
	rivals    survey
	sighting  sighting
	packet    rtp.Packet
	unsampled int
	heard     time.Duration
}

func (s *Source) newLive() (*live, error) {
	l := &live{Source: s, all: routesOf(s.listening)}
	if flow := &s.listening[0]; !l.allows(bareTS) && (flow.Encoding != sdpfile.Raw || flow.Parameters != "") {
		l.current = flow.content()
		return l, s.connect(s.listening)
	}
	return l, nil
}

// allows reports whether content of a kind agrees with the SDP, if there is one.
func (l *live) allows(c content) bool {
	described := l.listening[0].Encoding
	return c.receivable() && (described == "" || described == encodings[c])
}

func (l *live) WriteDatagram(d *datagram.Datagram) error {
	if route, ok := l.all.find(d); ok && route.Flow == 0 {
		if switched, err := l.watch(route, d); switched || err != nil {
			return err
		}
	} else if !l.current.receivable() && l.sighting.count > 0 && d.Time-l.heard > surveyTime {
		if _, err := l.judge(true); err != nil {
			return err
		}
	}
	if !l.current.receivable() {
		return nil
	}
	_, err := l.forward(d)
	return err
}

// watch stores the datagrams of another kind than is being received, and switches
// to that kind once there are enough. It reports whether it has thus used d.
func (l *live) watch(route Route, d *datagram.Datagram) (bool, error) {
	if route.FEC {
		if l.path == nil && len(l.rivals.stored) < rivalProof || len(l.rivals.stored) > 0 && !l.rivals.full() {
			l.rivals.store(&l.sighting, d)
		}
		return false, nil
	}
	paused := d.Time-l.heard > senderPause
	l.heard = d.Time
	if l.unsampled++; l.current.receivable() && l.sighting.count == 0 && l.unsampled < sampleEvery && !paused {
		return false, nil
	}
	l.unsampled = 0
	c := classify(d, &l.packet)
	if l.guessed && l.receiver.channels[0].ordered.Restarts() > 0 {
		l.current, l.guessed = otherUDP, false // its size may have changed too
	}
	switch {
	case l.path == nil && l.sighting.count == 0 && !l.allows(c):
		l.unrecognised++
		return false, nil
	case c == l.current && c.receivable(), l.sighting.count == 0 && !l.allows(c):
		l.dropRivals()
		return false, nil
	case c != l.rival && l.allows(c) && l.sighting.count > 0:
		l.dropRivals()
	}
	if l.allows(c) {
		l.rival = c
		l.sighting.count++
	}
	l.rivals.store(&l.sighting, d)
	return l.judge(false)
}

// judge switches to the rivals' kind if they are enough, or no more will come.
func (l *live) judge(ended bool) (bool, error) {
	flows := slices.Clone(l.listening)
	flow := &flows[0]
	guess := l.rival == rawVideo && flow.Parameters == ""
	if guess && !ended && !l.rivals.full() || l.path != nil && l.sighting.count < rivalProof {
		if l.rivals.bytes > maxSurveyBytes/16 && !guess {
			l.dropRivals()
		}
		return false, nil
	}
	defer l.dropRivals()
	flow.Encoding, flow.Bare = encodings[l.rival], l.rival == bareTS
	if err := l.guessVideo(flow, l.rivals.stored); err != nil {
		l.refuse(fmt.Errorf("%w; give its SDP file as the input", err))
		return false, nil
	}
	if err := l.connect(flows); err != nil {
		return false, err
	}
	l.current, l.guessed = l.rival, guess
	return true, l.replay(l.rivals.stored)
}

func (l *live) dropRivals() { l.rivals, l.sighting = survey{}, sighting{} }

func (l *live) finish() error {
	if l.path == nil && l.sighting.count > 0 {
		if _, err := l.judge(true); err != nil {
			return err
		}
	}
	switch to := l.listening[0].Legs[0].To; {
	case l.path != nil:
		return nil
	case l.refusal != nil:
		return l.refusal
	case l.unrecognised > 0:
		return noPicture("%d datagrams came to %v, but not of a transport stream, ST 2022-6 or ST 2110", l.unrecognised, to)
	default:
		return noPicture("nothing came to %v", to)
	}
}
