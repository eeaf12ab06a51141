package playout

import "example.com/aspectd/internal/media"

const (
	// pcrPatience is how much video may pass without a usable PCR before the
	// video's own times stand in for it.
	pcrPatience = media.Second / 2
	// usualLead is how long a picture is then taken to arrive before it is shown.
	usualLead = media.Second / 2
)

// clock ties the PCR to the video's time stamps.
type clock struct {
	pcr       media.Ticks // unwrapped like the DTS, if locked
	locked    bool        // pcr is on the same time base as the video
	unread    bool        // pcr has not yet been put on the line
	announced bool        // a discontinuity was flagged since the last DTS
	lead      media.Ticks // from the PCR to the DTS
	unheard   media.Ticks // video shown since the last usable PCR

	// A PCR counts only once it has moved.
	heard, moved bool
	repeated     bool // the last one was the same as the one before

	now     media.Ticks // on the line
	running bool
}

// PCR takes a clock reference of the stream's programme.
func (l *Line) PCR(pcr media.Ticks, discontinuity bool) {
	c := &l.clock
	step := pcr.Sub(c.pcr)
	c.repeated = c.heard && step == 0
	if c.repeated {
		return
	}
	c.heard, c.moved = true, c.heard
	c.pcr += step
	c.locked = c.locked && !discontinuity && step >= 0 && step <= MaxGap
	c.unread, c.announced = true, c.announced || discontinuity
	l.readClock()
}

// Now returns the sender's clock on the line, once it is known. It can step back
// at a splice, if the new pictures are sent further ahead than the old.
func (l *Line) Now() (now media.Ticks, known bool) { return l.clock.now, l.clock.running }

// Arrival returns the clock at which f can be taken to have arrived.
func (l *Line) Arrival(f Frame) media.Ticks {
	if !l.clock.running {
		return f.Time - usualLead
	}
	return min(l.clock.now, f.Time-max(l.clock.lead, 0))
}

func (l *Line) readClock() {
	if c := &l.clock; c.hasNews() && l.settled {
		c.now, c.running, c.unread, c.unheard = c.pcr+l.offset, true, false, 0
	}
}

func (c *clock) hasNews() bool { return c.locked && c.unread && c.moved }

// isFrozen reports whether the video stands in for a PCR that goes on coming.
func (c *clock) isFrozen() bool { return c.repeated && c.unheard > pcrPatience }

// align locks the PCR to a DTS that it could belong with.
func (c *clock) align(dts media.Ticks) {
	lead := dts.Sub(c.pcr)
	c.locked = (c.locked || c.unread) && lead >= -MaxGap && lead <= maxDelay
	c.announced = false
	if c.locked {
		c.pcr, c.lead = dts-lead, lead
	}
}

// keptUpWith reports whether the PCR has run steadily up to a DTS.
func (c *clock) keptUpWith(dts media.Ticks) bool { return c.locked && dts-c.pcr-c.lead <= MaxGap }

// splice drops a PCR that has not yet jumped with the video.
func (c *clock) splice() {
	if c.locked {
		c.locked, c.unread = false, false
	}
}

// standIn is told of each picture shown, and runs the clock if the PCR does not.
func (c *clock) standIn(at, length media.Ticks) {
	if c.unheard >= pcrPatience {
		c.now, c.running, c.lead = at-usualLead, true, usualLead
	}
	c.unheard += length
}
