package screen

import (
	"image"
	"math"
	"slices"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/internal/lab/gen/testcard"
)

// Step is a stretch of a capture that shows one step of a test stream.
type Step struct {
	Format afd.Format
	// Hertz is the rate of the stream's frames, or 0 if they are not counted.
	Hertz int
	// Runs are in order. Of many, only the first and the latest are kept.
	Runs []*Run
	// Whole is set if the step's last frames were seen.
	Whole bool
	// Before is what came between the last card and this step's first.
	Before Gap
}

// Run is a stretch of a step through which the picture holds still.
type Run struct {
	// Start and End are the times in the capture of its first and last frames.
	Start, End time.Duration
	Frames     int
	// First and Last are what the card counted then, if Counted.
	First, Last int
	Counted     bool
	// View is the mean of its frames'.
	View television.View
	// Frame is one of them, if the Tracker keeps any.
	Frame *image.YCbCr

	hidden [sideCount]int
	uneven int
}

// Hidden returns the edges of the picture that were never in sight.
func (r *Run) Hidden() (sides []Side) {
	for side := range sideCount {
		if r.hidden[side] == r.Frames {
			sides = append(sides, side)
		}
	}
	return sides
}

// Uneven reports whether the picture is scaled more at its edges than in its centre.
func (r *Run) Uneven() bool { return 2*r.uneven > r.Frames }

// Gap is a stretch of a capture in which no card could be read.
type Gap struct {
	Start, Length time.Duration
	frames        [Illegible + 1]int
}

// Obstacle returns the one that most of the gap's frames met.
func (g Gap) Obstacle() Obstacle {
	return Obstacle(slices.Index(g.frames[:], slices.Max(g.frames[:])))
}

const (
	maxRuns = 5
	// sharpFrame is one by which an encoder has caught up with a change.
	sharpFrame = 6
)

// Tracker gathers frames into steps.
type Tracker struct {
	// OnStep is called as each step ends.
	OnStep func(*Step)
	// OnGap is called for each gap that is no step's Before: one within a step, or at the end.
	OnGap func(Gap)
	// KeepFrames has each run keep a frame.
	KeepFrames bool

	reader Reader
	step   *Step
	gap    Gap
	// count is the last that was read in the step, at the time countAt. It is -1 if none was.
	count   int
	countAt time.Duration
}

// Add takes the frame that is shown from a time, for so long.
func (t *Tracker) Add(frame *image.YCbCr, at, length time.Duration) {
	reading, obstacle := t.reader.Read(frame)
	if obstacle != None {
		if t.gap.Length == 0 {
			t.gap.Start = at
		}
		t.gap.Length = at + length - t.gap.Start
		t.gap.frames[obstacle]++
		return
	}
	if t.begins(reading) {
		before := t.gap
		t.gap = Gap{}
		t.Flush()
		t.step, t.count = &Step{Format: reading.Format, Hertz: reading.Hertz, Before: before}, -1
	}
	t.flushGap()
	run := t.step.runFor(reading.View, at)
	run.add(reading, at)
	if t.KeepFrames && (run.Frames == 1 || run.Frames == sharpFrame) {
		run.Frame = &image.YCbCr{
			Y: slices.Clone(frame.Y), Cb: slices.Clone(frame.Cb), Cr: slices.Clone(frame.Cr),
			YStride: frame.YStride, CStride: frame.CStride, SubsampleRatio: frame.SubsampleRatio, Rect: frame.Rect,
		}
	}
	t.time(run, reading, at)
}

// Started reports whether a step is in progress.
func (t *Tracker) Started() bool { return t.step != nil }

// Flush ends the step in progress.
func (t *Tracker) Flush() {
	if t.step != nil {
		t.OnStep(t.step)
		t.step = nil
	}
	t.flushGap()
}

func (t *Tracker) flushGap() {
	if t.gap.Length > 0 {
		t.OnGap(t.gap)
		t.gap = Gap{}
	}
}

// begins reports whether r is of a new step. A count that falls could be a
// misreading, so it takes some other sign to show that a format has come round again.
func (t *Tracker) begins(r Reading) bool {
	const slip = 3 // frames
	if t.step == nil || r.Format != t.step.Format || r.Hertz != t.step.Hertz {
		return true
	}
	fell := r.Counted && r.Count < min(t.count-slip, testcard.LongHeld)
	return fell && (t.step.Whole || t.gap.Length > 0 || r.Count <= slip)
}

// time notes the count. Where it could not be read, the capture's own time stands in.
func (t *Tracker) time(run *Run, r Reading, at time.Duration) {
	since := func(then time.Duration) int { return int(math.Round((at - then).Seconds() * float64(r.Hertz))) }
	if r.Counted {
		t.count, t.countAt, t.step.Whole = r.Count, at, t.step.Whole || r.Ending
		if !run.Counted {
			run.First, run.Counted = max(r.Count-since(run.Start), 0), true
		}
	}
	if t.count >= 0 {
		run.Last = t.count + since(t.countAt)
	}
}

// runFor returns the run that a frame belongs to. One stray frame does not break a run.
func (s *Step) runFor(view television.View, at time.Duration) *Run {
	n := len(s.Runs)
	switch {
	case n > 0 && SameView(s.Runs[n-1].View, view):
	case n > 1 && s.Runs[n-1].Frames == 1 && SameView(s.Runs[n-2].View, view):
		s.Runs = s.Runs[:n-1]
	case n == maxRuns:
		s.Runs = append(slices.Delete(s.Runs, 1, 2), &Run{Start: at})
	default:
		s.Runs = append(s.Runs, &Run{Start: at})
	}
	return s.Runs[len(s.Runs)-1]
}

func (r *Run) add(reading Reading, at time.Duration) {
	r.End = at
	r.Frames++
	towards := func(mean *television.Rect, next television.Rect) {
		n := float64(r.Frames)
		*mean = television.Rect{X: mean.X + (next.X-mean.X)/n, Y: mean.Y + (next.Y-mean.Y)/n, W: mean.W + (next.W-mean.W)/n, H: mean.H + (next.H-mean.H)/n}
	}
	towards(&r.View.From, reading.View.From)
	towards(&r.View.To, reading.View.To)
	for side, hidden := range reading.Hidden {
		if hidden {
			r.hidden[side]++
		}
	}
	if reading.Uneven {
		r.uneven++
	}
}

// jitter is the share of the screen by which noise or interlace may move an edge.
const jitter = 0.008

// SameView reports whether two views differ by no more than noise.
func SameView(a, b television.View) bool { return SameZoom(a, b) && near(a.To, b.To, 2*jitter) }

// SameZoom reports whether two views put the frame in the same place, whatever they mask.
func SameZoom(a, b television.View) bool {
	return near(a.Unclipped(television.Whole), b.Unclipped(television.Whole), jitter)
}

func near(a, b television.Rect, within float64) bool {
	return max(math.Abs(a.X-b.X), math.Abs(a.Y-b.Y), math.Abs(a.Right()-b.Right()), math.Abs(a.Bottom()-b.Bottom())) <= within
}
