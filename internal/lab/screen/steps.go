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

// SeenStep is a stretch of a capture that shows one step of a test stream.
type SeenStep struct {
	Format afd.Format
	// Hertz is the rate of the stream's frames, or 0 if they are not counted.
	Hertz int
	// Remaining is how many steps the stream has left, with this one, or 0 if the card does not say.
	Remaining int
	// Runs are in order. Of many, only the first and the latest are kept.
	Runs []*SteadyRun
	// Stalls holds the first few times that the count stood still.
	Stalls []Stall
	// Stride is the most that the count rose by from one frame to the next.
	Stride int
	// Whole is set if the step's last frames were seen.
	Whole bool
	// CountCovered is set if the count was covered for part of the step, and EndCovered if that was its last.
	CountCovered, EndCovered bool
	// Unread is the length of all the gaps within the step.
	Unread time.Duration
	// Before is what came between the last card and this step's first, and After what followed its last.
	Before, After Gap
	// Next is the first frame of the step that follows, or nil at the end of the capture.
	Next *CardReading
}

// Last returns the step's last run.
func (s *SeenStep) Last() *SteadyRun { return s.Runs[len(s.Runs)-1] }

// SteadyRun is a stretch of a step through which the picture stays, and holds still.
type SteadyRun struct {
	// Start and End are the times in the capture of its first and last frames.
	Start, End time.Duration
	Frames     int
	// First and Last are what the card counted then, if Counted.
	First, Last int
	Counted     bool
	// View is the mean of the views of its frames.
	View television.View
	// Frame is one of those frames, if the Tracker keeps any.
	Frame *image.YCbCr
	// Before is the gap since the step's previous run, if the card was gone in between.
	Before Gap
	// Lit lists the bars that hold something, and Grey says that the others are grey.
	Lit  []Side
	Grey bool

	hidden [sideCount]int
	uneven int
}

// Hidden returns the edges of the picture that were never in sight.
func (r *SteadyRun) Hidden() (sides []Side) {
	for side := range sideCount {
		if r.hidden[side] == r.Frames {
			sides = append(sides, side)
		}
	}
	return sides
}

// Uneven reports whether the picture is scaled more at its edges than in its centre.
func (r *SteadyRun) Uneven() bool { return 2*r.uneven > r.Frames }

// Gap is a stretch of a capture in which no card could be read.
type Gap struct {
	Start, Length time.Duration
	frames        [Illegible + 1]int
	// stayed and left count the frames in which the card was where it had been, and those in which it was not.
	stayed, left int
}

// Gone reports whether the card was away for most of the gap, and not just hidden in part.
func (g Gap) Gone() bool { return g.left > g.stayed }

// Obstacle returns the one that most of the gap's frames met.
func (g Gap) Obstacle() Obstacle {
	return Obstacle(slices.Index(g.frames[:], slices.Max(g.frames[:])))
}

const (
	maxRuns = 8
	// sharpFrame is the frame of a run by which the capture's encoder has caught up with the change.
	sharpFrame = 6
)

// Tracker gathers frames into steps.
type Tracker struct {
	// OnStep is called as each step ends.
	OnStep func(*SeenStep)
	// OnGap is called for each gap within a step, and for a capture that is all gap.
	OnGap func(Gap)
	// KeepFrames has each run keep a frame.
	KeepFrames bool
	// Freeze is the length of the shortest Stall.
	Freeze time.Duration

	reader  Reader
	step    *SeenStep
	gap     Gap
	counter counter
}

