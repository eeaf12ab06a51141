package mpegts

import "example.com/aspectd/internal/mpegts/ts"

const (
	// scrambledRun is how many packets it takes to change our mind on scrambling,
	// since damage sets those bits too.
	scrambledRun = 32
	// maxWithheld is how many bytes wait to learn whether their flag is true. It covers a picture's headers.
	maxWithheld = 16 << 10
)

func (s *stream) scrambled() bool { return s.scrambling > 0 }

// isClear reports whether p's payload can be read.
func (d *Demux) isClear(s *stream, p *ts.Packet) bool {
	if s.staleFlag.IsClear(p) {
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

// withhold keeps a payload whose flag came on in the middle of a clear PES packet.
// The next PES packet will show whether the flag is true.
func (v *video) withhold(payload []byte) {
	switch {
	case !v.inClear:
		v.gap()
	case len(v.withheld) < maxWithheld:
		v.withheld = append(v.withheld, payload...)
	}
}

// release reads what was withheld if it has proved to be clear, and otherwise drops it.
func (v *video) release(isClear bool) {
	withheld := v.withheld
	v.withheld = withheld[:0]
	if isClear {
		v.write(withheld, false)
	}
	if !isClear || len(withheld) >= maxWithheld {
		v.gap()
	}
}
