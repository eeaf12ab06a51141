// Package sequence puts the packets of one RTP flow back in order. It merges the
// two legs of SMPTE ST 2022-7, repairs by ST 2022-1 or ST 2022-5 FEC, follows a
// sender that restarts, and counts what happened on each leg.
//
// A packet that is next in order passes straight through. The rest wait in a
// window, indexed by a sequence number extended to 64 bits:
//
//	  tail          kept      next           high
//	----+-------------+---------+--------------+---->
//	    | only counts | for FEC | behind a gap |
//
// It has no clock of its own: time is what the datagrams and Tick say.
package sequence

import (
	"time"

	"github.com/pion/rtp"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/media"
)

// Handler takes the repaired flow.
type Handler interface {
	// Packet is given each packet in order, valid only during the call, and the
	// number lost just before it.
	Packet(p *rtp.Packet, lost int)
	// Restart says that the next packet does not follow on from the last.
	Restart()
}

// Config describes a flow.
type Config struct {
	// Legs is 1, or 2 for ST 2022-7.
	Legs int
	// ClockRate is the ticks a second of the RTP timestamp.
	ClockRate int
	// A gap is left open until Depth later packets have come, and then for
	// Reorder. That time grows, to maxReorder, when packets come later than it.
	Depth   int
	Reorder time.Duration
	// FirstMatrix is the L×D to allow for until the FEC shows its own, or 0 if no
	// FEC is expected. A matrix larger than MaxMatrix is malformed.
	FirstMatrix, MaxMatrix int
	// MaxBytes bounds the packets that are held. Past it, gaps are given up early.
	MaxBytes int
	// Settle holds the start of the flow until no earlier packet can come. It is
	// for a recording, where that delays nobody.
	Settle bool
	// KeepCut passes on a packet that was cut short, which is otherwise malformed.
	KeepCut bool
	// Valid, if set, tells a malformed payload, which is then treated as missing.
	Valid func(payload []byte) bool
}

// Flow is the receiver of one RTP flow. It is not safe for concurrent use.
type Flow struct {
	config  Config
	handler Handler
	legs    []leg
	now     time.Duration

	session
	window
	pool  pool
	stuck stuckSender

	in, out rtp.Packet
	spare   []*group

	repaired, lost, restarts, foreign int64
}

// session is what is forgotten when the sender restarts.
type session struct {
	started     bool
	ssrc        uint32
	payloadType uint8
	head        head
	gapTimer
	protection
}

type leg struct {
	counts media.Leg
	bit    uint8
	probation

	synced bool
	ssrc   uint32
	// ownSSRC is set for a leg whose SSRC is not the flow's, as RFC 7104 allows.
	ownSSRC, everSynced bool
	high                int64
	heard               time.Duration
	lag                 time.Duration // behind the leading leg
	// All this leg's column FEC from before this sequence number has been sent.
	columnBase int64
}

// New returns a flow that delivers to h.
func New(config Config, h Handler) *Flow {
	f := &Flow{config: config, handler: h, legs: make([]leg, config.Legs)}
	for i := range f.legs {
		f.legs[i].bit = 1 << i
	}
	return f
}

// Media takes a datagram from a leg's media port.
func (f *Flow) Media(legIndex int, d *datagram.Datagram) {
	l := &f.legs[legIndex]
	f.Tick(d.Time)
	if d.Cut > 0 && !f.config.KeepCut || !f.parse(&f.in, d.Data) {
		l.counts.Malformed++
		return
	}
	l.counts.Received++
	switch {
	case f.stuck.leg != nil && f.passStuck(l, d.Data):
		return
	case !f.started:
		f.begin(l, d.Data)
		f.replay(l)
	case f.accept(l, d.Data):
		l.run = 0
	default:
		f.putOnProbation(l, d.Data)
	}
	f.release()
}

