package ingest

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/mpegts/ts"
)

const (
	// maxFlows is how many flows of a capture are told apart.
	maxFlows = 256

	// A survey lasts longer than the skew of two legs, which is less at a high rate.
	surveyTime, highRateSurveyTime = 600 * time.Millisecond, 200 * time.Millisecond
	// Where an SDP gives the legs, one frame shows what else there is.
	describedSurveyTime = 50 * time.Millisecond
	highRateBytes       = 24 << 20
	maxSurveyBytes      = 160 << 20
	// storedOverhead is about what a stored datagram takes besides its data.
	storedOverhead = 128
	// A flow's first datagrams are stored whatever they seem to be, as a transport
	// stream may show only after several. Each counts for a packet's bytes at most.
	leadIn = 2 * proofSize
)

// observedFlow is what was seen of the datagrams from one host to one address.
type observedFlow struct {
	flowKey
	classifier
	votes       [contents]int
	count       int
	cut         int
	bytes       int                  // up to leadIn
	interfaces  []datagram.Interface // the first two
	payloadType uint8
	stored      []int32             // indexes into the survey's
	byID        map[packetID][]byte // the same, once areLegs needs them
}

type flowKey struct {
	from     netip.Addr
	to       netip.AddrPort
	protocol datagram.Protocol
}

func keyOf(d *datagram.Datagram) flowKey { return flowKey{d.From.Addr(), d.To, d.Protocol} }

// content is the commonest that was recognised. A third of the datagrams is
// enough, as the rest may be damaged.
func (s *observedFlow) content() content {
	recognised := s.votes[tcp:]
	if most := slices.Max(recognised); most*3 > s.count {
		return tcp + content(slices.Index(recognised, most))
	}
	switch {
	case s.isJPEGXS:
		return jpegXS
	case s.votes[srt]*8 > s.count: // encrypted data shows only in a run of packets
		return srt
	case s.votes[otherRTP] > s.votes[otherUDP]:
		return otherRTP
	}
	return otherUDP
}

// isProven reports whether it is video, and by more than one chance likeness.
func (s *observedFlow) isProven() bool { return s.content().receivable() && s.count > 1 }

// mayBeVideo reports whether it is worth storing a datagram that shows nothing itself.
func (s *observedFlow) mayBeVideo() bool {
	return s.protocol == datagram.UDP && (s.bytes < leadIn || s.votes[bareTS]+s.votes[rtpTS] > s.count/16 || s.content().receivable())
}

// survey tells flows by their content, and stores the start of an input until
// it is known what to receive.
type survey struct {
	byKey    map[flowKey]*observedFlow
	observed []*observedFlow

	stored datagram.Recording
	arena  []byte
	bytes  int
	// since is when the flow that matters was first seen, if others came before it.
	since time.Duration
}

// note counts a datagram. It returns nil for one of too many flows.
func (s *survey) note(d *datagram.Datagram) (*observedFlow, content) {
	key := keyOf(d)
	seen := s.byKey[key]
	if seen == nil {
		// Half the places are kept for video, so that chatter cannot crowd it out.
		if len(s.observed) >= maxFlows*2 || len(s.observed) >= maxFlows && new(classifier).classify(d) < parity {
			return nil, otherUDP
		}
		if s.byKey == nil {
			s.byKey = map[flowKey]*observedFlow{}
		}
		seen = &observedFlow{flowKey: key}
		s.byKey[key], s.observed = seen, append(s.observed, seen)
	}
	c := seen.classify(d)
	if len(seen.interfaces) < 2 && !slices.Contains(seen.interfaces, d.Interface) {
		seen.interfaces = append(seen.interfaces, d.Interface)
	}
	if seen.count < 1<<28 {
		seen.count++
		seen.votes[c]++
		seen.cut += min(d.Cut, 1)
	}
	if c > bareTS || c == otherRTP && seen.count == 1 {
		seen.payloadType = seen.packet.PayloadType
	}
	return seen, c
}

