package timeline

import (
	"time"

	"example.com/aspectd/internal/media"
)

// seam keeps frame numbers and times running where a source starts them again.
type seam struct {
	open bool // the next picture is the first after a restart

	nextFrame, frameShift int64
	nextTime, timeShift   time.Duration
	// shift takes the source's Due and clock to the history's scale.
	shift time.Duration
}

// place joins p on. If the picture before has yet to end, by the clock, p follows it directly.
func (s *seam) place(p media.Picture, h history, clock time.Duration) media.Picture {
	if s.open {
		s.open, s.frameShift, s.timeShift = false, s.nextFrame-p.Frame, s.nextTime-p.Time
		if len(h) > 0 && h.last().end >= clock {
			s.shift = h.last().end - p.Due
		}
	}
	p.Frame, p.Time, p.Due = p.Frame+s.frameShift, p.Time+s.timeShift, p.Due+s.shift
	s.nextFrame, s.nextTime = p.Frame+1, p.Time+p.Duration
	return p
}
