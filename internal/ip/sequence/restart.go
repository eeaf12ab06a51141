package sequence

import (
	"slices"
	"time"

	"github.com/pion/rtp"

	"example.com/aspectd/internal/ip/fec"
)

const (
	// A sender is taken to have restarted when restartRun packets in a row do not fit
	// the session. A few are enough once the session has been quiet for restartQuiet.
	restartRun   = 64
	restartQuiet = 100 * time.Millisecond

	maxCandidates = 2 * restartRun

	// firstNumber keeps packet numbers positive, so that 0 can mean none.
	firstNumber = 1 << 32
	// openingRoom is how many packets may turn out to precede the first one that arrives.
	openingRoom = 1024
)

// probation holds a leg's packets that do not fit the session, until it is clear
// whether they begin a new one.
type probation struct {
	candidates []candidatePacket
	run        int // how many media candidates have come since the last packet that did fit
	// reusing says that the run has numbers which the session has used for other content.
	reusing bool
}

// sameSession reports whether c and other can be media packets of one session.
func (c *candidatePacket) sameSession(other *candidatePacket) bool {
	apart := int64(int16(c.sequence - other.sequence))
	return !c.isFEC && c.ssrc == other.ssrc && abs(apart) <= maxDropout
}

// candidatePacket is a packet on probation. The header fields are set for media only.
type candidatePacket struct {
	packet   *buffer
	arrived  time.Duration
	isFEC    bool
	ssrc     uint32
	stamp    uint32
	sequence uint16
}

// begin starts a session with q.in, which was parsed from data.
func (q *Sequencer) begin(l *legState, data []byte) {
	n := firstNumber + int64(q.in.SequenceNumber)
	q.rtpSession = rtpSession{started: true, ssrc: q.in.SSRC, payloadType: q.in.PayloadType}
	q.head = head{number: n, stampNumber: n, stamp: q.in.Timestamp, arrived: q.now}
	q.first, q.opening = n, q.config.Settle
	q.unsureUntil = n + 2*int64(q.config.FirstMatrix)
	q.moveTo(n)
	if q.opening {
		q.moveTo(n - int64(max(openingRoom, q.config.FirstMatrix)))
		q.extend(n - 1)
	}
	for i := range q.legs {
		other := &q.legs[i]
		other.synced, other.reusing = false, false
		other.high, other.columnBase = 0, 0
		other.heard, other.lag = q.now, 0
	}
	l.sync(q.ssrc, n)
	q.accept(l, data)
}

// finish ends a session. If an FEC packet covers numbers past the last packet received,
// those packets were sent, and so they count as lost.
func (q *Sequencer) finish() {
	q.repair(true)
	for _, g := range q.groups {
		if g.base <= q.high && g.last > q.high {
			q.extend(g.last)
		}
	}
	q.drain()
}

// putOnProbation holds q.in, which was parsed from data and does not fit the session. It
// then checks the three explanations: a jump ahead, a stuck sender, and a restart.
func (q *Sequencer) putOnProbation(l *legState, data []byte) {
	q.holdCandidate(l, candidatePacket{ssrc: q.in.SSRC, stamp: q.in.Timestamp, sequence: q.in.SequenceNumber}, data)
	l.run++
	if n, ok := l.confirmedLeap(); ok {
		l.high, l.run = n-1, 0
		q.replay(l)
		return
	}
	if q.isStuck(l) {
		q.followStuck(l)
		return
	}
	q.checkRestart(false)
}

// confirmedLeap reports whether the leg has a run of two candidates that agree on a jump
// ahead. It returns the lower of their packet numbers.
func (l *legState) confirmedLeap() (int64, bool) {
	if l.run != 2 || !l.synced {
		return 0, false
	}
	first, second := l.lastMedia(1), l.lastMedia(0)
	if first == nil || first.ssrc != l.ssrc || second.ssrc != l.ssrc {
		return 0, false
	}
	n, m := nearest(l.high, first.sequence), nearest(l.high, second.sequence)
	agree := n != m && abs(n-m) <= maxLeap
	isLeap := n-l.high > maxLeap && n-l.high <= maxDropout
	return min(n, m), agree && isLeap
}

// lastMedia returns the newest media candidate but skip, or nil if there are too few.
func (p *probation) lastMedia(skip int) *candidatePacket {
	for i := len(p.candidates) - 1; i >= 0; i-- {
		c := &p.candidates[i]
		if c.isFEC {
			continue
		}
		if skip == 0 {
			return c
		}
		skip--
	}
	return nil
}

// continues reports whether a packet carries on a long run of candidates. If such a packet
// also fits the old session, that is only by chance.
func (p *probation) continues(h *rtp.Header) bool {
	if p.run < maxLeap {
		return false
	}
	last := p.lastMedia(0)
	return last != nil && last.ssrc == h.SSRC && h.SequenceNumber-last.sequence-1 < maxLeap
}

