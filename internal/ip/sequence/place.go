package sequence

import (
	"encoding/binary"
	"math/bits"
	"time"

	"github.com/pion/rtp"
)

const (
	// maxDropout is the longest jump that is believed from the sequence number
	// alone, as in RFC 3550 appendix A.1.
	maxDropout = 3000
	// A jump longer than maxLeap must be confirmed by the timestamp or by the next packet.
	maxLeap = 16
	// In a silence longer than briefSilence, the sequence number may have wrapped unseen.
	briefSilence = 25 * time.Millisecond
	// maxPacketRate, in packets a second, is more than 8K video needs. It keeps wild
	// timestamps from inflating the measured rate, and with it the jumps that are believed.
	maxPacketRate = 10e6
	// maxOffset is how far a timestamp may be from the one that the arrival time predicts.
	maxOffset = 700 * time.Millisecond
)

// head describes the newest packet, and measures the packet rate against the RTP clock.
// From those two, the packet number of any timestamp can be estimated.
type head struct {
	number  int64
	stamp   uint32
	arrived time.Duration

	perTick float64 // packets in one tick of the RTP clock
	settled bool    // perTick has been measured over a whole span, of 1/8 s or more
	// A span is measured between packets that are each the first with their timestamp.
	// The present one began at the packet with this number and timestamp.
	spanNumber int64
	spanStamp  uint32
	// stampNumber is the first packet that had the newest timestamp.
	stampNumber int64
	// burst is how many packets shared the timestamp before. In ST 2110 a whole frame does.
	burst int64
}

// advance makes packet n the newest, and updates the rate.
func (h *head) advance(n int64, stamp uint32, now time.Duration, clockRate int) {
	changed := stamp != h.stamp
	h.number, h.stamp = n, stamp
	h.arrived = now
	if !changed {
		return
	}
	h.burst = min(n-h.stampNumber, 1<<14)
	h.stampNumber = n
	ticks, second := int64(int32(stamp-h.spanStamp)), int64(clockRate)
	jumped := ticks < -second || ticks > 2*second
	if h.spanNumber == 0 || jumped {
		h.spanNumber, h.spanStamp = n, stamp
		return
	}
	wholeSpan := ticks >= second/8
	firstEstimate := !h.settled && ticks > 0
	if wholeSpan || firstEstimate {
		h.perTick = min(float64(n-h.spanNumber)/float64(ticks), maxPacketRate/float64(second))
	}
	if wholeSpan {
		h.spanNumber, h.spanStamp = n, stamp
		h.settled = true
	}
}

// packetsIn estimates how many packets the flow carries in the time d.
func (q *Sequencer) packetsIn(d time.Duration) float64 {
	return q.head.perTick * float64(q.config.ClockRate) * d.Seconds()
}

// nearest returns the packet number nearest to n whose low 16 bits are sequence.
func nearest(n int64, sequence uint16) int64 { return n + int64(int16(sequence-uint16(n))) }

func abs(n int64) int64 { return max(n, -n) }

// allowsSSRC reports whether a leg may carry this session under the given SSRC.
func (q *Sequencer) allowsSSRC(l *legState, ssrc uint32) bool {
	switch {
	case l.synced:
		return ssrc == l.ssrc
	case l.everSynced && !l.ownSSRC: // the leg shared the flow's SSRC before the restart
		return ssrc == q.ssrc
	}
	return true
}

// place returns a packet's number, and reports whether the packet belongs to this session.
func (q *Sequencer) place(l *legState, h *rtp.Header) (int64, bool) {
	if !q.allowsSSRC(l, h.SSRC) {
		return 0, false
	}
	n := nearest(l.high, h.SequenceNumber)
	step := n - l.high
	// Any step back counts as near here. It is judged below, by what its slot remembers.
	near := l.synced && step <= maxDropout && !l.continues(h)
	if near && step > maxLeap && q.isImplausible(n, h.Timestamp) {
		return 0, false
	}
	mayHaveWrapped := step < -maxDropout || q.now-l.heard > briefSilence
	if !near || mayHaveWrapped {
		if byTime, ok := q.placeByTimestamp(h); ok {
			n = byTime
		} else if !near {
			return 0, false
		}
	}
	switch {
	case n < q.counted: // no slot remembers it, so it must at least move the leg forward
		return n, !l.synced || n > l.high
	case n > q.high:
		return n, true
	}
	s := q.slot(n)
	return n, !s.filled || s.stamp == h.Timestamp
}

// watchForReuse looks for a sender that has restarted with the same sequence numbers.
// It sets l.reusing if the leg has already brought other content as packet n. The flag
// stays set while the next packets follow on from that one. sum is q.in's fingerprint.
func (q *Sequencer) watchForReuse(l *legState, n int64, sum uint16) {
	var earlier uint16
	if q.remembers(n) && q.slot(n).legs&l.bit != 0 {
		earlier = q.slot(n).fingerprint
	}
	repeats := earlier != 0
	if repeats && earlier != sum {
		l.reusing = true
	} else if l.reusing {
		last := l.lastMedia(0)
		followsOn := last != nil && q.in.SequenceNumber-last.sequence <= 1
		l.reusing = followsOn && (l.run > 1 || repeats)
	}
}

// fingerprint returns a hash of a payload, which is never 0. For speed it reads only a few
// bytes: those where each transport packet's header would be, and those half way between.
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

// isImplausible reports whether packet n is further ahead than its timestamp can explain.
// If one such packet were believed, all the packets before it would be given up.
func (q *Sequencer) isImplausible(n int64, stamp uint32) bool {
	ticks := max(int32(stamp-q.head.stamp), 0)
	ahead := n - q.head.number - maxLeap - q.head.burst
	return q.head.settled && float64(ahead) > 2*q.head.perTick*float64(ticks)
}

// placeByTimestamp finds a packet's number where 16 bits are not enough. At the rate of
// 3G-SDI, legs that are 150 ms apart differ by more than half of all sequence numbers,
// and an outage can wrap them.
func (q *Sequencer) placeByTimestamp(h *rtp.Header) (int64, bool) {
	n := nearest(q.high, h.SequenceNumber)
	if q.remembers(n) && q.slot(n).filled && q.slot(n).stamp == h.Timestamp {
		return n, true
	}
	ticks := int32(h.Timestamp - q.head.stamp)
	ahead := time.Duration(ticks) * time.Second / time.Duration(q.config.ClockRate)
	elapsed := q.now - q.head.arrived
	if (ahead - elapsed).Abs() > maxOffset {
		return 0, false
	}
	distance := int64(q.head.perTick * float64(ticks))
	expected := q.head.number + distance
	tolerance := maxDropout + q.head.burst + abs(distance)/4
	n = nearest(expected, h.SequenceNumber)
	return n, abs(n-expected) <= tolerance
}
