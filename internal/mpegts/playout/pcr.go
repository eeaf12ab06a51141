package playout

import "example.com/aspectd/internal/media"

const (
	// pcrPatience is how much video may pass without a usable PCR before the
	// video's own times stand in for it.
	pcrPatience = media.Second / 2
	// usualLead is how long a picture is then taken to arrive before it is shown.
	usualLead = media.Second / 2
)

// pcrClock ties the sender's clock, the PCR, to the video's time stamps.
type pcrClock struct {
	pcr       media.Ticks // unwrapped like the DTS, if locked
	locked    bool        // pcr is on the same time base as the video
	unread    bool        // pcr has not yet been converted to playout time
	announced bool        // a discontinuity was flagged since the last DTS
	lead      media.Ticks // how far the DTS is ahead of the PCR
	sincePCR  media.Ticks // how much video has been shown since the last usable PCR

	// A PCR counts only once it has moved.
	seen, moved bool
	repeated    bool // the last one was the same as the one before

	now     media.Ticks // in playout time
	running bool        // now is known
}

// PCR takes a clock reference of the stream's programme.
func (s *FrameScheduler) PCR(pcr media.Ticks, discontinuity bool) {
	c := &s.clock
	step := pcr.Sub(c.pcr)
	c.repeated = c.seen && step == 0
	if c.repeated {
		return
	}
	c.moved = c.seen
	c.seen = true
	c.pcr += step
	runsOn := !discontinuity && step >= 0 && step <= MaxGap
	c.locked = c.locked && runsOn
	c.announced = c.announced || discontinuity
	c.unread = true
	s.readClock()
}

// Now returns the sender's clock in playout time, once it is known. It can step back
// at a splice, if the new pictures are sent further ahead than the old.
func (s *FrameScheduler) Now() (now media.Ticks, known bool) { return s.clock.now, s.clock.running }

// Arrival returns the clock at which f can be taken to have arrived.
func (s *FrameScheduler) Arrival(f Frame) media.Ticks {
	if !s.clock.running {
		return f.Time - usualLead
	}
	return min(s.clock.now, f.Time-max(s.clock.lead, 0))
}

// readClock converts a new PCR to playout time, if the offset between the two is known.
func (s *FrameScheduler) readClock() {
	c := &s.clock
	if !c.hasNewPCR() || !s.settled {
		return
	}
	c.now, c.running = c.pcr+s.offset, true
	c.unread = false
	c.sincePCR = 0
}

func (c *pcrClock) hasNewPCR() bool { return c.locked && c.unread && c.moved }

// isFrozen reports whether the PCR keeps coming but does not move, so that the video stands in for it.
func (c *pcrClock) isFrozen() bool { return c.repeated && c.sincePCR > pcrPatience }

// align locks the PCR to a DTS, if the two are close enough to be on one time base.
func (c *pcrClock) align(dts media.Ticks) {
	lead := dts.Sub(c.pcr)
	isCredible := lead >= -MaxGap && lead <= maxDelay
	c.locked = isCredible && (c.locked || c.unread)
	c.announced = false
	if c.locked {
		c.pcr, c.lead = dts-lead, lead
	}
}

// keptUpWith reports whether the PCR has run steadily up to a DTS.
func (c *pcrClock) keptUpWith(dts media.Ticks) bool { return c.locked && dts-c.pcr-c.lead <= MaxGap }

// splice drops a PCR that has not yet jumped with the video.
func (c *pcrClock) splice() {
	if c.locked {
		c.locked, c.unread = false, false
	}
}

// standIn is told of each picture shown, and runs the clock if the PCR does not.
func (c *pcrClock) standIn(at, length media.Ticks) {
	if c.sincePCR >= pcrPatience {
		c.now, c.running = at-usualLead, true
		c.lead = usualLead
	}
	c.sincePCR += length
}
