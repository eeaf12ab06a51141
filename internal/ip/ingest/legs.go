package ingest

import (
	"bytes"
	"encoding/binary"
	"net/netip"
	"slices"
)

// Where the fields of an RTP header lie. The timestamp follows the sequence number.
const rtpSequenceAt, rtpSSRCAt, rtpHeaderSize = 2, 8, 12

// packetID is a sequence number and a timestamp.
type packetID [rtpSSRCAt - rtpSequenceAt]byte

// areLegs reports whether two flows are copies of one. Equal numbers do not show
// that, as one sender may number all its flows alike: the packets that share them
// must have enough content, and nearly all of it must match.
func (s *survey) areLegs(a, b *observedFlow) bool {
	const (
		samples    = 256
		enough     = 64 // bytes of content
		mostDamage = 64 // one part in so many
	)
	if len(a.stored) > len(b.stored) {
		a, b = b, a
	}
	same, different := 0, 0
	var counted [][]byte
	// An odd stride does not keep step with the fields of a frame.
	for i := 0; i < len(a.stored); i += len(a.stored)/samples | 1 {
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
			// Under two SSRCs, a payload that is sent over and over counts once.
			same, counted = same+contentSize(payload), append(counted, payload)
		}
	}
	return same >= enough && same > different*mostDamage
}

// twinOf returns the stored packet of a flow that has the same numbers as packet, or nil.
func (s *survey) twinOf(packet []byte, seen *observedFlow) []byte {
	if seen.byID == nil {
		seen.byID = make(map[packetID][]byte, len(seen.stored))
		for _, i := range seen.stored {
			if data := s.stored[i].Data; len(data) >= rtpHeaderSize {
				seen.byID[packetID(data[rtpSequenceAt:])] = data
			}
		}
	}
	if len(packet) < rtpHeaderSize {
		return nil
	}
	return seen.byID[packetID(packet[rtpSequenceAt:])]
}

func ssrcOf(packet []byte) uint32 { return binary.BigEndian.Uint32(packet[rtpSSRCAt:]) }

// contentSize counts the bytes that are not fill.
func contentSize(payload []byte) int {
	return len(payload) - bytes.Count(payload, []byte{0}) - bytes.Count(payload, []byte{0xFF})
}

// sharesAddress reports whether only the interface can tell a flow's legs apart.
func (f *Flow) sharesAddress() bool {
	first, last := &f.Legs[0], &f.Legs[len(f.Legs)-1]
	overlap := first.Sources == nil || last.Sources == nil ||
		slices.ContainsFunc(first.Sources, func(source netip.Addr) bool { return admits(last, source) })
	return first.To == last.To && overlap && !first.BySSRC
}

// splitByInterface gives a flow that was captured on two interfaces a leg for each.
func (s *survey) splitByInterface(flow *Flow) {
	if seen := s.at(flow.Legs[0]); seen != nil && len(seen.interfaces) == 2 && flow.sharesAddress() {
		flow.Legs = append(flow.Legs[:1:1], flow.Legs[len(flow.Legs)-1])
		flow.Legs[0].Interface, flow.Legs[1].Interface = seen.interfaces[0], seen.interfaces[1]
	}
}
