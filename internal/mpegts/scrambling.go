package mpegts

import "example.com/aspectd/internal/mpegts/ts"

const (
	// scrambledRun is how many packets it takes for a PID to count as scrambled, or as clear
	// again. One is not enough, since damage sets those bits too.
	scrambledRun = 32
	// maxWithheld is how many bytes are kept until it is known whether their scrambling
	// flag is true. It is enough for a picture's headers.
	maxWithheld = 16 << 10
)

func (s *pidStream) scrambled() bool { return s.scrambling > 0 }

// checkScrambling keeps count of s's scrambled packets, and reports whether p's payload can be read.
func (d *Demux) checkScrambling(s *pidStream, p *ts.Packet) bool {
	isClear := s.staleFlag.IsClear(p)
	if isClear {
		s.scrambling = max(s.scrambling-1, -scrambledRun)
		if s.video != nil && len(s.video.withheld) > 0 {
			s.video.release(bool(s.staleFlag))
		}
		return true
	}
	if p.UnitStart() && s.scrambling > -scrambledRun { // one packet alone may be damage
		d.warnOfScrambling(s)
	}
	s.scrambling = min(s.scrambling+1, scrambledRun)
	if s.video != nil && !p.UnitStart() {
		s.video.withhold(p.Payload())
	} else {
		s.gap()
	}
	return false
}

// withhold keeps a payload whose scrambling flag came on in the middle of a clear PES packet.
// The next PES packet will show whether the flag is true.
func (v *videoReader) withhold(payload []byte) {
	switch {
	case !v.inClear:
		v.gap()
	case len(v.withheld) < maxWithheld:
		v.withheld = append(v.withheld, payload...)
	}
}

// release reads what was withheld if it has proved to be clear, and otherwise drops it.
func (v *videoReader) release(isClear bool) {
	withheld := v.withheld
	v.withheld = withheld[:0]
	if isClear {
		v.write(withheld, false)
	}
	if !isClear || len(withheld) >= maxWithheld {
		v.gap()
	}
}
