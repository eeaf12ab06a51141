package conform

// How late a captured switch came. The card counts the frames of its step, so the
// count on the first right picture is the answer, whatever the capture's own rate.

import (
	"fmt"
	"slices"
	"time"

	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/screen"
)

func frameTime(s *screen.Step, frames int) time.Duration {
	return time.Duration(frames) * time.Second / time.Duration(max(s.Hertz, 1))
}

// tailOf returns the runs that follow a step's longest right one, if they are brief and end the step.
func (v *viewing) tailOf(s *screen.Step) []*screen.Run {
	longest := -1
	for i, run := range s.Runs {
		if (longest < 0 || run.Frames > s.Runs[longest].Frames) && !v.wrong(s, run) {
			longest = i
		}
	}
	tail := s.Runs[longest+1:]
	if longest < 0 || len(tail) == 0 || !s.Whole || tail[len(tail)-1].End-tail[0].Start >= judge.PollLimit {
		return nil
	}
	return tail
}

// settleTail decides whether the previous step's tail was an early switch to s. If
// not, it counts against that step after all. At the end of the capture s is nil.
func (v *viewing) settleTail(s *capturedStep) {
	p := v.previous
	if p == nil || p.tail == nil {
		return
	}
	first, last := p.tail[0], p.tail[len(p.tail)-1]
	switch {
	case s != nil && s.follows && v.foreshadows(p.tail, s.Step):
		s.early = last.Last - first.First + 1
	case first == last && first.Frames == 1 && v.wrong(p.Step, first):
		// Its two fields may be of different steps, or it may be torn.
	default:
		v.results.Cases[p.index] = v.judgeStep(v.results.Cases[p.index].Case, p, p.Runs)
	}
}

// foreshadows reports whether any of the runs has the zoom with which s rightly opens.
func (v *viewing) foreshadows(runs []*screen.Run, s *screen.Step) bool {
	opening := s.Runs[0]
	return !v.wrong(s, opening) && slices.ContainsFunc(runs, func(r *screen.Run) bool { return screen.SameZoom(r.View, opening.View) })
}

// follows reports whether the stream ran straight on from the previous step to s:
// the frames that are missing between them were dropped, or fill the gap.
func (v *viewing) follows(s *screen.Step) bool {
	const slip = 250 * time.Millisecond
	first := s.Runs[0]
	dropped := frameTime(s, first.First) - s.Before.Length
	return v.previous != nil && v.previous.Whole && first.Counted && dropped >= -slip && dropped < judge.PollLimit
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
func (v *viewing) judgeSwitch(s *capturedStep, runs []*screen.Run, seen *Seen) judge.Finding {
	right, limit := runs[len(runs)-1], v.limit(s.Step)
	if !right.Counted {
		return judge.Timing.Skips("the card's frame count is absent or cannot be read")
	}
	// The switch came after the last frame that was seen otherwise, and by the first that was right.
	least, most := 0, right.First
	if len(runs) > 1 {
		least = min(runs[len(runs)-2].Last+1, most)
	} else if s.follows && s.Before.Obstacle() == screen.Blank {
		least = min(int(s.Before.Length.Seconds()*float64(s.Hertz)+0.5), most)
	}
	if !s.follows {
		// The receiver may have just been tuned in, so only the wait that was seen counts.
		if least = min(least, right.First-runs[0].First); least <= limit {
			return judge.Timing.Skips("the capture does not show the change of format")
		}
		most = least
	}
	late, when := least, judge.Count(most, "frame")+" late"
	if least != most {
		when = fmt.Sprintf("%d to %d frames late", least, most)
	}
	if s.early > 0 && len(runs) == 1 {
		late, least, most, when = -s.early, s.early, s.early, judge.Count(s.early, "frame")+" early"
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
