package sequence

import (
	"slices"
	"time"

	"github.com/pion/rtp"

	"example.com/aspectd/internal/ip/fec"
)

const (
	// A sender is taken to have restarted once so many packets in a row do not
	// fit, or a few do not and the old session has been quiet for a while.
	restartRun   = 64
	restartQuiet = 100 * time.Millisecond

	maxCandidates = 2 * restartRun

	// firstNumber keeps extended sequence numbers positive, so that 0 can mean none.
	firstNumber = 1 << 32
	// openingRoom is how many packets before the first to come may still be placed.
	openingRoom = 1024
)

// probation holds the packets that do not fit the session, until it is clear
// whether they begin a new one.
type probation struct {
	candidates []candidate
	run        int // media candidates since the last packet that did fit
	// reusing says that those have numbers which the session has used for other content.
	reusing bool
}

type candidate struct {
	packet   *buffer
	arrived  time.Duration
	isFEC    bool
	ssrc     uint32
	stamp    uint32
	sequence uint16
}

// follows reports whether c and other can be media packets of one session.
func (c *candidate) follows(other *candidate) bool {
	apart := int16(c.sequence - other.sequence)
	return !c.isFEC && c.ssrc == other.ssrc && apart >= -maxDropout && apart <= maxDropout
}

// begin starts a session with f.in, parsed from data.
func (f *Flow) begin(l *leg, data []byte) {
	n := firstNumber + int64(f.in.SequenceNumber)
	f.session = session{started: true, ssrc: f.in.SSRC, payloadType: f.in.PayloadType}
	f.head = head{number: n, stampNumber: n, stamp: f.in.Timestamp, arrived: f.now}
	f.first, f.opening = n, f.config.Settle
	f.unsureUntil = n + 2*int64(f.config.FirstMatrix)
	f.moveTo(n)
	if f.opening {
		f.moveTo(n - int64(max(openingRoom, f.config.FirstMatrix)))
		f.extend(n - 1)
	}
	for i := range f.legs {
		other := &f.legs[i]
		other.reusing = false
		other.synced, other.heard, other.high, other.columnBase, other.lag = false, f.now, 0, 0, 0
	}
	l.synced, l.everSynced, l.ssrc, l.high = true, true, f.ssrc, n-1
	f.accept(l, data)
}

// finish ends a session. FEC that waits for packets past the last shows that they were sent.
func (f *Flow) finish() {
	f.repair(true)
	for _, g := range f.groups {
		if g.base <= f.high && g.last > f.high {
			f.extend(g.last)
		}
	}
	f.drain()
}

// putOnProbation holds f.in, parsed from data, which does not fit the session.
func (f *Flow) putOnProbation(l *leg, data []byte) {
	f.holdCandidate(l, candidate{ssrc: f.in.SSRC, stamp: f.in.Timestamp, sequence: f.in.SequenceNumber}, data)
	if l.run++; l.run == 2 && f.confirmsLeap(l) {
		f.replay(l)
		return
	}
	if f.isStuck(l) {
		f.followStuck(l)
		return
	}
	f.checkRestart(false)
}

// confirmsLeap reports whether a leg's last two candidates agree on a jump ahead,
// and if so moves the leg there.
func (f *Flow) confirmsLeap(l *leg) bool {
	first, second := l.lastMedia(1), l.lastMedia(0)
	if first == nil || !l.synced || first.ssrc != l.ssrc || second.ssrc != l.ssrc {
		return false
	}
	n, m := nearest(l.high, first.sequence), nearest(l.high, second.sequence)
	if n == m || max(n-m, m-n) > maxLeap || n-l.high <= maxLeap || n-l.high > maxDropout {
		return false
	}
	l.high, l.run = min(n, m)-1, 0
	return true
}

// lastMedia returns the newest candidate that is not FEC, after skipping some, or nil.
func (p *probation) lastMedia(skip int) *candidate {
	for i := len(p.candidates) - 1; i >= 0; i-- {
		if c := &p.candidates[i]; !c.isFEC {
			if skip--; skip < 0 {
				return c
			}
		}
	}
	return nil
}