func (s *survey) store(d *datagram.Datagram) {
	if cap(s.arena)-len(s.arena) < len(d.Data) {
		s.arena = make([]byte, 0, max(len(d.Data), min(s.bytes, 1<<20)))
	}
	kept := *d
	s.arena = append(s.arena, d.Data...)
	kept.Data = s.arena[len(s.arena)-len(d.Data):]
	s.stored = append(s.stored, kept)
	s.bytes += len(d.Data) + storedOverhead
}

// storeFor stores a datagram as one of a flow's.
func (s *survey) storeFor(seen *observedFlow, d *datagram.Datagram) {
	seen.stored = append(seen.stored, int32(len(s.stored)))
	seen.bytes = min(seen.bytes+min(len(d.Data)+1, ts.PacketSize), leadIn)
	s.store(d)
}

// forget drops what is stored, and keeps the counts.
func (s *survey) forget() {
	s.stored, s.arena, s.bytes = nil, nil, 0
	for _, seen := range s.observed {
		seen.stored, seen.byID = nil, nil
	}
}

// span returns how long the survey has run.
func (s *survey) span() time.Duration {
	if len(s.stored) == 0 {
		return 0
	}
	return s.stored[len(s.stored)-1].Time - max(s.stored[0].Time, s.since)
}

// full reports whether enough is stored to show every leg of the first flow.
func (s *survey) full() bool {
	span := s.span()
	return span > surveyTime || span > highRateSurveyTime && s.bytes > highRateBytes || s.bytes > maxSurveyBytes
}

// offers lists the flows, with the two legs of one as a single entry.
func (s *survey) offers() *offers {
	o := &offers{origin: "the capture"}
	proven := slices.ContainsFunc(s.observed, (*observedFlow).isProven)
	busiestFirst := func(a, b *observedFlow) int { return cmp.Compare(b.count, a.count) }
	for _, seen := range slices.SortedStableFunc(slices.Values(s.observed), busiestFirst) {
		if !seen.content().receivable() {
			o.others = append(o.others, seen.describe())
		}
	}
	for _, seen := range s.observed {
		c := seen.content()
		if !c.receivable() || proven && c != ancillary && !seen.isProven() {
			continue
		}
		leg := sdpfile.Leg{To: seen.to}
		if slices.ContainsFunc(s.observed, func(other *observedFlow) bool {
			return other != seen && other.to == seen.to && other.content().receivable()
		}) {
			leg.Sources = []netip.Addr{seen.from}
		}
		twin := slices.IndexFunc(o.list, func(f Flow) bool {
			return len(f.Legs) == 1 && c != bareTS && f.content() == c && s.areLegs(f.observed[0], seen)
		})
		if twin < 0 {
			twin = len(o.list)
			o.list = append(o.list, Flow{Flow: sdpfile.Flow{Encoding: encodings[c], PayloadType: seen.payloadType}, Bare: c == bareTS})
		}
		f := &o.list[twin]
		f.Legs, f.observed = append(f.Legs, leg), append(f.observed, seen)
	}
	return o
}

func (s *observedFlow) describe() string {
	text := fmt.Sprintf("%v, to %v", s.content(), s.to)
	if s.to.Port() == 0 {
		text = fmt.Sprintf("%v, to %v", s.content(), s.to.Addr())
	}
	if s.content() == otherRTP {
		text += fmt.Sprintf(" (payload type %d)", s.payloadType)
	}
	if s.cut > 0 {
		text += ", with packets cut short"
	}
	return text
}

// at returns the flow with the most datagrams that a leg would take, or nil.
func (s *survey) at(leg sdpfile.Leg) (best *observedFlow) {
	for _, seen := range s.observed {
		if seen.to == leg.To && seen.protocol == datagram.UDP && admits(&leg, seen.from) && (best == nil || seen.count > best.count) {
			best = seen
		}
	}
	return best
}
