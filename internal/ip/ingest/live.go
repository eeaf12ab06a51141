package ingest

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/ip/sequence"
	"example.com/aspectd/internal/ip/udp"
)

// Listen opens the sockets of a udp:// or rtp:// URL. The content tells what they
// carry, whichever the scheme. Options.SDP, if set, describes ST 2110-20 video.
func Listen(url string, options Options) (*Source, error) {
	u, err := udp.ParseURL(url)
	if err != nil {
		return nil, err
	}
	for _, warning := range u.Warnings {
		options.warner()(warning)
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
		flow.Legs = append(flow.Legs, sdpfile.Leg{To: leg.Address, Sources: leg.Sources, Excluded: leg.Excluded})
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
	untried, err := sockets.open(flows, taken, mode)
	if err != nil {
		return nil, errors.Join(err, receiver.Close())
	}
	s := New(receiver.Feed, options)
	s.sockets, s.listening, s.fecTrial = receiver, flows, fecTrial{receiver: receiver, untried: untried}
	return s, nil
}

// sockets opens each address once, for all the sources that the legs want from it.
type sockets struct {
	receiver   *udp.Receiver
	interfaces []string
}

// open returns the usual FEC ports that it has left for a fecTrial.
func (s sockets) open(flows []Flow, taken []netip.AddrPort, mode udp.FECMode) ([]udp.Endpoint, error) {
	for i := range flows {
		if f := &flows[i]; len(f.Legs) == 2 && f.sharesAddress() && f.Legs[0].To.Addr().IsMulticast() && s.interfaceOf(0) != s.interfaceOf(1) {
			f.Legs[0].Interface, f.Legs[1].Interface = 1, 2
		}
	}
	required := routesOf(flows)
	for _, e := range s.endpoints(required) {
		if err := s.receiver.Listen(e); err != nil {
			return nil, err
		}
		taken = append(taken, e.Address)
	}
	var usual routes
	for i := range flows[0].Legs {
		if leg := &flows[0].Legs[i]; leg.FEC == nil && mode != udp.FECOff {
			leg.FEC = slices.DeleteFunc(fecPorts(leg.To), func(to netip.AddrPort) bool { return slices.Contains(taken, to) })
			for _, to := range leg.FEC {
				usual = append(usual, route{Route{Leg: i}, to, *leg})
			}
		}
	}
	if mode != udp.FECOn {
		return s.endpoints(usual), nil
	}
	for _, e := range s.endpoints(usual) {
		if err := s.receiver.Listen(e); err != nil {
			return nil, fmt.Errorf("for FEC: %w", err)
		}
	}
	return nil, nil
}

// interfaceOf returns the name of a leg's interface. One name serves both legs.
func (s sockets) interfaceOf(leg int) string {
	if len(s.interfaces) == 0 {
		return ""
	}
	return s.interfaces[min(leg, len(s.interfaces)-1)]
}

func (s sockets) endpoints(all routes) []udp.Endpoint {
	var endpoints []udp.Endpoint
	for _, r := range all {
		e := udp.Endpoint{Address: r.to, Sources: r.leg.Sources, Interface: s.interfaceOf(r.Leg), Tag: r.leg.Interface}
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

	rival    content
	rivals   survey
	sighting sighting
	classifier
	leadIn    datagram.Recording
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

// rtpFlow returns nil unless RTP is being received.
func (l *live) rtpFlow() *sequence.Flow {
	if l.current <= bareTS {
		return nil
	}
	flow, _ := l.receiver.channels[0].ordered.(*sequence.Flow)
	return flow
}

func (l *live) WriteDatagram(d *datagram.Datagram) error {
	l.fecTrial.watch(d)
	if route, ok := l.all.find(d); ok && route.Flow == 0 {
		if flow := l.rtpFlow(); flow != nil && !route.FEC {
			l.fecTrial.media(d.Time, flow.Lost(), flow.Restarts())
		}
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
	c := l.classify(d)
	// The classifier may need several in a row.
	if l.allows(c) || l.unsampled > 2*sampleEvery {
		l.unsampled = 0
	} else {
		l.unsampled = max(l.unsampled, sampleEvery)
	}
	if l.guessed && l.rtpFlow().Restarts() > 0 {
		l.current, l.guessed = otherUDP, false // its size may have changed too
	}
	switch {
	case l.path == nil && l.sighting.count == 0 && !l.allows(c):
		l.keepLeadIn(c, d)
		return false, nil
	case c == l.current && c.receivable(), l.sighting.count == 0 && !l.allows(c):
		l.dropRivals()
		return false, nil
	case c != l.rival && l.allows(c) && l.sighting.count > 0:
		l.dropRivals()
	case l.path == nil && l.sighting.count == 0 && (c == bareTS || c == rtpTS):
		for i := range l.leadIn {
			if l.leadIn[i].From == d.From {
				l.rivals.store(&l.sighting, &l.leadIn[i])
				l.unrecognised--
			}
		}
		l.leadIn = nil
	}
	if l.allows(c) {
		l.rival = c
		l.sighting.count++
	}
	l.rivals.store(&l.sighting, d)
	return l.judge(false)
}

// keepLeadIn counts a datagram that is not video, but keeps the last few in case
// they turn out to be the start of a transport stream in small pieces.
func (l *live) keepLeadIn(c content, d *datagram.Datagram) {
	const most = 32
	if l.unrecognised++; c >= tcp && c < parity {
		l.refuse(noPicture("what comes to %v is %v", d.To, c))
	}
	l.leadIn = append(l.leadIn[max(len(l.leadIn)-most, 0):], d.Clone())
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
