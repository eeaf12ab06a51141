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
	// shift converts the source's Due and clock to stream time.
	shift time.Duration
}

// streamTime converts a time on the source's clock to stream time.
func (s *seam) streamTime(d time.Duration) StreamTime { return StreamTime(d + s.shift) }

// join shifts p so that it follows on from the last picture. After a restart, if that
// picture has not yet ended by the clock, p comes directly after it.
func (s *seam) join(p media.Picture, h *formatHistory, in *inputProgress) media.Picture {
	begun := s.last != media.Picture{}
	if s.open && begun {
		s.frameShift = s.last.Frame + 1 - p.Frame
		s.timeShift = s.last.Time + s.last.Duration - p.Time
	}
	p.Frame += s.frameShift
	p.Time += s.timeShift

	switch {
	case s.open && !h.empty() && h.last().end >= in.clock:
		s.shift = h.last().end.Sub(dueOf(p))
	case !s.open && begun && in.pacing == File: // a recording shows every picture, even where two videos overlap
		earliest := s.last.Due + p.Time - s.last.Time
		s.shift = max(s.shift, earliest-p.Due)
	}
	p.Due += s.shift
	s.open, s.last = false, p
	return p
}
