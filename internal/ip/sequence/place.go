package sequence

import (
	"encoding/binary"
	"math/bits"
	"time"

	"github.com/pion/rtp"
)

const (
	// maxDropout is the longest jump that is believed on the sequence number
	// alone, as in RFC 3550 appendix A.1.
	maxDropout = 3000
	// A longer jump than maxLeap must be borne out by the timestamp or the next packet.
	maxLeap = 16
	// After a longer silence than this the sequence may have wrapped unseen.
	briefSilence = 25 * time.Millisecond
	// maxPacketRate, a second, is above 8K video's. It keeps wild timestamps from
	// inflating the measured rate, and so the jumps that are believed.
	maxPacketRate = 10e6
	// maxOffset is how far a timestamp may be from where the arrival time puts it.
	maxOffset = 700 * time.Millisecond
)

// head is the newest packet, and the rate at which packets use up the RTP clock.
// Between them they say where any timestamp lies in the sequence.
type head struct {
	number  int64
	stamp   uint32
	arrived time.Duration

	perTick float64 // packets
	settled bool    // perTick is from a whole span
	// The rate is measured between packets that are the first with their timestamp.
	spanNumber, stampNumber int64
	spanStamp               uint32
	// burst is how many packets last shared a timestamp: a whole ST 2110 frame does.
	burst int64
}

func (h *head) advance(n int64, stamp uint32, now time.Duration, clockRate int) {
	changed := stamp != h.stamp
	h.number, h.stamp, h.arrived = n, stamp, now
	if !changed {
		return
	}
	h.burst, h.stampNumber = min(n-h.stampNumber, 1<<14), n
	ticks, second := int64(int32(stamp-h.spanStamp)), int64(clockRate)
	whole := ticks >= second/8
	if h.spanNumber == 0 || ticks < -second || ticks > 2*second {
		h.spanNumber, h.spanStamp = n, stamp
		return
	}
	if whole || !h.settled && ticks > 0 {
		h.perTick = min(float64(n-h.spanNumber)/float64(ticks), maxPacketRate/float64(second))
	}
	if whole {
		h.spanNumber, h.spanStamp, h.settled = n, stamp, true
	}
}

// packetsIn returns about how many packets the flow has in a time.
func (f *Flow) packetsIn(d time.Duration) float64 {
	return f.head.perTick * float64(f.config.ClockRate) * d.Seconds()
}

// nearest returns the extended number that ends in sequence and is nearest to n.
func nearest(n int64, sequence uint16) int64 { return n + int64(int16(sequence-uint16(n))) }

// place returns a packet's extended sequence number, if it is of this session.
func (f *Flow) place(l *leg, h *rtp.Header) (int64, bool) {
	if l.synced && h.SSRC != l.ssrc || !l.synced && l.everSynced && !l.ownSSRC && h.SSRC != f.ssrc {
		return 0, false
	}
	n := nearest(l.high, h.SequenceNumber)
	// A step back is judged below, by what is remembered of its slot.
	near := l.synced && n-l.high <= maxDropout && !l.continues(h)
	if near && n-l.high > maxLeap && f.isImplausible(n, h.Timestamp) {
		return 0, false
	}
	if !near || n < l.high-maxDropout || f.now-l.heard > briefSilence {
		if byTime, ok := f.placeByTimestamp(h); ok {
			n = byTime
		} else if !near {
			return 0, false
		}
	}
	if n < f.counted {
		return n, !l.synced || n > l.high
	}
	return n, n > f.high || !f.slot(n).filled || f.slot(n).stamp == h.Timestamp
}

// reusesNumber reports whether f.in, which would be number n, is from a sender that
// has begun again with the same numbers: the leg has brought other content as n, or
// f.in follows on from packets of which that was so.
func (f *Flow) reusesNumber(l *leg, n int64, sum uint16) bool {
	repeats := n >= f.counted && n <= f.high && f.slot(n).legs&l.bit != 0 && f.slot(n).fingerprint != 0
	if repeats && f.slot(n).fingerprint != sum {
		l.reusing = true
	} else if l.reusing {
		last := l.lastMedia(0)
		l.reusing = last != nil && (l.run > 1 || repeats) && f.in.SequenceNumber-last.sequence <= 1
	}
	return l.reusing
}

// fingerprint sums up a payload, and is never 0. To be cheap it samples a few bytes
// at each place where a transport packet's header would be, and half way between.
func fingerprint(payload []byte) uint16 {
	const stride, prime = 188 / 2, 16777619
	sum := uint32(len(payload))
	if len(payload) < stride {
		for _, b := range payload {
			sum = (sum ^ uint32(b)) * prime
		}
	}
	for at := 0; at+8 <= len(payload); at += stride {
		sum = (bits.RotateLeft32(sum, 13) ^ binary.LittleEndian.Uint32(payload[at:])) * prime
		sum = (bits.RotateLeft32(sum, 13) ^ binary.LittleEndian.Uint32(payload[at+4:])) * prime
	}
	return max(uint16(sum>>16^sum), 1)
}

// isImplausible reports whether a packet is further ahead than its timestamp accounts for.
// Believed alone, it would have all the packets before it given up.
func (f *Flow) isImplausible(n int64, stamp uint32) bool {
	return f.head.settled && float64(n-f.head.number-maxLeap-f.head.burst) > 2*f.head.perTick*float64(max(int32(stamp-f.head.stamp), 0))
}

// placeByTimestamp settles what 16 bits cannot: at 3G, legs that are 150 ms apart
// differ by more than half the sequence space, and an outage can wrap it.
func (f *Flow) placeByTimestamp(h *rtp.Header) (int64, bool) {
	if n := nearest(f.high, h.SequenceNumber); n >= f.counted && n <= f.high && f.slot(n).filled && f.slot(n).stamp == h.Timestamp {
		return n, true
	}
	ticks := int32(h.Timestamp - f.head.stamp)
	ahead := time.Duration(ticks) * time.Second / time.Duration(f.config.ClockRate)
	if (ahead - (f.now - f.head.arrived)).Abs() > maxOffset {
		return 0, false
	}
	distance := int64(f.head.perTick * float64(ticks))
	expected := f.head.number + distance
	n := nearest(expected, h.SequenceNumber)
	return n, max(n-expected, expected-n) <= maxDropout+f.head.burst+max(distance, -distance)/4
}
