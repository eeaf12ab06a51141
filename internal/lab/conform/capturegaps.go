package conform

import (
	"fmt"
	"time"

	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/lab/screen"
)

// noticeable is the length of the shortest gap that is reported.
const noticeable = 200 * time.Millisecond

// note records a stretch that could not be read, if it is long enough to notice.
func (v *captureRun) note(g screen.Gap, u Unread) {
	const mostKept = 10_000
	if g.Length >= noticeable && (len(v.details.Unread) < mostKept || u.Missed) {
		u.At, u.Length = event.InSeconds(g.Start), event.InSeconds(g.Length)
		u.Obstacle = g.Obstacle()
		v.details.Unread = append(v.details.Unread, u)
	}
}

// noteWithin records a gap inside a step.
func (v *captureRun) noteWithin(g screen.Gap) { v.note(g, Unread{hidesNoStep: true}) }

// noteBefore records the gap before a step, and the steps that it hides.
func (v *captureRun) noteBefore(s *screen.SeenStep) {
	g := s.Before
	if v.previous == nil {
		v.note(g, Unread{})
		return
	}
	lost, known := stepsBetween(v.previous.SeenStep, s.Remaining)
	u := Unread{hidesNoStep: known && lost == 0}
	usual := usualBetween(v.previous.Format, s.Format)
	if (!known || lost == len(usual)) && v.fills(s, len(usual)) {
		for _, f := range usual {
			u.Steps = append(u.Steps, v.trialOf(f).Name)
			v.excuses[f] = fmt.Sprintf("from %s, %v", clockTime(g.Start), g.Obstacle())
		}
	}
	// If the gap shows some other picture, and is not as long as the lost steps, the capture was probably edited.
	edited := g.Obstacle() == screen.NoMarks && !v.fills(s, lost)
	// Lost steps that could be named are listed as lacking. They count as missed
	// too only if the receiver itself failed to show them.
	receiversFault := g.Obstacle() <= screen.NoMarks && len(v.Filter) == 0
	counts := len(u.Steps) == 0 || receiversFault
	hidesSteps := known && lost > 0
	u.Missed = hidesSteps && counts && !edited
	v.note(g, u)
}

// noteEnd records what follows the capture's last step.
func (v *captureRun) noteEnd(s *capturedStep) {
	// A receiver may be blank at a switch for as long as it may be late.
	allowed := v.Freeze
	if !s.brokeOff {
		allowed = max(allowed, frameTime(s.SeenStep, v.limit(s.SeenStep)))
	}
	v.note(s.After, Unread{Missed: !s.endsStream && s.After.Length > allowed})

	// With the count covered, only the length of the step shows that it hangs.
	start := s.Runs[0].Start
	tooLong := v.longest > 0 && s.length() > 2*v.longest+time.Second
	if tooLong && s.EndCovered && !s.endsStream {
		v.details.Unread = append(v.details.Unread, Unread{
			At: event.InSeconds(start + v.longest), Length: event.InSeconds(s.length() - v.longest), Obstacle: screen.Covered, Missed: true,
		})
	}
}

// fills reports whether the gap before s is as long as so many steps would be.
func (v *captureRun) fills(s *screen.SeenStep, steps int) bool {
	before, after := v.previous.Last(), s.Runs[0]
	dwell := max(before.Last, s.Last().Last) + 1
	expected := frameTime(s, steps*dwell+dwell-before.Last-1+after.First)
	return (s.Before.Length - expected).Abs() <= expected/10+frameTime(s, 2)
}