// Add takes the capture's next frame, which is shown from the time at for that length of time.
func (t *Tracker) Add(frame *image.YCbCr, at, length time.Duration) {
	reading, obstacle := t.reader.Read(frame)
	if obstacle != None {
		if t.gap.Length == 0 {
			t.gap.Start = at
		}
		t.gap.Length = at + length - t.gap.Start
		t.gap.frames[obstacle]++
		if t.reader.stays(capturedFrame{frame}) {
			t.gap.stayed++
		} else {
			t.gap.left++
		}
		return
	}
	var within Gap
	if t.begins(reading) {
		t.begin(reading)
	} else {
		within = t.flushGap()
		t.step.Unread += within.Length
	}
	run := t.step.runFor(reading, within, at)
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

// Flush ends the capture.
func (t *Tracker) Flush() {
	if t.step == nil {
		t.flushGap()
	}
	t.end(nil)
}

func (t *Tracker) begin(r CardReading) {
	t.end(&r)
	t.step = &SeenStep{Format: r.Format, Hertz: r.Hertz, Remaining: r.Remaining, Before: t.gap}
	t.gap, t.counter = Gap{}, counter{freeze: t.Freeze, last: -1}
}

// end hands over the step in progress, if there is one.
func (t *Tracker) end(next *CardReading) {
	if t.step == nil {
		return
	}
	t.counter.end(t.step)
	t.step.After, t.step.Next = t.gap, next
	t.OnStep(t.step)
	t.step = nil
}

func (t *Tracker) flushGap() Gap {
	gap := t.gap
	if gap.Length > 0 {
		t.OnGap(gap)
	}
	t.gap = Gap{}
	return gap
}

// begins reports whether r is of a new step. A count that falls could be a
// misreading, so it takes some other sign to show that a format has come round again.
func (t *Tracker) begins(r CardReading) bool {
	const slip = 3 // frames
	if t.step == nil || r.Format != t.step.Format {
		return true
	}
	if r.Hertz != t.step.Hertz || r.Remaining != t.step.Remaining {
		return true
	}
	fell := r.Counted && r.Count < min(t.counter.last-slip, testcard.LongHeld)
	otherSign := t.step.Whole || t.gap.Length > 0 || r.Count <= slip
	return fell && otherSign
}

// time notes the count. Where it could not be read, the capture's own time stands in.
func (t *Tracker) time(run *SteadyRun, r CardReading, at time.Duration) {
	since := func(then time.Duration) int { return int(math.Round((at - then).Seconds() * float64(r.Hertz))) }
	if r.CountCovered && t.step.EndCovered { // once might be a flaw in one frame
		t.step.CountCovered = true
	}
	t.step.EndCovered = r.CountCovered
	if r.Counted {
		t.counter.add(t.step, r.Progress, at)
		t.step.Whole = t.step.Whole || r.Ending
		if !run.Counted {
			run.First, run.Counted = max(r.Count-since(run.Start), 0), true
		}
	}
	if t.counter.last >= 0 {
		run.Last = t.counter.last + since(t.counter.lastAt)
	}
}

// runFor returns the run that a frame belongs to, and starts one if need be. The gap before the frame may be empty.
func (s *SeenStep) runFor(r CardReading, before Gap, at time.Duration) *SteadyRun {
	next := &SteadyRun{Start: at, View: r.View, Lit: litSides(r.Bars), Grey: slices.Contains(r.Bars[:], GreyBar)}
	if before.Gone() {
		next.Before = before
	}
	switch n := len(s.Runs); {
	case n > 0 && next.continues(s.Runs[n-1]):
	case n > 1 && next.continues(s.Runs[n-2]) && s.Runs[n-1].isStrayFrom(s.Runs[n-2]):
		s.Runs = s.Runs[:n-1]
	case n == maxRuns:
		s.Runs = append(slices.Delete(s.Runs, maxRuns/2, maxRuns/2+1), next)
	default:
		s.Runs = append(s.Runs, next)
	}
	return s.Last()
}

func (r *SteadyRun) continues(earlier *SteadyRun) bool {
	return r.Before.Length == 0 && SameView(r.View, earlier.View) && slices.Equal(r.Lit, earlier.Lit)
}

// isStrayFrom reports whether r is only a moment in which an edge seemed to be masked,
// as noise or a banner that fades in can make it. Those do not move the marks or light the bars.
func (r *SteadyRun) isStrayFrom(earlier *SteadyRun) bool {
	const moment = 150 * time.Millisecond
	brief := r.End-r.Start < moment && r.Before.Length == 0
	return brief && SameZoom(r.View, earlier.View) && slices.Equal(r.Lit, earlier.Lit)
}

// litSides returns the bars that hold something which no banner explains. A banner
// may fill the bar above the picture or the one below, but not both.
func litSides(bars [sideCount]Bar) (sides []Side) {
	for side := range sideCount {
		if bars[side] == LitBar && (side < Top || bars[side.opposite()] == LitBar) {
			sides = append(sides, side)
		}
	}
	return sides
}

func (r *SteadyRun) add(reading CardReading, at time.Duration) {
	r.End = at
	r.Frames++
	towards := func(mean *television.Rect, next television.Rect) {
		n := float64(r.Frames)
		mean.X += (next.X - mean.X) / n
		mean.Y += (next.Y - mean.Y) / n
		mean.W += (next.W - mean.W) / n
		mean.H += (next.H - mean.H) / n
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
