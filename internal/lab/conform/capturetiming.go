package conform

// How late a captured switch came. The card counts the frames of its step, so the
// count on the first right picture is the answer, whatever the capture's own rate.

import (
	"fmt"
	"math"
	"slices"
	"time"

	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/screen"
)

func frameTime(s *screen.SeenStep, frames int) time.Duration {
	return time.Duration(frames) * time.Second / time.Duration(max(s.Hertz, 1))
}

func framesIn(s *screen.SeenStep, d time.Duration) int {
	return int(math.Round(d.Seconds() * float64(s.Hertz)))
}

// tailOf returns the runs that follow a step's longest right one, if they are brief and end the step.
func (v *captureRun) tailOf(s *screen.SeenStep) []*screen.SteadyRun {
	longest := -1
	for i, run := range s.Runs {
		if (longest < 0 || run.Frames > s.Runs[longest].Frames) && !v.wrong(s, run) {
			longest = i
		}
	}
	tail := s.Runs[longest+1:]
	if longest < 0 || len(tail) == 0 || !playedOut(s) {
		return nil
	}
	if tail[len(tail)-1].End-tail[0].Start >= judge.PollLimit {
		return nil
	}
	return tail
}

// settleTail decides whether the previous step's tail was an early switch to s. If
// not, it counts against that step after all. At the end of the capture s is nil.
func (v *captureRun) settleTail(s *capturedStep) {
	p := v.previous
	if p == nil || p.tail == nil {
		return
	}
	first, last := p.tail[0], p.tail[len(p.tail)-1]
	switch {
	case s != nil && s.follows && v.foreshadows(p.tail, s.SeenStep):
		s.early = last.Last - first.First + 1
		if !first.Counted {
			s.early = framesIn(p.SeenStep, s.Runs[0].Start-first.Start)
		}
	case first == last && first.Frames == 1 && v.wrong(p.SeenStep, first):
		// Its two fields may be of different steps, or it may be torn.
	default:
		v.results.Cases[p.index] = v.judgeStep(v.results.Cases[p.index].Case, p, p.Runs)
	}
}

// foreshadows reports whether s opens with a right picture, and any of the runs already has its zoom.
func (v *captureRun) foreshadows(runs []*screen.SteadyRun, s *screen.SeenStep) bool {
	opening := s.Runs[0]
	return !v.wrong(s, opening) && slices.ContainsFunc(runs, func(r *screen.SteadyRun) bool { return screen.SameZoom(r.View, opening.View) })
}

// cutShort reports whether the capture shows only the part of a step in which a receiver may still be late.
func (v *captureRun) cutShort(s *capturedStep) bool {
	if s.EndCovered {
		return s.Next == nil && framesIn(s.SeenStep, s.length()) < v.limit(s.SeenStep)
	}
	return s.Last().Counted && !s.Whole && s.Last().Last < v.limit(s.SeenStep)
}

func (v *captureRun) limit(s *screen.SeenStep) int {
	if v.Limit.Time > 0 {
		return int(v.Limit.Time * time.Duration(s.Hertz) / time.Second)
	}
	return v.Limit.Frames
}

// judgeSwitch says how late the right picture came. That is the last of the runs.
func (v *captureRun) judgeSwitch(s *capturedStep, runs []*screen.SteadyRun, seen *Seen) judge.Finding {
	right, limit := runs[len(runs)-1], v.limit(s.SeenStep)
	if !right.Counted {
		return v.judgeUncounted(s, right)
	}
	// The switch came after the last frame that was seen otherwise, and by the first that was right.
	least, most := 0, right.First
	if len(runs) > 1 {
		least = runs[len(runs)-2].Last + 1
	}
	least = min(least+framesIn(s.SeenStep, blankBefore(s, right)), most)
	if !s.follows {
		// The receiver may have just been tuned in, so only the wait that was seen counts.
		least = min(least, right.First-runs[0].First)
		if least <= limit {
			return judge.Timing.Skips("the capture does not show the change of format")
		}
		most = least
	}
	late, when := least, judge.Count(most, "frame")+" late"
	if least != most {
		when = fmt.Sprintf("%d to %d frames late", least, most)
	}
	if s.early > 0 && len(runs) == 1 {
		least, most = s.early, s.early
		late, when = -s.early, judge.Count(s.early, "frame")+" early"
	}
	seen.Late = &late
	switch {
	case most == 0:
		return judge.Timing.Passes("the picture is right from its first frame")
	case least > limit:
		return judge.Timing.Fails("the switch comes %s, past the limit of %s", when, v.details.Limit)
	case least == 0 && most <= limit:
		return judge.Timing.Passes("the picture is right when it is first seen, %s in", judge.Count(most, "frame"))
	case most > limit:
		seen.Late = nil
		return judge.Timing.Skips("the capture misses the frames that would show whether the switch, %s, is within %s", when, v.details.Limit)
	}
	return judge.Timing.Passes("the switch comes %s, within the limit of %s", when, v.details.Limit)
}

// blankBefore returns how long the screen was blank just before a run, at a switch that the capture shows.
func blankBefore(s *capturedStep, run *screen.SteadyRun) time.Duration {
	gap := run.Before
	if run == s.Runs[0] && s.follows {
		gap = s.Before
	}
	if gap.Obstacle() != screen.Blank {
		return 0
	}
	return gap.Length
}

// judgeUncounted times a switch by the capture's own clock. That can show that it is late, but not that it is in time.
func (v *captureRun) judgeUncounted(s *capturedStep, right *screen.SteadyRun) judge.Finding {
	wait := framesIn(s.SeenStep, right.Start-s.Runs[0].Start+blankBefore(s, s.Runs[0]))
	captureFrame := int(math.Ceil(float64(s.Hertz) / v.details.Rate))
	switch limit := v.limit(s.SeenStep) + captureFrame; {
	case wait > limit:
		return judge.Timing.Fails("the switch comes about %s late, past the limit of %s", judge.Count(wait, "frame"), v.details.Limit)
	case s.early > limit:
		return judge.Timing.Fails("the switch comes about %s early, past the limit of %s", judge.Count(s.early, "frame"), v.details.Limit)
	case s.CountCovered:
		return judge.Timing.Skips("the count was covered; by the capture's own clock, the picture is right after %s", judge.Count(wait, "frame"))
	}
	return judge.Timing.Skips("the card's frame count is absent or cannot be read")
}
