package sequence

import "time"

const (
	// maxReorder is the longest that a gap stays open for a packet that was overtaken.
	maxReorder = 250 * time.Millisecond

	// Skew is how far one leg lags the other. These are the limits of ST 2022-7's
	// class C, with a margin for jitter.
	lowRateSkew  = (450 + 50) * time.Millisecond
	highRateSkew = (150 + 50) * time.Millisecond
	// highRate is 270 Mbit/s in packets a second. It is rounded up, because the longer skew is safer.
	highRate = 30_000

	// fecSilence is how long a flow may pause and still be expected to send its FEC.
	fecSilence = 500 * time.Millisecond
	// A leg that has been silent for longer than legOutage is not expected back.
	legOutage = 10 * time.Second
	// latenessFade is the time in which the remembered lateness halves.
	latenessFade = 30 * time.Second
)

// gapTimer decides when a gap is given up.
type gapTimer struct {
	// marks are the waits for reordering that are running, oldest first.
	marks []gapMark
	// Nothing can fill a gap below expired any more.
	expired int64
	// unreported is how many lost packets the handler has not been told of.
	unreported int64

	// lateness is the most by which an overtaken packet has recently been late.
	lateness time.Duration
	faded    time.Duration // when lateness last changed

	// opening says that Config.Settle is holding back the start of the flow. Meanwhile the
	// window begins some way before first, the earliest packet so far.
	opening bool
	first   int64
}

// gapMark records the time since which only an overtaken packet could fill the gaps below a number.
type gapMark struct {
	below int64
	since time.Duration
}

// release delivers the packets that are in order, and gives up the gaps that have expired.
func (q *Sequencer) release() {
	if q.next <= q.high {
		q.expireGaps()
		if !q.opening || q.expired >= q.first {
			q.giveUpBelow(q.expired)
		}
	}
	q.dropBelow(q.next - q.matrixSpan())
	for q.pool.held > q.config.MaxBytes && q.kept <= q.high {
		q.giveUpBelow(q.kept + 1)
		q.dropBelow(q.kept + 1)
	}
}

// giveUpBelow delivers every packet below n, or counts it as lost. It then delivers the
// packets that follow without a gap.
func (q *Sequencer) giveUpBelow(n int64) {
	if q.opening {
		q.open()
	}
	for q.next <= q.high {
		switch s := q.slot(q.next); {
		case s.filled:
			_ = q.out.Unmarshal(s.packet.data) // it was parsed on its way in
			q.deliver(&q.out)
		case q.next < n:
			q.next++
			q.lost++
			q.unreported++
		default:
			return
		}
	}
}

// open starts the flow at its earliest packet, or at those that FEC rebuilt just before it.
func (q *Sequencer) open() {
	for q.first > q.next && q.slot(q.first-1).filled {
		q.first--
	}
	q.opening = false
	q.next, q.counted = q.first, q.first
}

// expireGaps moves q.expired past the marks whose wait is over, and sets a new mark.
func (q *Sequencer) expireGaps() {
	if age := q.now - q.faded; age > latenessFade {
		q.lateness >>= age / latenessFade
		q.faded = q.now
	}
	wait := max(q.config.Reorder, min(q.lateness*3/2, maxReorder))
	due := 0
	for ; due < len(q.marks) && q.now-q.marks[due].since >= wait; due++ {
		q.expired = q.marks[due].below
	}
	if due > 0 {
		left := copy(q.marks, q.marks[due:])
		q.marks = q.marks[:left]
	}
	last := gapMark{below: q.expired, since: q.now - wait}
	if len(q.marks) > 0 {
		last = q.marks[len(q.marks)-1]
	}
	// Eight marks in each wait are precise enough.
	if q.now-last.since > wait/8 {
		if below := q.sentBelow(); below > last.below {
			q.marks = append(q.marks, gapMark{below, q.now})
		}
	}
}

// sentBelow returns the number below which every leg has sent all that could fill a gap.
func (q *Sequencer) sentBelow() int64 {
	sentBelow := q.high + 1
	slack := max(2*q.matrixSpan(), int64(q.config.Depth))
	for i := range q.legs {
		l := &q.legs[i]
		if q.expects(l) {
			sentBelow = min(sentBelow, max(l.high+1-slack, l.columnBase))
		}
	}
	return sentBelow
}

// expects reports whether a leg may still bring something that fills the gap at q.next.
func (q *Sequencer) expects(l *legState) bool {
	silence, allowed := q.now-l.heard, q.config.Reorder
	if q.matrixSpan() > 0 {
		allowed = max(allowed, fecSilence)
	}
	if len(q.legs) == 1 {
		return silence < allowed
	}
	if silence < max(allowed, q.maxSkew()) {
		return true
	}
	// The leg is down. If it lags, it may be back by the time that it reaches the gap.
	gapAge := q.now - q.slot(q.next).noticed
	return silence < legOutage && gapAge < l.lag
}

func (q *Sequencer) maxSkew() time.Duration {
	if q.head.settled && q.packetsIn(time.Second) > highRate {
		return highRateSkew
	}
	return lowRateSkew
}

// maxLateness returns how late a packet can be on any leg.
func (q *Sequencer) maxLateness() time.Duration {
	if len(q.legs) > 1 {
		return maxReorder + q.maxSkew()
	}
	return maxReorder
}

func (q *Sequencer) learnLateness(late time.Duration) {
	if late > q.lateness {
		q.lateness, q.faded = late, q.now
	}
}
