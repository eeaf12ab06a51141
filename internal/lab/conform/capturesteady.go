package conform

// What must hold through every frame of a captured step: the count runs, and a
// picture that has come right stays so.

import (
	"cmp"
	"fmt"
	"time"

	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/gen/testcard"
	"example.com/aspectd/internal/lab/screen"
)

// DefaultFreeze is longer than a receiver or a recorder stands still by dropping frames.
const DefaultFreeze = 500 * time.Millisecond

// judgeSteadiness judges a step. Only its first own runs belong to it: any others are an early switch for the next step.
func (v *captureRun) judgeSteadiness(s *capturedStep, own int) judge.Finding {
	unread := s.Unread
	if leadsOn(s.SeenStep) {
		unread += max(unaccounted(s.SeenStep), 0)
	}
	switch fault := cmp.Or(v.freeze(s), v.relapse(s, own), v.loss(s)); {
	case fault != "":
		return judge.Steadiness.Fails("%s", fault)
	case unread >= noticeable:
		return judge.Steadiness.Skips("for part of the step the card could not be read")
	case s.CountCovered:
		return judge.Steadiness.Skips("the picture stays, but the count was covered, so a freeze would not show")
	case s.Stride == 0:
		return judge.Steadiness.Skips("the count was not seen to run")
	}
	return judge.Steadiness.Passes("the count runs, and the picture stays")
}

// freeze describes the first stall that is the receiver's fault, if any is. A player
// may hold the frame that it starts on and the last frame of the stream. It may hold
// the end of any step while it switches, for as long as it may be late.
func (v *captureRun) freeze(s *capturedStep) string {
	for _, stall := range s.Stalls {
		var excused bool
		switch {
		case stall.Opening && stall.Closing:
			// The count never ran. That is excused only as the last frame of an earlier playing, still on the screen.
			opensCapture := s.index == 0 && s.Next != nil
			excused = opensCapture && s.endsStream && s.mayWait
		case stall.Opening:
			excused = s.mayWait
		case stall.Closing:
			excused = s.endsStream
		}
		switching := stall.Ending && !stall.Opening && s.Next != nil
		inTime := framesIn(s.SeenStep, stall.Length) <= v.limit(s.SeenStep)
		excused = excused || (switching && inTime)
		if !excused {
			return fmt.Sprintf("at %s the picture freezes: the count stopped at %d, for %.1f s", clockTime(stall.Start), stall.Count, stall.Length.Seconds())
		}
	}
	return ""
}

// relapse describes the first time that a right picture vanished or went wrong. If the picture
// then comes right with another zoom, that is no relapse but a late switch, made in two stages.
func (v *captureRun) relapse(s *capturedStep, own int) string {
	const glimpse = 100 * time.Millisecond
	var right *screen.SteadyRun
	var lapse string
	for i, run := range s.Runs {
		if right != nil && run.Before.Length > 0 {
			lapse = cmp.Or(lapse, gone(run.Before))
		}
		switch {
		case v.wrong(s.SeenStep, run):
			if right != nil {
				lapse = cmp.Or(lapse, fmt.Sprintf("at %s the picture goes wrong, after it was right: %s", clockTime(run.Start), v.firstFault(s.SeenStep, run)))
			}
			if lapse != "" && i == own-1 && !v.cutShort(s) {
				return lapse
			}
		case lapse != "" && screen.SameZoom(right.View, run.View):
			return lapse
		case i > 0 || run.End-run.Start >= glimpse: // a glimpse is from before the receiver began its switch
			right, lapse = run, ""
		}
	}
	return ""
}

// loss describes a picture that goes before the stream's next step is due. Its
// last frames may be lost to the switch.
func (v *captureRun) loss(s *capturedStep) string {
	if !leadsOn(s.SeenStep) || !s.After.Gone() {
		return ""
	}
	allowed := 2 * testcard.EndingSpan
	if s.Whole {
		if s.Remaining == 0 || s.After.Obstacle() != screen.Blank {
			return "" // the capture may have been edited
		}
		allowed = max(allowed, frameTime(s.SeenStep, v.limit(s.SeenStep)))
	}
	if unaccounted(s.SeenStep) > allowed+frameTime(s.SeenStep, s.Stride) {
		return gone(s.After)
	}
	return ""
}

func gone(g screen.Gap) string {
	return fmt.Sprintf("at %s the picture goes: for %.2f s, %v", clockTime(g.Start), g.Length.Seconds(), g.Obstacle())
}
