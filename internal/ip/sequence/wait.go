package sequence

import "time"

const (
	// maxReorder is the longest that a gap is left open for a packet that was overtaken.
	maxReorder = 250 * time.Millisecond

	// The skews of ST 2022-7's class C, with a margin for jitter.
	lowRateSkew  = (450 + 50) * time.Millisecond
	highRateSkew = (150 + 50) * time.Millisecond
	// highRate is 270 Mbit/s in packets a second, rounded up: the longer skew is the safer.
	highRate = 30_000

	// fecSilence is how long a flow may pause and still be expected to send its FEC.
	fecSilence = 500 * time.Millisecond
	// A leg that has been silent for longer than this is not expected back.
	legOutage = 10 * time.Second
	// What was learnt of reordering halves in each such time.
	latenessFade = 30 * time.Second
)

// gapTimer decides when a gap is given up.
type gapTimer struct {
	// marks say since when only reordering could fill the gaps below a number.
	marks []mark
	// expired is the number below which nothing can.
	expired    int64
	unreported int64

	lateness time.Duration
	faded    time.Duration

	// While opening, the window begins some way before first, the earliest packet yet.
	opening bool
	first   int64
}

type mark struct {
	below int64
	since time.Duration
}

// release delivers what is in order, and gives up the gaps that are hopeless.
func (f *Flow) release() {
	if f.next <= f.high {
		f.expireGaps()
		if !f.opening || f.expired >= f.first {
			f.giveUpBelow(f.expired)
		}
	}
	f.dropBelow(f.next - f.fecSpan())
	for f.pool.held > f.config.MaxBytes && f.kept <= f.high {
		f.giveUpBelow(f.kept + 1)
		f.dropBelow(f.kept + 1)
	}
}

// giveUpBelow delivers or counts as lost all below n, and then what follows on.
func (f *Flow) giveUpBelow(n int64) {
	if f.opening {
		f.open()
	}
	for f.next <= f.high {
		switch s := f.slot(f.next); {
		case s.filled:
			_ = f.out.Unmarshal(s.packet.data) // it was parsed on its way in
			f.deliver(&f.out)
		case f.next < n:
			f.next++
			f.lost++
			f.unreported++
		default:
			return
		}
	}
}

// open starts the flow at its earliest packet, or those that FEC rebuilt just before it.
func (f *Flow) open() {
	for f.first > f.next && f.slot(f.first-1).filled {
		f.first--
	}
	f.opening, f.next, f.counted = false, f.first, f.first
}

func (f *Flow) expireGaps() {
	if f.now-f.faded > latenessFade {
		f.lateness, f.faded = f.lateness>>((f.now-f.faded)/latenessFade), f.now
	}
	wait := min(max(f.config.Reorder, f.lateness*3/2), max(maxReorder, f.config.Reorder))
	due := 0
	for ; due < len(f.marks) && f.now-f.marks[due].since >= wait; due++ {
		f.expired = f.marks[due].below
	}
	if due > 0 {
		f.marks = f.marks[:copy(f.marks, f.marks[due:])]
	}
	// A few marks to a wait are precise enough.
	last := mark{below: f.expired, since: f.now - wait}
	if len(f.marks) > 0 {
		last = f.marks[len(f.marks)-1]
	}
	if f.now-last.since > wait/8 {
		if below := f.sentBelow(); below > last.below {
			f.marks = append(f.marks, mark{below, f.now})
		}
	}
}

// sentBelow returns the number below which every leg has sent all that could fill a gap.
func (f *Flow) sentBelow() int64 {
	sentBelow := f.high + 1
	slack := max(2*f.fecSpan(), int64(f.config.Depth))
	for i := range f.legs {
		l := &f.legs[i]
		if f.expects(l) {
			sentBelow = min(sentBelow, max(l.high+1-slack, l.columnBase))
		}
	}
	return sentBelow
}

// expects reports whether a leg may yet bring something for the gap at next.
func (f *Flow) expects(l *leg) bool {
	silence, allowed := f.now-l.heard, f.config.Reorder
	if f.fecSpan() > 0 {
		allowed = max(allowed, fecSilence)
	}
	if len(f.legs) == 1 {
		return silence < allowed
	}
	// A lagging leg that is down may be back by the time that it reaches the gap.
	return silence < max(allowed, f.maxSkew()) || silence < legOutage && f.now-f.slot(f.next).noticed < l.lag
}

func (f *Flow) maxSkew() time.Duration {
	if f.head.settled && f.packetsIn(time.Second) > highRate {
		return highRateSkew
	}
	return lowRateSkew
}

// maxLateness is how long a packet may still come on some leg.
func (f *Flow) maxLateness() time.Duration {
	if len(f.legs) > 1 {
		return maxReorder + f.maxSkew()
	}
	return maxReorder
}

func (f *Flow) learnLateness(late time.Duration) {
	if late > f.lateness {
		f.lateness, f.faded = late, f.now
	}
}
