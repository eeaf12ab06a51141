package sequence

import (
	"bytes"
	"time"
)

// stuckRun is how many different packets with one sequence number show that it does not move.
const stuckRun = 3

// stuckSender is a sender that gives every packet the same sequence number. Nothing
// can order or repair those, so they go straight to the handler, from one leg.
type stuckSender struct {
	leg      *leg // nil unless there is such a sender
	ssrc     uint32
	sequence uint16
	heard    time.Duration
	last     []byte
}

// isStuck reports whether a leg's newest candidates are those of a stuck sender,
// which either began this session or has outlasted it.
func (f *Flow) isStuck(l *leg) bool {
	if l.run < stuckRun {
		return false
	}
	newest, different := l.lastMedia(0), 1
	began := l.synced && newest.ssrc == l.ssrc && newest.sequence == uint16(l.high)
	if !began && f.now-f.head.arrived < restartQuiet {
		return false
	}
	// Each may have come twice.
	for i, later := 1, newest; i < 2*stuckRun && different < stuckRun; i++ {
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

// followStuck ends the session, and passes on the candidates that isStuck found.
func (f *Flow) followStuck(l *leg) {
	newest := l.lastMedia(0)
	f.stuck = stuckSender{leg: l, ssrc: newest.ssrc, sequence: newest.sequence, heard: f.now}
	if f.finish(); newest.ssrc != l.ssrc || newest.sequence != uint16(l.high) {
		f.announceRestart()
	}
	f.started = false
	for i := range f.legs {
		other := &f.legs[i]
		for _, c := range other.candidates {
			if other == l && !c.isFEC && c.sequence == f.stuck.sequence && f.parse(&f.in, c.packet.data) {
				f.passStuck(l, c.packet.data)
			}
			f.pool.put(c.packet)
		}
		other.candidates, other.run, other.synced = other.candidates[:0], 0, false
	}
}

// passStuck deals with f.in, parsed from data, unless that ends the stuck sender's turn.
func (f *Flow) passStuck(l *leg, data []byte) bool {
	s := &f.stuck
	same, stopped := f.in.SSRC == s.ssrc, f.now-s.heard > restartQuiet
	switch {
	case same && f.in.SequenceNumber != s.sequence, !same && stopped:
		s.leg = nil
		f.announceRestart()
		return false
	case l != s.leg && !stopped:
	case !same:
		f.foreign++
	case bytes.Equal(data, s.last):
		l.counts.Duplicates++
	default:
		s.leg, s.heard, s.last = l, f.now, append(s.last[:0], data...)
		f.handler.Packet(&f.in, 0)
	}
	return true
}
