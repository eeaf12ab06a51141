package mpegts

import (
	"hash/crc32"

	"example.com/aspectd/internal/mpegts/ts"
)

const (
	// frozenRun is how many different packets with the same count prove that the counter is frozen.
	frozenRun = 3
	// maxStuck is how many steps a frozen counter must take before it is believed again.
	maxStuck = 32
)

// succession says how a packet relates to the one before it on its PID.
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

	// stuck rises with each new packet that repeats the count, and falls each time the
	// count advances. It starts at 1, since a counter that has never moved proves nothing.
	stuck uint8
	// A fingerprint samples too few bytes to find duplicates when every count is the same.
	// So while the counter stands still, sum holds a CRC of the whole of the last payload.
	hasSum bool
	sum    uint32
}

// follows reports whether p has the next count.
func (c *continuity) follows(p *ts.Packet) bool { return p.Counter() == (c.counter+1)&0x0F }

// isCounting reports whether the counter has recently advanced as it should.
func (c *continuity) isCounting() bool { return c.stuck == 0 && !c.hasSum }

// check takes a packet that has a payload, and says how it relates to the one before.
func (c *continuity) check(p *ts.Packet) succession {
	result := inOrder
	switch {
	case !c.seen:
		c.seen = true
		c.stuck = 1
		c.hasSum, c.sum = true, crc32.ChecksumIEEE(p.Payload())
	case c.follows(p):
		c.hasSum = false
		c.stuck = max(c.stuck, 1) - 1
	case p.Counter() == c.counter:
		result = c.repeat(p)
	default:
		c.hasSum = false
		result = afterGap
	}
	c.remember(p)
	return result
}

// remember makes p the packet that the next one is compared with.
func (c *continuity) remember(p *ts.Packet) { c.counter, c.fingerprint = p.Counter(), p.Fingerprint() }

// repeat takes a packet with the same count as the last. That may be a duplicate, the first
// packet after 15 were lost, or the work of a frozen counter.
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

// checkContinuity counts and handles any gap before p, and reports whether p's payload is new.
func (d *Demux) checkContinuity(s *pidStream, p *ts.Packet) bool {
	order := s.check(p)
	switch order {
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
		if !s.expectsJump {
			d.damage.Add(continuityGaps, 1)
		}
		s.gap()
	}
	if d.elapsed-s.seenAt > absenceWait {
		s.appearedAt = d.elapsed
	}
	s.seenAt, s.expectsJump = d.elapsed, false
	return true
}
