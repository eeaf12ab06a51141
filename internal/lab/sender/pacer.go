package sender

import (
	"time"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
)

const (
	// maxUnclocked is how many packets wait for the next PCR: 100 ms at 240 Mbit/s.
	maxUnclocked = 16384
	// A longer step than this from one PCR to the next is a splice.
	maxPCRStep = media.Second
	// assumedSpacing is that of 8 Mbit/s, for a stream that has shown no rate.
	assumedSpacing = ts.PacketSize * time.Microsecond
)

// pacer times transport packets by spreading them evenly between their PCRs.
type pacer struct {
	emit    func(at time.Duration, p *ts.Packet)
	waiting []ts.Packet
	now     time.Duration
	spacing time.Duration

	// While clocked, the first waiting packet is on this PID and carried this PCR.
	clocked bool
	pid     media.PID
	pcr     media.Ticks
}

func (c *pacer) Packet(p *ts.Packet) {
	pcr, hasPCR := p.PCR()
	if hasPCR && (!c.clocked || p.PID() == c.pid) {
		step := pcr.Sub(c.pcr)
		continuous := step > 0 && step <= maxPCRStep && !p.Discontinuity()
		if c.clocked && continuous {
			c.release(step.Duration())
		} else {
			c.flush()
		}
		c.clocked = true
		c.pid, c.pcr = p.PID(), pcr
	} else if len(c.waiting) == maxUnclocked {
		c.flush()
		c.clocked = false
	}
	c.waiting = append(c.waiting, *p)
}

func (*pacer) SyncLost() {}

// flush releases the waiting packets at the last known rate.
func (c *pacer) flush() { c.release(c.spacing * time.Duration(len(c.waiting))) }

// release spreads the waiting packets evenly over span.
func (c *pacer) release(span time.Duration) {
	n := time.Duration(len(c.waiting))
	if n == 0 {
		return
	}
	for i := range c.waiting {
		c.emit(c.now+span*time.Duration(i)/n, &c.waiting[i])
	}
	c.now += span
	c.spacing = span / n
	c.waiting = c.waiting[:0]
}
