package mpegts

import (
	"hash/crc32"

	"example.com/aspectd/internal/mpegts/ts"
)

const (
	// frozenRun is how many different packets with one count prove that the counter is frozen.
	frozenRun = 3
	// maxStuck is how many steps a frozen counter must take before it is believed again.
	maxStuck = 32
)

// succession is how a packet stands to the one before it on its PID.
type succession uint8

const (
	inOrder succession = iota
	duplicate
	afterGap
)

// continuity follows the continuity counter of one PID.
type continuity struct {
	seen        bool // a packet with a payload has come
	counter     uint8
	fingerprint uint32 // of the last packet

	// stuck rises with each new packet that repeats the count, and falls with each step.
	// It starts at 1, since a counter that has never moved proves nothing.
	stuck uint8
	// A fingerprint alone cannot tell duplicates where every count is the same.
	// So while the counter stands still, the last payload is summed in full.
	hasSum bool
	sum    uint32
}

// follows reports whether p has the next count.
func (c *continuity) follows(p *ts.Packet) bool { return p.Counter() == (c.counter+1)&0x0F }

// isCounting reports whether the counter has moved as it should of late.
func (c *continuity) isCounting() bool { return c.stuck == 0 && !c.hasSum }

// step takes a packet that has a payload.
func (c *continuity) step(p *ts.Packet) succession {
	result := inOrder
	switch {
	case !c.seen:
		c.seen, c.stuck = true, 1
		c.hasSum, c.sum = true, crc32.ChecksumIEEE(p.Payload())
	case c.follows(p):
		c.hasSum, c.stuck = false, max(c.stuck, 1)-1
	case p.Counter() == c.counter:
		result = c.repeat(p)
	default:
		c.hasSum, result = false, afterGap
	}
	c.counter, c.fingerprint = p.Counter(), p.Fingerprint()
	return result
}

// repeat tells a duplicate from a loss of 15 packets, and that from a frozen counter.
func (c *continuity) repeat(p *ts.Packet) succession {
	sum := crc32.ChecksumIEEE(p.Payload())
	same := p.Fingerprint() == c.fingerprint && (!c.hasSum || sum == c.sum)
	c.hasSum, c.sum = true, sum
	if same {
		return duplicate
	}
	c.stuck = min(c.stuck+1, maxStuck)
	if c.stuck == 1 {
		return afterGap
	}
	return inOrder
}

// admit checks a packet's continuity, and reports whether its payload is new.
func (d *Demux) admit(s *stream, p *ts.Packet) bool {
	switch s.step(p) {
	case inOrder:
		if s.stuck == frozenRun {
			d.warn(warnFrozenCounter)
		}
	case duplicate:
		// Tables can differ where the fingerprint does not look, and reading one twice does no harm.
		if s.sections == nil || !p.UnitStart() {
			return false
		}
		s.gap()
	case afterGap:
		if !s.excused {
			d.damage.Add(continuityGaps, 1)
		}
		s.gap()
	}
	if d.elapsed-s.seenAt > absenceWait {
		s.appearedAt = d.elapsed
	}
	s.seenAt, s.excused = d.elapsed, false
	return true
}
