package sequence

import (
	"bytes"
	"time"
)

// stuckRun different packets with one sequence number show that the sender is stuck.
const stuckRun = 3

// stuckSender is a sender that gives every packet the same sequence number. Such packets
// cannot be ordered or repaired, so those of one leg go straight to the handler.
type stuckSender struct {
	leg      *legState // nil unless there is such a sender
	ssrc     uint32
	sequence uint16
	heard    time.Duration
	last     []byte // the last packet delivered, to recognise a duplicate
}

// repeatsLast reports whether c has the SSRC and sequence number of the leg's highest packet.
func (l *legState) repeatsLast(c *candidatePacket) bool {
	return c.ssrc == l.ssrc && c.sequence == uint16(l.high)
}

// isStuck reports whether a leg's newest candidates come from a stuck sender. That sender
// must either have begun this session, or still be sending after the session went quiet.
func (q *Sequencer) isStuck(l *legState) bool {
	if l.run < stuckRun {
		return false
	}
	newest, different := l.lastMedia(0), 1
	began := l.synced && l.repeatsLast(newest)
	if !began && q.now-q.head.arrived < restartQuiet {
		return false
	}
	// The network may have duplicated each packet, so look back twice as far.
	later := newest
	for i := 1; i < 2*stuckRun && different < stuckRun; i++ {
		c := l.lastMedia(i)
		if c == nil || c.ssrc != newest.ssrc || c.sequence != newest.sequence {
			return false
		}
		if !bytes.Equal(c.packet.data, later.packet.data) {
			different++
		}
		later = c
	}
	return different == stuckRun
}

// followStuck ends the session, and delivers the candidates that isStuck found.
func (q *Sequencer) followStuck(l *legState) {
	newest := l.lastMedia(0)
	q.stuck = stuckSender{leg: l, ssrc: newest.ssrc, sequence: newest.sequence, heard: q.now}
	q.finish()
	if !l.repeatsLast(newest) {
		q.announceRestart()
	}
	q.started = false
	for i := range q.legs {
		other := &q.legs[i]
		for _, c := range other.candidates {
			isStuck := other == l && !c.isFEC && c.sequence == q.stuck.sequence
			deliverable := isStuck && q.parse(&q.in, c.packet.data)
			if deliverable {
				q.handleStuck(l, c.packet.data)
			}
			q.pool.put(c.packet)
		}
		other.candidates, other.run = other.candidates[:0], 0
		other.synced = false
	}
}

// handleStuck delivers or drops q.in, which was parsed from data, while a sender is stuck.
// It reports false if the packet begins a new session instead: the sequence number has
// moved at last, or another sender has taken over.
func (q *Sequencer) handleStuck(l *legState, data []byte) bool {
	s := &q.stuck
	sameSender := q.in.SSRC == s.ssrc
	stopped := q.now-s.heard > restartQuiet
	moved := sameSender && q.in.SequenceNumber != s.sequence
	replaced := !sameSender && stopped
	switch {
	case moved || replaced:
		s.leg = nil
		q.announceRestart()
		return false
	case l != s.leg && !stopped: // the other leg's copy is not needed
	case !sameSender:
		q.foreign++
	case bytes.Equal(data, s.last):
		l.counts.Duplicates++
	default:
		s.leg, s.heard = l, q.now
		s.last = append(s.last[:0], data...)
		q.handler.Packet(&q.in, 0)
	}
	return true
}
