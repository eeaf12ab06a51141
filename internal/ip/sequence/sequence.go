// Package sequence puts the packets of one RTP flow back in order. It merges the
// two copies (legs) of SMPTE ST 2022-7, rebuilds lost packets by the forward error
// correction (FEC) of ST 2022-1 or ST 2022-5, follows a sender that restarts, and
// counts what happened on each leg.
//
// A packet that is next in order passes straight through. The rest wait in a window.
// RTP's 16-bit sequence numbers wrap, so the window is indexed by packet numbers,
// which are sequence numbers extended to 64 bits:
//
//	  tail          kept      next           high
//	----+-------------+---------+--------------+---->
//	    | only counts | for FEC | behind a gap |
//
// The package reads no clock. It learns the time from the datagrams and from Tick.
package sequence

import (
	"time"

	"github.com/pion/rtp"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/media"
)

// Handler receives the ordered and repaired flow.
type Handler interface {
	// Packet receives each packet in order, with the count of packets that were lost
	// just before it. The packet is valid only during the call.
	Packet(p *rtp.Packet, lost int)
	// Restart says that the next packet does not follow on from the last.
	Restart()
}

// Config describes a flow.
type Config struct {
	// Legs is 1, or 2 for ST 2022-7.
	Legs int
	// ClockRate is the rate of the RTP timestamp, in ticks a second.
	ClockRate int
	// A gap stays open until Depth later packets have come, and for the time Reorder
	// after that. The time grows, up to maxReorder, if packets come later still.
	Depth   int
	Reorder time.Duration
	// FirstMatrix is the size (L×D) of FEC matrix to assume until FEC packets show the
	// real one, or 0 if no FEC is expected. A matrix larger than MaxMatrix is malformed.
	FirstMatrix, MaxMatrix int
	// MaxBytes limits the memory for held packets. Past it, gaps are given up early.
	MaxBytes int
	// Settle holds back the start of the flow until no earlier packet can come. It is
	// meant for recordings, where nobody notices the delay.
	Settle bool
	// KeepCut passes on packets that were cut short. Otherwise they count as malformed.
	KeepCut bool
	// Valid, if set, checks each payload. A packet that fails is treated as missing.
	Valid func(payload []byte) bool
}

// Sequencer orders and repairs one RTP flow. It is not safe for concurrent use.
type Sequencer struct {
	config  Config
	handler Handler
	legs    []legState
	now     time.Duration

	rtpSession
	reorderWindow
	pool  pool
	stuck stuckSender

	// in is the packet that is being taken in. out is one that is read back from the
	// window, or rebuilt. They are fields so that parsing does not allocate.
	in, out rtp.Packet
	// spare holds used groups, to be used again.
	spare []*fecGroup

	repaired, lost, restarts, foreign int64
}

// rtpSession is the state of one run of the sender. It is forgotten when the sender restarts.
type rtpSession struct {
	started     bool
	ssrc        uint32
	payloadType uint8
	head        head
	gapTimer
	fecState
}

// legState is what is known of one copy of the flow.
type legState struct {
	counts media.LegCounts
	bit    uint8 // stands for this leg in packetSlot.legs
	probation

	// synced says that the leg has brought a packet of this session, and everSynced of any.
	synced, everSynced bool
	ssrc               uint32
	// ownSSRC says that the leg's SSRC differs from the flow's, as RFC 7104 allows.
	ownSSRC bool
	high    int64         // the highest packet number that the leg has brought
	heard   time.Duration // when it last brought a packet of this session
	lag     time.Duration // how far it is behind the leading leg
	// The leg has already sent all of its column FEC for the packets below columnBase.
	columnBase int64
}

// sync notes that the leg carries the session, and that packet n is its first.
func (l *legState) sync(ssrc uint32, n int64) {
	l.synced, l.everSynced = true, true
	l.ssrc, l.high = ssrc, n-1
}

// New returns a Sequencer that delivers packets to h.
func New(config Config, h Handler) *Sequencer {
	q := &Sequencer{config: config, handler: h, legs: make([]legState, config.Legs)}
	for i := range q.legs {
		q.legs[i].bit = 1 << i
	}
	return q
}

// Media takes a datagram from a leg's media port.
func (q *Sequencer) Media(legIndex int, d *datagram.Datagram) {
	l := &q.legs[legIndex]
	q.Tick(d.Time)
	usable := d.Cut <= 0 || q.config.KeepCut
	wellFormed := usable && q.parse(&q.in, d.Data)
	if !wellFormed {
		l.counts.Malformed++
		return
	}
	l.counts.Received++
	if q.stuck.leg != nil {
		handled := q.handleStuck(l, d.Data)
		if handled {
			return
		}
	}
	if q.started {
		q.acceptOrHold(l, d.Data)
	} else {
		q.begin(l, d.Data)
		q.replay(l)
	}
	q.release()
}

