package conform

// How late a captured switch came. The card counts the frames of its step, so the
// count on the first right picture is the answer, whatever the capture's own rate.

import (
	"fmt"
	"time"

	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/screen"
)

func frameTime(s *screen.Step, frames int) time.Duration {
	return time.Duration(frames) * time.Second / time.Duration(max(s.Hertz, 1))
}

// mayBeEarly reports whether a step's last run is a short wrong one after a right one.
func (v *viewing) mayBeEarly(s *screen.Step, before, last *screen.Run) bool {
	return s.Whole && last.End-last.Start < judge.PollLimit && v.wrong(s, last) && !v.wrong(s, before)
}

// settleEarly returns how many frames before s the receiver switched for it. If the
// previous step's last picture was not that of s after all, it counts against that step.
// At the end of the capture s is nil.
func (v *viewing) settleEarly(s *screen.Step) (frames int) {
	p := v.previous
	if p == nil || p.early == nil {
		return 0
	}
	early := p.early
	p.early = nil
	switch {
	case s != nil && v.follows(s) && screen.SameZoom(early.View, s.Runs[0].View) && !v.wrong(s, s.Runs[0]):
		return early.Last - early.First + 1
	case early.Frames == 1: // as when its two fields are of different steps
		return 0
	}
	v.results.Cases[p.index] = v.judgeRun(v.results.Cases[p.index].Case, p.Step, early)
	return 0
}

// follows reports whether the stream ran straight on from the previous step to s.
func (v *viewing) follows(s *screen.Step) bool {
	const slip = 250 * time.Millisecond
	first := s.Runs[0]
	return v.previous != nil && v.previous.Whole && first.Counted && (s.Before.Length-frameTime(s, first.First)).Abs() <= slip
}

// cutShort reports whether the capture shows only the part of a step in which a receiver may still be late.
func (v *viewing) cutShort(s *screen.Step) bool {
	last := s.Runs[len(s.Runs)-1]
	return last.Counted && !s.Whole && last.Last < v.limit(s)
}

func (v *viewing) limit(s *screen.Step) int {
	if v.Limit.Time > 0 {
		return int(v.Limit.Time * time.Duration(s.Hertz) / time.Second)
	}
	return v.Limit.Frames
}

// judgeSwitch says how late the last of the runs came, which is right.
func (v *viewing) judgeSwitch(s *screen.Step, runs []*screen.Run, early int, seen *Seen) judge.Finding {
	right, limit := runs[len(runs)-1], v.limit(s)
	if !right.Counted {
		return judge.Timing.Skips("the card's frame count is absent or cannot be read")
	}
	// The switch came after the last frame that was seen otherwise, and by the first that was right.
	least, most := 0, right.First
	if len(runs) > 1 {
		least = min(runs[len(runs)-2].Last+1, most)
	} else if v.follows(s) && s.Before.Length > 0 && s.Before.Obstacle() == screen.Blank {
		least = most
	}
	if !v.follows(s) {
		// The receiver may have just been tuned in, so only the wait that was seen counts.
		if least = min(least, right.First-runs[0].First); least <= limit {
			return judge.Timing.Skips("the capture does not show the change of format")
		}
		most = least
	}
	late, when := least, frames(least, most)+" late"
	if early > 0 && len(runs) == 1 {
		late, least, most, when = -early, early, early, frames(early, early)+" early"
	}
	seen.Late = &late
	switch {
	case most == 0:
		return judge.Timing.Passes("the picture is right from its first frame")
	case least > limit:
		return judge.Timing.Fails("the switch comes %s, past the limit of %s", when, v.details.Limit)
	case least == 0 && most <= limit:
		return judge.Timing.Passes("the picture is right when it is first seen, %s in", frames(most, most))
	case most > limit:
		seen.Late = nil
		return judge.Timing.Skips("the capture misses the frames that would show whether the switch, %s, is within %s", when, v.details.Limit)
	}
	return judge.Timing.Passes("the switch comes %s, within the limit of %s", when, v.details.Limit)
}

func frames(least, most int) string {
	if least != most {
		return fmt.Sprintf("%d to %d frames", least, most)
	}
	if most == 1 {
		return "1 frame"
	}
	return fmt.Sprintf("%d frames", most)
}