// FEC takes a datagram from one of a leg's FEC ports.
func (f *Flow) FEC(legIndex int, d *datagram.Datagram) {
	l := &f.legs[legIndex]
	f.Tick(d.Time)
	var p fec.Packet
	switch {
	case d.Cut > 0 || len(d.Data) > maxFECSize || p.Unmarshal(d.Data) != nil || !f.allows(&p):
		l.counts.Malformed++
	case !l.synced || l.run > 0:
		f.holdCandidate(l, candidate{isFEC: true}, d.Data)
	default:
		f.protect(l, &p)
		f.release()
	}
}

// Tick tells the time, and so gives up gaps that nothing can fill any more.
func (f *Flow) Tick(now time.Duration) {
	if now <= f.now {
		return
	}
	f.now = now
	if !f.started {
		return
	}
	if len(f.groups) > 0 && f.now-f.head.arrived > f.config.Reorder {
		f.repair(true)
	}
	f.release()
	f.retire(f.now - f.maxLateness())
	f.checkRestart(false)
}

// Flush delivers all that is held, at the end of the input.
func (f *Flow) Flush() {
	if f.started {
		f.checkRestart(true)
		f.finish()
	}
}

// Counts returns the counters. Those of a leg's losses run up to 0.75 s behind,
// until its packets can no longer come.
func (f *Flow) Counts() media.Flow {
	counts := media.Flow{Repaired: f.repaired, Lost: f.lost, Restarts: f.restarts}
	for i := range f.legs {
		counts.Legs = append(counts.Legs, f.legs[i].counts)
	}
	return counts
}

// Restarts is the one counter of that name.
func (f *Flow) Restarts() int64 { return f.restarts }

// Lost is the one counter of that name.
func (f *Flow) Lost() int64 { return f.lost }

// Foreign counts packets that were dropped as those of another sender.
func (f *Flow) Foreign() int64 { return f.foreign }

func (f *Flow) parse(p *rtp.Packet, data []byte) bool {
	return p.Unmarshal(data) == nil && p.Version == 2 && (f.config.Valid == nil || f.config.Valid(p.Payload))
}

// accept takes in f.in, parsed from data, unless it is no part of this session.
func (f *Flow) accept(l *leg, data []byte) bool {
	n, ok := f.place(l, &f.in.Header)
	sum := fingerprint(f.in.Payload)
	if !ok || f.reusesNumber(l, n, sum) {
		return false
	}
	if !l.synced {
		l.synced, l.everSynced, l.ssrc, l.ownSSRC, l.high = true, true, f.in.SSRC, f.in.SSRC != f.ssrc, n-1
	}
	overtaken := n < l.high
	l.high, l.heard = max(l.high, n), f.now
	if n < f.counted {
		return true // from a lagging leg, and before all that is remembered
	}
	if n > f.high {
		f.extend(n)
		f.head.advance(n, f.in.Timestamp, f.now, f.config.ClockRate)
	}
	s := f.slot(n)
	switch {
	case s.legs&l.bit != 0:
		l.counts.Duplicates++
		return true
	case overtaken:
		l.counts.Reordered++
		f.learnLateness(f.now - s.noticed - l.lag)
	default:
		l.lag = f.now - s.noticed
	}
	s.legs |= l.bit
	if s.filled || n < f.next {
		return true
	}
	s.filled, s.stamp, s.fingerprint = true, f.in.Timestamp, sum
	f.first = min(f.first, n)
	direct := n == f.next && !f.opening
	if !direct || f.fecSpan() > 0 {
		s.packet = f.pool.copyOf(data)
	}
	if direct {
		f.deliver(&f.in)
	}
	if len(f.groups) > 0 {
		f.arrived(n)
		f.repair(false)
	}
	return true
}

func (f *Flow) deliver(p *rtp.Packet) {
	lost := f.unreported
	f.next, f.unreported = f.next+1, 0
	f.handler.Packet(p, int(min(lost, 1<<30)))
}
