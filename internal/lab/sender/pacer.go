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

	clocked bool
	pid     media.PID
	pcr     media.Ticks
	onPCR   bool // the first waiting packet is the one that carried pcr
}

func (c *pacer) Packet(p *ts.Packet) {
	if pcr, ok := p.PCR(); ok && (!c.clocked || p.PID() == c.pid) {
		if step := pcr.Sub(c.pcr); c.onPCR && step > 0 && step <= maxPCRStep && !p.Discontinuity() {
			c.release(step.Duration())
		} else {
			c.flush()
		}
		c.clocked, c.pid, c.pcr, c.onPCR = true, p.PID(), pcr, true
	} else if len(c.waiting) == maxUnclocked {
		c.flush()
		c.clocked, c.onPCR = false, false
	}
	c.waiting = append(c.waiting, *p)
}

func (*pacer) SyncLost() {}

// flush releases the waiting packets at the last known rate.
func (c *pacer) flush() { c.release(c.spacing * time.Duration(len(c.waiting))) }

func (c *pacer) release(span time.Duration) {
	n := time.Duration(len(c.waiting))
	if n == 0 {
		return
	}
	for i := range c.waiting {
		c.emit(c.now+span*time.Duration(i)/n, &c.waiting[i])
	}
	c.now, c.spacing, c.waiting = c.now+span, span/n, c.waiting[:0]
}