func (q *Sequencer) holdCandidate(l *legState, c candidatePacket, data []byte) {
	if len(l.candidates) == maxCandidates {
		q.discard(l, &l.candidates[0])
		l.candidates = slices.Delete(l.candidates, 0, 1)
	}
	c.packet, c.arrived = q.pool.copyOf(data), q.now
	l.candidates = append(l.candidates, c)
}

// discard frees a candidate, and counts it if it came from another sender.
func (q *Sequencer) discard(l *legState, c *candidatePacket) {
	if !c.isFEC && c.ssrc != q.ssrc && c.ssrc != l.ssrc {
		q.foreign++
	}
	q.pool.put(c.packet)
}

// checkRestart restarts the flow if every leg has left the old session. While a leg
// still carries that session, as a lagging leg does, the flow stays with it.
// ended says that the input has ended, so there is no more evidence to wait for.
func (q *Sequencer) checkRestart(ended bool) {
	var starter *legState
	var start *candidatePacket
	tooSoon := false
	for i := range q.legs {
		l := &q.legs[i]
		if len(l.candidates) > 0 && l.run == 0 && l.synced {
			q.resume(l)
		}
		first, quiet := l.newSession(), q.now-l.heard
		switch {
		case first == nil:
			carriesOld := l.synced && quiet < q.maxSkew()
			tooSoon = tooSoon || carriesOld
		case l.run < restartRun && quiet < restartQuiet && !ended:
			tooSoon = true
		case start == nil || first.before(start):
			starter, start = l, first
		}
	}
	if start != nil && !tooSoon {
		q.restart(starter, start)
	}
}

// resume deals with the candidates of a leg that has gone back to the session. Its FEC
// packets belonged to the session after all. Its media packets are kept for restartQuiet,
// in case more like them come.
func (q *Sequencer) resume(l *legState) {
	l.candidates = slices.DeleteFunc(l.candidates, func(c candidatePacket) bool {
		if c.isFEC {
			q.replayFEC(l, &c)
		} else if q.now-c.arrived < restartQuiet {
			return false
		}
		q.discard(l, &c)
		return true
	})
}

// before reports whether c was sent before other.
func (c *candidatePacket) before(other *candidatePacket) bool {
	if c.stamp != other.stamp {
		return int32(c.stamp-other.stamp) < 0
	}
	return int16(c.sequence-other.sequence) < 0
}

// newSession returns the first packet of the new session that the candidates form, or nil.
// They form one if most of them came after the old session was last heard, and if two of
// them are consecutive.
func (p *probation) newSession() (first *candidatePacket) {
	if p.run < 2 {
		return nil
	}
	newest := p.lastMedia(0)
	if newest == nil {
		return nil
	}
	var later *candidatePacket
	members, consecutive := 0, false
	for i := len(p.candidates) - 1; i >= 0; i-- {
		c := &p.candidates[i]
		if !c.sameSession(newest) {
			continue
		}
		if later != nil && c.sequence+1 == later.sequence {
			consecutive = true
		}
		if first == nil || int16(c.sequence-first.sequence) < 0 {
			first = c
		}
		members++
		later = c
	}
	if !consecutive || 2*p.run <= members {
		return nil
	}
	return first
}

func (q *Sequencer) announceRestart() {
	q.restarts++
	q.handler.Restart()
}

// restart ends the session, and begins a new one with first, a candidate of the leg starter.
func (q *Sequencer) restart(starter *legState, first *candidatePacket) {
	q.finish()
	q.announceRestart()
	start := *first
	starter.candidates = slices.DeleteFunc(starter.candidates, func(c candidatePacket) bool { return c.packet == start.packet })
	q.parse(&q.in, start.packet.data)
	q.begin(starter, start.packet.data)
	q.pool.put(start.packet)
	q.replay(starter)
	for i := range q.legs {
		q.replay(&q.legs[i])
	}
	q.release()
}

// replay offers a leg's candidates to the session again, after it has begun or jumped ahead.
func (q *Sequencer) replay(l *legState) {
	for i := range l.candidates {
		c := &l.candidates[i]
		if c.isFEC {
			q.replayFEC(l, c)
		} else {
			accepted := q.parse(&q.in, c.packet.data) && q.accept(l, c.packet.data)
			if accepted {
				c.ssrc = q.ssrc // so that discard does not count it as foreign
			}
		}
		q.discard(l, c)
	}
	l.candidates, l.run = l.candidates[:0], 0
}

func (q *Sequencer) replayFEC(l *legState, c *candidatePacket) {
	var p fec.Packet
	if l.synced && p.Unmarshal(c.packet.data) == nil {
		q.acceptFEC(l, &p)
	}
}