// FEC takes a datagram from one of a leg's FEC ports.
func (q *Sequencer) FEC(legIndex int, d *datagram.Datagram) {
	l := &q.legs[legIndex]
	q.Tick(d.Time)
	var p fec.Packet
	parsed := d.Cut <= 0 && len(d.Data) <= maxFECSize && p.Unmarshal(d.Data) == nil
	switch {
	case !parsed || !q.allowsMatrix(&p):
		l.counts.Malformed++
	case !l.synced || l.run > 0: // it is not yet clear which session the leg carries
		q.holdCandidate(l, candidatePacket{isFEC: true}, d.Data)
	default:
		q.acceptFEC(l, &p)
		q.release()
	}
}

// Tick advances the time, and gives up the gaps that nothing can fill any more.
func (q *Sequencer) Tick(now time.Duration) {
	if now <= q.now {
		return
	}
	q.now = now
	if !q.started {
		return
	}
	if len(q.groups) > 0 && q.now-q.head.arrived > q.config.Reorder {
		q.repair(true)
	}
	q.release()
	q.retire(q.now - q.maxLateness())
	q.checkRestart(false)
}

// Flush delivers every packet that is held. Call it at the end of the input.
func (q *Sequencer) Flush() {
	if q.started {
		q.checkRestart(true)
		q.finish()
	}
}

// Counts returns the counters. A leg's losses are counted up to 0.75 s late, because
// its packets can still come until then.
func (q *Sequencer) Counts() media.FlowCounts {
	counts := media.FlowCounts{Repaired: q.repaired, Lost: q.lost, Restarts: q.restarts}
	for i := range q.legs {
		counts.Legs = append(counts.Legs, q.legs[i].counts)
	}
	return counts
}

// Restarts returns how often the sender has restarted. Unlike Counts, it does not allocate.
func (q *Sequencer) Restarts() int64 { return q.restarts }

// Lost returns how many packets were given up. Unlike Counts, it does not allocate.
func (q *Sequencer) Lost() int64 { return q.lost }

// Foreign returns how many packets were dropped because another sender sent them.
func (q *Sequencer) Foreign() int64 { return q.foreign }

// parse reads data into p, and reports whether it is a well-formed packet.
func (q *Sequencer) parse(p *rtp.Packet, data []byte) bool {
	if err := p.Unmarshal(data); err != nil || p.Version != 2 {
		return false
	}
	return q.config.Valid == nil || q.config.Valid(p.Payload)
}

// acceptOrHold accepts q.in, which was parsed from data, or else puts it on probation.
func (q *Sequencer) acceptOrHold(l *legState, data []byte) {
	fits := q.accept(l, data)
	if fits {
		l.run = 0
	} else {
		q.putOnProbation(l, data)
	}
}

// accept takes in q.in, which was parsed from data. It reports false, and leaves the
// packet out, if it does not belong to this session.
func (q *Sequencer) accept(l *legState, data []byte) bool {
	n, ok := q.place(l, &q.in.Header)
	if !ok {
		return false
	}
	sum := fingerprint(q.in.Payload)
	q.watchForReuse(l, n, sum)
	if l.reusing {
		return false
	}
	if !l.synced {
		l.sync(q.in.SSRC, n)
		l.ownSSRC = q.in.SSRC != q.ssrc
	}
	overtaken := n < l.high
	l.high, l.heard = max(l.high, n), q.now
	if n < q.counted {
		return true // the leg lags so far that the window has moved past this packet
	}
	if n > q.high {
		q.extend(n)
		q.head.advance(n, q.in.Timestamp, q.now, q.config.ClockRate)
	}
	s := q.slot(n)
	switch {
	case s.legs&l.bit != 0:
		l.counts.Duplicates++
		return true
	case overtaken:
		l.counts.Reordered++
		q.learnLateness(q.now - s.noticed - l.lag)
	default:
		l.lag = q.now - s.noticed
	}
	s.legs |= l.bit
	if s.filled || n < q.next {
		return true
	}
	s.filled = true
	s.stamp, s.fingerprint = q.in.Timestamp, sum
	q.first = min(q.first, n)
	inOrder := n == q.next && !q.opening
	if !inOrder || q.matrixSpan() > 0 { // FEC may need a packet after its delivery
		s.packet = q.pool.copyOf(data)
	}
	if inOrder {
		q.deliver(&q.in)
	}
	if len(q.groups) > 0 {
		q.arrived(n)
		q.repair(false)
	}
	return true
}

func (q *Sequencer) deliver(p *rtp.Packet) {
	lost := q.unreported
	q.next, q.unreported = q.next+1, 0
	q.handler.Packet(p, int(min(lost, 1<<30)))
}
