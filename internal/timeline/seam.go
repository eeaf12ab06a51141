package timeline

import (
	"time"

	"example.com/aspectd/internal/media"
)

// seam keeps frame numbers and times running where a source starts them again.
type seam struct {
	open bool // the next picture is the first after a restart

	last       media.Picture
	frameShift int64
	timeShift  time.Duration
	// shift takes the source's Due and clock to the history's scale.
	shift time.Duration
}

// place joins p on. If the picture before has yet to end, by the clock, p follows it directly.
func (s *seam) place(p media.Picture, h history, in progress) media.Picture {
	begun := s.last != media.Picture{}
	switch {
	case s.open:
		if begun {
			s.frameShift, s.timeShift = s.last.Frame+1-p.Frame, s.last.Time+s.last.Duration-p.Time
		}
		if len(h) > 0 && h.last().end >= in.clock {
			s.shift = h.last().end - p.Due
		}
	case begun && in.pacing == File: // a recording shows every picture, even where two videos overlap
		s.shift = max(s.shift, s.last.Due+p.Time+s.timeShift-s.last.Time-p.Due)
	}
	p.Frame, p.Time, p.Due = p.Frame+s.frameShift, p.Time+s.timeShift, p.Due+s.shift
	s.open, s.last = false, p
	return p
}
