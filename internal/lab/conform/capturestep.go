package conform

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/internal/lab/gen/testcard"
	"example.com/aspectd/internal/lab/screen"
)

// capturedStep is a step of the capture, with what its neighbours tell of it.
type capturedStep struct {
	*screen.SeenStep
	// follows is set if the stream ran straight on to it from the step before.
	follows bool
	// early is how many frames too soon the receiver switched to this step's format.
	early int
	// tail is its last runs, if they may be the next step's switch come too soon.
	tail []*screen.SteadyRun
	// index is the place of its case in the results.
	index int
	// inOrder counts the steps, up to this one, that have come in the order of a default stream.
	inOrder int
	// brokeOff is set if its count was seen to stop short of the step's end.
	brokeOff bool
	// endsStream is set unless there is a sign that the stream goes on from it.
	endsStream bool
	// mayWait is set if the receiver may have been waiting to start on it.
	mayWait bool
}

// length is the time from the step's first frame to its last.
func (s *capturedStep) length() time.Duration { return s.Last().End - s.Runs[0].Start }

// step judges one step of the capture.
func (v *captureRun) step(seen *screen.SeenStep) {
	v.noteBefore(seen)
	s := v.place(seen)
	v.settleTail(s)
	if s.Next == nil {
		v.noteEnd(s)
	}
	v.longest = max(v.longest, s.length())
	t := v.trialOf(s.Format)
	if s.follows {
		t.From = v.previous.Format
	}
	v.previous = s
	if !v.Filter.admits(t.Name) || (v.Broadcast != nil && s.Format == leadIn) {
		return
	}
	v.repeats[t.Name]++
	if v.repeats[t.Name] > 1 {
		t.Name += fmt.Sprintf("/%d", v.repeats[t.Name])
	}
	s.tail = v.tailOf(seen)
	v.results.Cases = append(v.results.Cases, v.judgeStep(t.Case, s, s.Runs[:len(s.Runs)-len(s.tail)]))
}

// judgeStep judges the last of the runs, how late it came, and whether the step held steady.
func (v *captureRun) judgeStep(c Case, s *capturedStep, runs []*screen.SteadyRun) Result {
	result := v.judgeRun(c, s.SeenStep, runs[len(runs)-1])
	excuse := func(check judge.Check, why string) Result {
		result.Verdict = judge.NotJudged
		result.Findings = []judge.Finding{check.Skips("%s", why)}
		v.excuses[standard(s.Format)] = why
		return result
	}
	steadiness := v.judgeSteadiness(s, len(runs))
	switch {
	case isFault(steadiness):
	case result.Verdict == judge.Fail && v.cutShort(s):
		return excuse(judge.Timing, "the capture leaves this step before the receiver has had its time to switch")
	case result.Verdict == judge.Fail:
	case len(runs[len(runs)-1].Hidden()) > 2:
		return excuse(judge.Protected, "most of the picture's edges are hidden, as by a menu")
	default:
		result.add(v.judgeSwitch(s, runs, result.Seen))
	}
	result.add(steadiness)
	v.judged[standard(s.Format)] = true
	return result
}

// scene hands the judge what a run shows.
func (v *captureRun) scene(s *screen.SeenStep, run *screen.SteadyRun) judge.Scene {
	// An edge can be placed to about a captured pixel and a half.
	frame, size := run.View.Unclipped(television.Whole), v.details.Size
	slack := 1.5 * max(float64(s.Format.Width)/frame.W/float64(size.W), float64(s.Format.Height)/frame.H/float64(size.H))
	return judge.Scene{
		Format: s.Format, Viewer: v.Viewer, Output: run.View.Then(v.toScreen), Slack: slack, NoWSS: true, NoPin8: true,
		Set: television.Set{Kind: v.Television, Panel: v.panel, View: television.Unchanged},
	}
}

// findings returns the judge's findings on a run. It replaces those that a capture cannot show, or shows better.
func (v *captureRun) findings(s *screen.SeenStep, run *screen.SteadyRun) []judge.Finding {
	findings := v.scene(s, run).Judge(v.Tolerance)
	for i, f := range findings {
		switch {
		case f.Check == judge.WSS || f.Check == judge.Pin8:
			findings[i] = f.Check.Skips("a capture does not show it")
		case f.Check == judge.Shape && run.Uneven():
			findings[i] = f.Check.Fails("the picture is stretched more at its edges than in its centre")
		case f.Check == judge.Protected && f.Verdict == judge.Pass:
			for _, side := range run.Hidden() {
				findings[i].Text += fmt.Sprintf("; its %v edge is under a banner or the like, and is placed by the marks", side)
			}
		}
	}
	return append(findings, judgeBars(run))
}

func judgeBars(run *screen.SteadyRun) judge.Finding {
	var sides []string
	for _, side := range run.Lit {
		sides = append(sides, side.String())
	}
	switch {
	case sides != nil:
		return judge.Bars.Fails("from %s, what should be a bar at the %s is not black: old picture may be left in it",
			clockTime(run.Start), strings.Join(sides, " and the "))
	case run.Grey:
		return judge.Bars.Passes("the bars are a plain dark grey")
	}
	return judge.Bars.Passes("nothing is left in any bar")
}

// firstFault says what is wrong with the picture of a run, if anything is.
func (v *captureRun) firstFault(s *screen.SeenStep, run *screen.SteadyRun) string {
	findings := v.findings(s, run)
	if i := slices.IndexFunc(findings, isFault); i >= 0 {
		return findings[i].Text
	}
	return ""
}

func (v *captureRun) wrong(s *screen.SeenStep, run *screen.SteadyRun) bool {
	return v.firstFault(s, run) != ""
}

// judgeRun judges the picture of a run.
func (v *captureRun) judgeRun(c Case, s *screen.SeenStep, run *screen.SteadyRun) Result {
	layout := testcard.LayoutOf(s.Format)
	frame, size := run.View.Unclipped(television.Whole), v.details.Size
	seen := &Seen{
		At: event.InSeconds(s.Runs[0].Start), Frames: run.Frames, CountCovered: s.CountCovered,
		Picture:   edgesOf(run.View.Show(television.Rect(layout.Active.ShareOf(s.Format))), size),
		Protected: edgesOf(run.View.Unclipped(television.Rect(layout.Protected.ShareOf(s.Format))), size),
		Stretch:   math.Round(1e4*(v.details.Shape.Float()*frame.W/frame.H/s.Format.Shape().Float()-1)) / 100,
		JPEG:      v.album.jpeg(s.Format, run, v.details.Shape),
	}
	result := Result{
		Case: c, WSS: judge.NotJudged.String(), Seen: seen,
		Screen:     Screen{Format: s.Format, Shape: c.ScreenShape(), View: v.scene(s, run).Screen()},
		Conversion: fmt.Sprintf("At %s the picture is %v of the capture", timecode(seen.At), seen.Picture),
	}
	result.add(v.findings(s, run)...)
	return result
}
