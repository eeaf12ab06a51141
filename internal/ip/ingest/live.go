package ingest

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/ip/sequence"
)

const (
	// One datagram in so many is classified, to notice a sender of another kind.
	sampleEvery = 64
	// So many in a row of another kind mean that there is one.
	switchProof = 8
	// So long a pause may be between two senders.
	senderPause = 100 * time.Millisecond
)

// live is the detector of a Source on sockets. The addresses are known, but what
// they carry may not be, and may change.
type live struct {
	*Source
	all     routes
	current content // otherUDP while nothing is being received
	guessed bool    // an ST 2110-20 flow, from its row headers

	classifier
	// candidates are datagrams of another kind than current, stored until there are enough to switch to it.
	candidates survey
	kind       content
	matching   int  // how many of them are of that kind
	afterPause bool // nothing came for a while before them
	leadIn     datagram.Recording
	unsampled  int
	heard      time.Duration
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
func (l *live) rtpFlow() *sequence.Sequencer {
	if l.current <= bareTS {
		return nil
	}
	flow, _ := l.receiver.channels[0].ordered.(*sequence.Sequencer)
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
	} else if l.matching > 0 && d.Time-l.heard > surveyTime {
		if _, err := l.trySwitch(true); err != nil {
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
		if l.path == nil && len(l.candidates.stored) < switchProof || len(l.candidates.stored) > 0 && !l.candidates.full() {
			l.candidates.store(d)
		}
		return false, nil
	}
	paused := d.Time-l.heard > senderPause
	l.heard = d.Time
	c, sampled := l.sample(d, paused)
	if !sampled {
		return false, nil
	}
	if l.guessed && l.rtpFlow().Restarts() > 0 {
		l.current, l.guessed = otherUDP, false // its size may have changed too
	}
	switch {
	case l.path == nil && l.matching == 0 && !l.allows(c):
		l.keepLeadIn(c, d)
		return false, nil
	case c == l.current && c.receivable(), l.matching == 0 && !l.allows(c):
		l.dropCandidates()
		return false, nil
	case c != l.kind && l.allows(c) && l.matching > 0:
		l.dropCandidates()
	case l.path == nil && l.matching == 0 && (c == bareTS || c == rtpTS):
		l.useLeadIn(d.From)
	}
	if l.matching == 0 {
		l.afterPause = paused
	}
	if l.allows(c) {
		l.kind = c
		l.matching++
	}
	l.candidates.store(d)
	return l.trySwitch(false)
}

// sample classifies d, unless all has been well of late.
func (l *live) sample(d *datagram.Datagram, paused bool) (c content, sampled bool) {
	if l.unsampled++; l.current.receivable() && l.matching == 0 && l.unsampled < sampleEvery && !paused {
		return otherUDP, false
	}
	// The classifier may need several in a row to tell.
	if c = l.classify(d); l.allows(c) || l.unsampled > 2*sampleEvery {
		l.unsampled = 0
	} else {
		l.unsampled = max(l.unsampled, sampleEvery)
	}
	return c, true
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

func (l *live) useLeadIn(sender netip.AddrPort) {
	for i := range l.leadIn {
		if l.leadIn[i].From == sender {
			l.candidates.store(&l.leadIn[i])
			l.unrecognised--
		}
	}
	l.leadIn = nil
}

// trySwitch switches to the candidates' kind if they are enough, or no more will come.
func (l *live) trySwitch(ended bool) (bool, error) {
	flows := slices.Clone(l.listening)
	flow := &flows[0]
	guess := l.kind == rawVideo && flow.Parameters == ""
	plenty := l.candidates.bytes > maxSurveyBytes/16
	// A burst from a second sender does not show that the first has stopped.
	stopped := ended || plenty || l.afterPause || l.candidates.span() > senderPause
	if guess && !ended && !l.candidates.full() || l.path != nil && (l.matching < switchProof || !stopped) {
		if plenty && !guess {
			l.dropCandidates()
		}
		return false, nil
	}
	defer l.dropCandidates()
	flow.Encoding, flow.Bare = encodings[l.kind], l.kind == bareTS
	if err := l.guessVideo(flow, l.candidates.stored); err != nil {
		l.refuse(fmt.Errorf("%w; give its SDP file as the input", err))
		return false, nil
	}
	if err := l.connect(flows); err != nil {
		return false, err
	}
	l.current, l.guessed = l.kind, guess
	return true, l.replay(l.candidates.stored)
}

func (l *live) dropCandidates() { l.candidates, l.matching = survey{}, 0 }

func (l *live) finish() error {
	if l.path == nil && l.matching > 0 {
		if _, err := l.trySwitch(true); err != nil {
			return err
		}
	}
	if l.path != nil {
		return nil
	}
	return l.whyUnconnected()
}

// refuse notes why a live flow cannot be received, and says so once.
func (s *Source) refuse(err error) {
	first := s.refusal == nil
	if s.refusal = err; first {
		s.warn(err.Error())
	}
}

// whyUnconnected says why a live source has no flow to receive.
func (s *Source) whyUnconnected() error {
	switch to := s.listening[0].Legs[0].To; {
	case s.refusal != nil:
		return s.refusal
	case s.unrecognised > 0:
		return noPicture("what came to %v is not a transport stream, ST 2022-6 or ST 2110", to)
	default:
		return noPicture("nothing came to %v", to)
	}
}
