package conform

// This file works out where a captured step stands in its stream. A card says how many steps
// remain. The cards of earlier releases do not, so for those the order of a default stream is assumed.

import (
	"slices"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/gen/testcard"
	"example.com/aspectd/internal/lab/screen"
)

// place works out what the step before tells of a step.
func (v *captureRun) place(seen *screen.SeenStep) *capturedStep {
	s := &capturedStep{SeenStep: seen, index: len(v.results.Cases), inOrder: 1, mayWait: true}
	if p := v.previous; p != nil {
		s.follows = follows(p.SeenStep, seen)
		s.mayWait = !s.follows || p.Remaining == 1
		if usualIndex(s.Format) == usualIndex(p.Format)+1 {
			s.inOrder = p.inOrder + 1
		}
	}
	s.brokeOff = v.brokeOff(seen)
	switch {
	case s.brokeOff:
	case s.Remaining > 0:
		s.endsStream = s.Remaining == 1
	default:
		s.endsStream = s.Next == nil && !s.inDefaultStream()
	}
	return s
}

// usualIndex returns a format's place in a default stream, or -1.
func usualIndex(f afd.Format) int { return slices.Index(everyFormat(), standard(f)) }

// usualBetween returns the steps of a default stream that lie between two formats.
func usualBetween(earlier, later afd.Format) (between []afd.Format) {
	all := everyFormat()
	from, to := usualIndex(earlier), usualIndex(later)
	if from < 0 || to < 0 || from == to {
		return nil
	}
	for i := (from + 1) % len(all); i != to; i = (i + 1) % len(all) {
		between = append(between, all[i])
	}
	return between
}

// inDefaultStream reports whether s seems to be of a default stream, and not its last step.
func (s *capturedStep) inDefaultStream() bool {
	const convincing = 3 // steps
	i := usualIndex(s.Format)
	return i >= 0 && i < len(everyFormat())-1 && s.inOrder >= min(i+1, convincing)
}

// stepsBetween returns how many steps lie between s and a later card, if the cards say.
func stepsBetween(s *screen.SeenStep, remaining int) (int, bool) {
	return testcard.StepsBetween(testcard.Progress{Remaining: s.Remaining}, testcard.Progress{Remaining: remaining})
}

// leadsOn reports whether the step that the capture shows next is the stream's next.
func leadsOn(s *screen.SeenStep) bool {
	if s.Next == nil {
		return false
	}
	if s.Remaining == 0 {
		return s.Next.Format != s.Format && unaccounted(s) < DefaultDwell
	}
	lost, known := stepsBetween(s, s.Next.Remaining)
	return known && lost == 0
}

// unaccounted returns the gap after s, less the time for which the next step had already run when it was first seen.
func unaccounted(s *screen.SeenStep) time.Duration {
	if !s.Next.Counted {
		return 0
	}
	return s.After.Length - frameTime(s, s.Next.Count)
}

// playedOut reports whether the capture has the end of a step.
func playedOut(s *screen.SeenStep) bool { return s.Whole || (s.EndCovered && leadsOn(s)) }

// follows reports whether the stream ran straight on from p to s: the frames that
// are missing between them were dropped, or fill the gap.
func follows(p, s *screen.SeenStep) bool {
	const slip = 250 * time.Millisecond
	first := s.Runs[0]
	if !first.Counted {
		return playedOut(p) && s.CountCovered && leadsOn(p)
	}
	dropped := frameTime(s, first.First) - s.Before.Length
	return playedOut(p) && dropped >= -slip && dropped < judge.PollLimit
}

// brokeOff reports whether the receiver left a step before its end: its last frames
// are not in the capture, but would be if they had been shown.
func (v *captureRun) brokeOff(s *screen.SeenStep) bool {
	last := s.Last()
	if s.Whole || s.EndCovered || !last.Counted {
		return false
	}
	if frameTime(s, s.Stride) > testcard.EndingSpan {
		return false // they may have fallen between two captured frames
	}
	// A player may lose the last frames of a file. The step is then nearly as long as the one before.
	p := v.previous
	return p == nil || !p.Whole || frameTime(s, p.Last().Last-last.Last).Abs() > 2*testcard.EndingSpan
}