// continues reports whether a packet carries on a run of candidates. That it also
// fits the old sequence is then chance.
func (p *probation) continues(h *rtp.Header) bool {
	if p.run < maxLeap {
		return false
	}
	last := p.lastMedia(0)
	return last != nil && last.ssrc == h.SSRC && h.SequenceNumber-last.sequence-1 < maxLeap
}

func (f *Flow) holdCandidate(l *leg, c candidate, data []byte) {
	if len(l.candidates) == maxCandidates {
		f.discard(l, &l.candidates[0])
		l.candidates = slices.Delete(l.candidates, 0, 1)
	}
	c.packet, c.arrived = f.pool.copyOf(data), f.now
	l.candidates = append(l.candidates, c)
}

func (f *Flow) discard(l *leg, c *candidate) {
	if !c.isFEC && c.ssrc != f.ssrc && c.ssrc != l.ssrc {
		f.foreign++
	}
	f.pool.put(c.packet)
}

// checkRestart restarts the flow if every leg has left the old session. While one still
// carries it, as a lagging leg does, that one is followed.
func (f *Flow) checkRestart(ended bool) {
	var starter *leg
	var start *candidate
	busy := false
	for i := range f.legs {
		l := &f.legs[i]
		if len(l.candidates) > 0 && l.run == 0 && l.synced {
			f.resume(l)
		}
		first, quiet := l.newSession(), f.now-l.heard
		switch {
		case first == nil:
			busy = busy || l.synced && quiet < f.maxSkew()
		case l.run < restartRun && quiet < restartQuiet && !ended:
			busy = true
		case start == nil || first.before(start):
			starter, start = l, first
		}
	}
	if start != nil && !busy {
		f.restart(starter, start)
	}
}

// resume deals with the candidates of a leg that has gone back to the session.
// Its FEC was the session's after all, and the media wait a little for more.
func (f *Flow) resume(l *leg) {
	l.candidates = slices.DeleteFunc(l.candidates, func(c candidate) bool {
		if c.isFEC {
			f.replayFEC(l, &c)
		} else if f.now-c.arrived < restartQuiet {
			return false
		}
		f.discard(l, &c)
		return true
	})
}

func (c *candidate) before(other *candidate) bool {
	if c.stamp != other.stamp {
		return int32(c.stamp-other.stamp) < 0
	}
	return int16(c.sequence-other.sequence) < 0
}

// newSession returns the first packet of the session that the candidates make, if
// they do: most of them came since the old one was heard, and two are consecutive.
func (p *probation) newSession() (first *candidate) {
	if p.run < 2 {
		return nil
	}
	var previous *candidate
	newest, media, consecutive := p.lastMedia(0), 0, false
	for i := len(p.candidates) - 1; i >= 0 && newest != nil; i-- {
		c := &p.candidates[i]
		if !c.follows(newest) {
			continue
		}
		consecutive = consecutive || previous != nil && c.sequence+1 == previous.sequence
		if first == nil || int16(c.sequence-first.sequence) < 0 {
			first = c
		}
		media, previous = media+1, c
	}
	if !consecutive || 2*p.run <= media {
		return nil
	}
	return first
}

func (f *Flow) announceRestart() {
	f.restarts++
	f.handler.Restart()
}

func (f *Flow) restart(starter *leg, first *candidate) {
	f.finish()
	f.announceRestart()
	start := *first
	starter.candidates = slices.DeleteFunc(starter.candidates, func(c candidate) bool { return c.packet == start.packet })
	f.parse(&f.in, start.packet.data)
	f.begin(starter, start.packet.data)
	f.pool.put(start.packet)
	f.replay(starter)
	for i := range f.legs {
		f.replay(&f.legs[i])
	}
	f.release()
}

// replay offers a leg's candidates to a session that has just begun.
func (f *Flow) replay(l *leg) {
	for i := range l.candidates {
		if c := &l.candidates[i]; c.isFEC {
			f.replayFEC(l, c)
		} else if f.parse(&f.in, c.packet.data) && f.accept(l, c.packet.data) {
			c.ssrc = f.ssrc
		}
		f.discard(l, &l.candidates[i])
	}
	l.candidates, l.run = l.candidates[:0], 0
}

func (f *Flow) replayFEC(l *leg, c *candidate) {
	var p fec.Packet
	if l.synced && p.Unmarshal(c.packet.data) == nil {
		f.protect(l, &p)
	}
}
