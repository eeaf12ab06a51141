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

	// A survey must last longer than the skew between two legs. That skew is smaller at a
	// high rate, which is one that fills highRateBytes in the shorter time.
	surveyTime, highRateSurveyTime = 600 * time.Millisecond, 200 * time.Millisecond
	highRateBytes                  = 24 << 20
	// If an SDP gives the legs, one frame is enough to show what else there is.
	describedSurveyTime = 50 * time.Millisecond
	maxSurveyBytes      = 160 << 20
	// storedOverhead is about how many bytes a stored datagram takes besides its data.
	storedOverhead = 128
	// A flow's first leadIn bytes are stored whatever they seem to be, because a transport
	// stream may show only after several datagrams. No datagram counts for more than one
	// transport packet of them.
	leadIn = 2 * proofSize
)

// observedFlow is what was seen of the datagrams from one host to one address.
type observedFlow struct {
	flowKey
	classifier
	votes       [contents]int // how many datagrams were of each kind
	count       int
	cut         int                  // how many were cut short
	bytes       int                  // how much of leadIn is used up
	interfaces  []datagram.Interface // the first two on which the flow was seen
	payloadType uint8
	stored      []int32                // indexes into flowSurvey.stored
	byID        map[rtpPacketID][]byte // the same datagrams, indexed when areLegs needs them
}

type flowKey struct {
	from     netip.Addr
	to       netip.AddrPort
	protocol datagram.Protocol
}

func keyOf(d *datagram.Datagram) flowKey { return flowKey{d.From.Addr(), d.To, d.Protocol} }

// content returns the most common kind that was recognised. A third of the datagrams is
// enough, because the rest may be damaged.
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

// isProven reports whether the flow is video. One datagram is not proof, as it may look so by chance.
func (s *observedFlow) isProven() bool { return s.content().receivable() && s.count > 1 }

// mayBeVideo reports whether it is worth storing a datagram of this flow that was not recognised.
func (s *observedFlow) mayBeVideo() bool {
	if s.protocol != datagram.UDP {
		return false
	}
	someTS := s.votes[bareTS]+s.votes[rtpTS] > s.count/16
	return s.bytes < leadIn || someTS || s.content().receivable()
}

// hasRoomFor reports whether a new flow that begins with d can be tracked. Half the places
// are reserved for video and FEC, so that other traffic cannot crowd them out.
func (s *flowSurvey) hasRoomFor(d *datagram.Datagram) bool {
	if len(s.observed) < maxFlows {
		return true
	}
	return len(s.observed) < 2*maxFlows && new(classifier).classify(d).useful()
}

// flowSurvey identifies flows by their content. It stores the start of an input until
// it is known what to receive.
type flowSurvey struct {
	byKey    map[flowKey]*observedFlow
	observed []*observedFlow

	stored datagram.Recording
	arena  []byte // the block that datagrams are being copied into
	bytes  int
	// since is when the flow that matters was first seen, if others came before it.
	since time.Duration
}

// note classifies and counts a datagram. It returns the datagram's flow, or nil if there are too many flows.
func (s *flowSurvey) note(d *datagram.Datagram) (*observedFlow, content) {
	key := keyOf(d)
	seen := s.byKey[key]
	if seen == nil {
		if !s.hasRoomFor(d) {
			return nil, otherUDP
		}
		if s.byKey == nil {
			s.byKey = map[flowKey]*observedFlow{}
		}
		seen = &observedFlow{flowKey: key}
		s.byKey[key] = seen
		s.observed = append(s.observed, seen)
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
	if c.receivableRTP() || (c == otherRTP && seen.count == 1) {
		seen.payloadType = seen.packet.PayloadType
	}
	return seen, c
}

func (s *flowSurvey) store(d *datagram.Datagram) {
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
func (s *flowSurvey) storeFor(seen *observedFlow, d *datagram.Datagram) {
	seen.stored = append(seen.stored, int32(len(s.stored)))
	seen.bytes = min(seen.bytes+min(len(d.Data)+1, ts.PacketSize), leadIn)
	s.store(d)
}

// forget drops what is stored, and keeps the counts.
func (s *flowSurvey) forget() {
	s.stored, s.arena = nil, nil
	s.bytes = 0
	for _, seen := range s.observed {
		seen.stored, seen.byID = nil, nil
	}
}

// span returns how long the survey has run.
func (s *flowSurvey) span() time.Duration {
	if len(s.stored) == 0 {
		return 0
	}
	return s.stored[len(s.stored)-1].Time - max(s.stored[0].Time, s.since)
}

// full reports whether enough is stored to show every leg of the first flow.
func (s *flowSurvey) full() bool {
	span := s.span()
	enoughAtHighRate := span > highRateSurveyTime && s.bytes > highRateBytes
	return span > surveyTime || enoughAtHighRate || s.bytes > maxSurveyBytes
}

// list lists the flows, with the two legs of one as a single entry.
func (s *flowSurvey) list() *flowList {
	o := &flowList{origin: "the capture"}
	proven := slices.ContainsFunc(s.observed, (*observedFlow).isProven)
	busiestFirst := func(a, b *observedFlow) int { return cmp.Compare(b.count, a.count) }
	for _, seen := range slices.SortedStableFunc(slices.Values(s.observed), busiestFirst) {
		if !seen.content().receivable() {
			o.others = append(o.others, seen.describe())
		}
	}
	for _, seen := range s.observed {
		c := seen.content()
		// Beside a proven flow, a single datagram is taken for chance, unless it is ancillary data.
		byChance := proven && c != ancillary && !seen.isProven()
		if !c.receivable() || byChance {
			continue
		}
		leg := sdpfile.LegDescription{To: seen.to}
		isOtherSender := func(other *observedFlow) bool {
			return other != seen && other.to == seen.to && other.content().receivable()
		}
		if slices.ContainsFunc(s.observed, isOtherSender) {
			leg.Sources = []netip.Addr{seen.from}
		}
		twin := slices.IndexFunc(o.list, func(f ChosenFlow) bool {
			couldPair := len(f.Legs) == 1 && c != bareTS && f.content() == c
			return couldPair && s.areLegs(f.observed[0], seen)
		})
		if twin < 0 {
			twin = len(o.list)
			o.list = append(o.list, ChosenFlow{FlowDescription: sdpfile.FlowDescription{Encoding: encodings[c], PayloadType: seen.payloadType}, Bare: c == bareTS})
		}
		f := &o.list[twin]
		f.Legs = append(f.Legs, leg)
		f.observed = append(f.observed, seen)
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

// at returns the busiest flow whose datagrams a leg would take, or nil.
func (s *flowSurvey) at(leg sdpfile.LegDescription) (best *observedFlow) {
	for _, seen := range s.observed {
		matches := seen.to == leg.To && seen.protocol == datagram.UDP && admits(&leg, seen.from)
		if matches && (best == nil || seen.count > best.count) {
			best = seen
		}
	}
	return best
}
