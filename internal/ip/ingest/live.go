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
	// One datagram in every sampleEvery is classified, to notice a sender of another kind.
	sampleEvery = 64
	// switchProof datagrams of another kind in a row show that there is such a sender.
	switchProof = 8
	// A silence longer than senderPause may mean that one sender has stopped and another begun.
	senderPause = 100 * time.Millisecond
)

// liveDetector is the detector of a Source that reads sockets. The addresses are known, but
// what they carry may be unknown, and may change.
type liveDetector struct {
	*Source
	all     routes  // the routes of every socket, whether or not a flow is being received
	current content // what is being received, or otherUDP for nothing
	guessed bool    // current is ST 2110-20, and its format was guessed from the row headers

	classifier
	unsampled int           // datagrams since the last that was classified
	heard     time.Duration // when the last media datagram came

	// candidates are datagrams of another kind than current. They are stored until there
	// are enough to switch to that kind.
	candidates flowSurvey
	kind       content
	matching   int  // how many candidates are of that kind
	afterPause bool // nothing came for a while before the candidates
	// leadIn holds the last few datagrams that were not recognised.
	leadIn datagram.Recording
}

// newLiveDetector connects at once if an SDP has said all that the content could show.
func (s *Source) newLiveDetector() (*liveDetector, error) {
	l := &liveDetector{Source: s, all: routesOf(s.listening)}
	flow := &s.listening[0]
	formatUnknown := flow.Encoding == sdpfile.Raw && flow.Parameters == ""
	if l.allows(bareTS) || formatUnknown {
		return l, nil
	}
	l.current = flow.content()
	return l, s.connect(s.listening)
}

// sequencer returns the video flow's Sequencer, or nil unless RTP is being received.
func (l *liveDetector) sequencer() *sequence.Sequencer {
	if !l.current.receivableRTP() {
		return nil
	}
	q, _ := l.receiver.flows[0].ordered.(*sequence.Sequencer)
	return q
}

// allows reports whether content of a kind agrees with the SDP, if there is one.
func (l *liveDetector) allows(c content) bool {
	described := l.listening[0].Encoding
	return c.receivable() && (described == "" || described == encodings[c])
}

func (l *liveDetector) WriteDatagram(d *datagram.Datagram) error {
	l.fecTrial.watch(d)
	route, ok := l.all.find(d)
	ofVideo := ok && route.Flow == 0
	switch {
	case ofVideo && route.FEC:
		l.storeFEC(d)
	case ofVideo:
		if q := l.sequencer(); q != nil {
			l.fecTrial.media(d.Time, q.Lost(), q.Restarts())
		}
		switched, err := l.watch(d)
		if switched || err != nil {
			return err
		}
	case l.matching > 0 && d.Time-l.heard > surveyTime: // the candidates' sender has gone quiet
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

// storeFEC stores an FEC datagram if it may belong to the candidates, or to the first flow.
func (l *liveDetector) storeFEC(d *datagram.Datagram) {
	stored := len(l.candidates.stored)
	beforeFirstFlow := l.path == nil && stored < switchProof
	amongCandidates := stored > 0 && !l.candidates.full()
	if beforeFirstFlow || amongCandidates {
		l.candidates.store(d)
	}
}

// watch stores the media datagrams that are of another kind than is being received, and
// switches to that kind once there are enough. It reports whether it has switched, in which
// case d has been forwarded with the rest.
func (l *liveDetector) watch(d *datagram.Datagram) (switched bool, err error) {
	paused := d.Time-l.heard > senderPause
	l.heard = d.Time
	c, sampled := l.sample(d, paused)
	if !sampled {
		return false, nil
	}
	if l.guessed && l.sequencer().Restarts() > 0 {
		l.current, l.guessed = otherUDP, false // the size may have changed too, so guess again
	}
	allowed := l.allows(c)
	nothingYet := l.path == nil && l.matching == 0
	switch {
	case nothingYet && !allowed:
		l.keepLeadIn(c, d)
		return false, nil
	case c == l.current && c.receivable(), l.matching == 0 && !allowed: // there is nothing to switch to
		l.dropCandidates()
		return false, nil
	case allowed && l.matching > 0 && c != l.kind: // yet another kind starts the count again
		l.dropCandidates()
	case nothingYet && c.isTS():
		l.useLeadIn(d.From)
	}
	if l.matching == 0 {
		l.afterPause = paused
	}
	if allowed {
		l.kind = c
		l.matching++
	}
	l.candidates.store(d)
	return l.trySwitch(false)
}

// sample classifies d. While a flow is coming steadily, it skips most datagrams to save CPU.
func (l *liveDetector) sample(d *datagram.Datagram, paused bool) (c content, sampled bool) {
	l.unsampled++
	steady := l.current.receivable() && l.matching == 0 && !paused
	if steady && l.unsampled < sampleEvery {
		return otherUDP, false
	}
	c = l.classify(d)
	if l.allows(c) || l.unsampled > 2*sampleEvery {
		l.unsampled = 0
	} else {
		// The classifier may need several datagrams in a row, so give it the next one too.
		l.unsampled = max(l.unsampled, sampleEvery)
	}
	return c, true
}

// keepLeadIn counts a datagram that is not video, but keeps the last few in case
// they turn out to be the start of a transport stream in small pieces.
func (l *liveDetector) keepLeadIn(c content, d *datagram.Datagram) {
	const most = 32
	l.unrecognised++
	if c.unsupported() {
		l.refuse(noPicture("what comes to %v is %v", d.To, c))
	}
	l.leadIn = append(l.leadIn[max(len(l.leadIn)-most, 0):], d.Clone())
}

// useLeadIn makes candidates of the kept datagrams that came from sender.
func (l *liveDetector) useLeadIn(sender netip.AddrPort) {
	for i := range l.leadIn {
		if l.leadIn[i].From == sender {
			l.candidates.store(&l.leadIn[i])
			l.unrecognised--
		}
	}
	l.leadIn = nil
}

// trySwitch switches to the candidates' kind if there are enough of them, and reports whether
// it did. ended says that no more will come.
func (l *liveDetector) trySwitch(ended bool) (switched bool, err error) {
	flows := slices.Clone(l.listening)
	flow := &flows[0]
	guess := l.kind == rawVideo && flow.Parameters == ""
	plenty := l.candidates.bytes > maxSurveyBytes/16
	// A short burst from a second sender does not show that the first has stopped.
	sustained := plenty || l.candidates.span() > senderPause
	oldStopped := ended || l.afterPause || sustained
	proven := l.path == nil || (l.matching >= switchProof && oldStopped)
	tooFewToGuess := guess && !ended && !l.candidates.full()
	if !proven || tooFewToGuess {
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

func (l *liveDetector) dropCandidates() { l.candidates, l.matching = flowSurvey{}, 0 }

func (l *liveDetector) finish() error {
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

// refuse notes why a live flow cannot be received. It warns only the first time.
func (s *Source) refuse(err error) {
	first := s.refusal == nil
	s.refusal = err
	if first {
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
