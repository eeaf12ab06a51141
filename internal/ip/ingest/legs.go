package ingest

import (
	"bytes"
	"encoding/binary"
	"net/netip"
	"slices"
)

// Where the fields of an RTP header lie. The timestamp follows the sequence number.
const (
	rtpSequenceAt = 2
	rtpSSRCAt     = 8
	rtpHeaderSize = 12
)

// rtpPacketID is a sequence number and a timestamp.
type rtpPacketID [rtpSSRCAt - rtpSequenceAt]byte

// areLegs reports whether two flows are copies of one. Equal sequence numbers and timestamps
// do not prove that, because one sender may number all its flows alike. So the packets
// that share them must have enough content, and nearly all of that content must match.
func (s *flowSurvey) areLegs(a, b *observedFlow) bool {
	const (
		samples    = 256
		enough     = 64 // bytes of content
		mostDamage = 64 // at most one part in this many may differ
	)
	if len(a.stored) > len(b.stored) {
		a, b = b, a
	}
	same, different := 0, 0
	var counted [][]byte
	// The stride is odd, so that it does not keep landing in the same field of each frame.
	stride := len(a.stored)/samples | 1
	for i := 0; i < len(a.stored); i += stride {
		one := s.stored[a.stored[i]].Data
		other := s.twinOf(one, b)
		if other == nil {
			continue
		}
		payload := one[rtpHeaderSize:]
		isPayload := func(p []byte) bool { return bytes.Equal(p, payload) }
		switch {
		case !isPayload(other[rtpHeaderSize:]):
			different += max(contentSize(payload), contentSize(other[rtpHeaderSize:]))
		case ssrcOf(one) == ssrcOf(other) || !slices.ContainsFunc(counted, isPayload):
			// If the SSRCs differ, a payload that is sent again and again counts only once.
			same += contentSize(payload)
			counted = append(counted, payload)
		}
	}
	return same >= enough && same > different*mostDamage
}

// twinOf returns the stored packet of a flow that has the same numbers as packet, or nil.
func (s *flowSurvey) twinOf(packet []byte, seen *observedFlow) []byte {
	if seen.byID == nil {
		seen.byID = make(map[rtpPacketID][]byte, len(seen.stored))
		for _, i := range seen.stored {
			if data := s.stored[i].Data; len(data) >= rtpHeaderSize {
				seen.byID[rtpPacketID(data[rtpSequenceAt:])] = data
			}
		}
	}
	if len(packet) < rtpHeaderSize {
		return nil
	}
	return seen.byID[rtpPacketID(packet[rtpSequenceAt:])]
}

func ssrcOf(packet []byte) uint32 { return binary.BigEndian.Uint32(packet[rtpSSRCAt:]) }

// contentSize counts the bytes that are neither 0x00 nor 0xFF.
func contentSize(payload []byte) int {
	return len(payload) - bytes.Count(payload, []byte{0}) - bytes.Count(payload, []byte{0xFF})
}

// sharesAddress reports whether only the interface can tell a flow's legs apart.
func (f *ChosenFlow) sharesAddress() bool {
	first, last := &f.Legs[0], &f.Legs[len(f.Legs)-1]
	overlap := first.Sources == nil || last.Sources == nil ||
		slices.ContainsFunc(first.Sources, func(source netip.Addr) bool { return admits(last, source) })
	return first.To == last.To && overlap && !first.BySSRC
}

// splitByInterface gives a flow that was captured on two interfaces a leg for each.
func (s *flowSurvey) splitByInterface(flow *ChosenFlow) {
	seen := s.at(flow.Legs[0])
	if seen != nil && len(seen.interfaces) == 2 && flow.sharesAddress() {
		flow.Legs = append(flow.Legs[:1:1], flow.Legs[len(flow.Legs)-1])
		flow.Legs[0].Interface, flow.Legs[1].Interface = seen.interfaces[0], seen.interfaces[1]
	}
}
