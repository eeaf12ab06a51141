package conform

import (
	"fmt"
	"math"
	"slices"

	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/internal/lab/gen/testcard"
	"example.com/aspectd/internal/lab/screen"
)

// capturedStep is a step of the capture, with what its neighbours tell of it.
type capturedStep struct {
	*screen.Step
	// follows is set if the stream ran straight on to it from the step before.
	follows bool
	// early is how many frames before it the receiver switched for it.
	early int
	// tail is its last runs, if they may be the next step's switch come too soon.
	tail []*screen.Run
	// index is that of its case.
	index int
}

// step judges one step of the capture.
func (v *viewing) step(seen *screen.Step) {
	v.note(seen.Before, seen)
	s := &capturedStep{Step: seen, follows: v.follows(seen), index: len(v.results.Cases)}
	v.settleTail(s)
	t := v.trialOf(s.Format)
	if s.follows {
		t.From = v.previous.Format
	}
	if v.previous = s; !v.Filter.admits(t.Name) || v.Feed != nil && s.Format == leadIn {
		return
	}
	if v.repeats[t.Name]++; v.repeats[t.Name] > 1 {
		t.Name += fmt.Sprintf("/%d", v.repeats[t.Name])
	}
	s.tail = v.tailOf(seen)
	v.results.Cases = append(v.results.Cases, v.judgeStep(t.Case, s, s.Runs[:len(s.Runs)-len(s.tail)]))
}

// judgeStep judges the last of the runs, and how late it came.
func (v *viewing) judgeStep(c Case, s *capturedStep, runs []*screen.Run) Result {
	result := v.judgeRun(c, s.Step, runs[len(runs)-1])
	excuse := func(check judge.Check, why string) Result {
		result.Verdict, result.Findings, v.excuses[standard(s.Format)] = judge.NotJudged, []judge.Finding{check.Skips("%s", why)}, why
		return result
	}
	switch {
	case result.Verdict == judge.Fail && v.cutShort(s.Step):
		return excuse(judge.Timing, "the capture leaves this step before the receiver has had its time to switch")
	case result.Verdict == judge.Fail:
	case len(runs[len(runs)-1].Hidden()) > 2:
		return excuse(judge.Protected, "most of the picture's edges are hidden, as by a menu")
	default:
		result.add(v.judgeSwitch(s, runs, result.Seen))
	}
	v.judged[standard(s.Format)] = true
	return result
}

// scene hands the judge what a run shows.
func (v *viewing) scene(s *screen.Step, run *screen.Run) judge.Scene {
	// An edge can be placed to about a captured pixel and a half.
	frame, size := run.View.Unclipped(television.Whole), v.details.Size
	slack := 1.5 * max(float64(s.Format.Width)/frame.W/float64(size.W), float64(s.Format.Height)/frame.H/float64(size.H))
	return judge.Scene{
		Format: s.Format, Viewer: v.Viewer, Output: run.View.Then(v.toScreen), Slack: slack, NoWSS: true, NoPin8: true,
		Set: television.Set{Kind: v.Television, Panel: v.panel, View: television.Unchanged},
	}
}

// findings returns the judge's, but for what a capture cannot show or shows better.
func (v *viewing) findings(s *screen.Step, run *screen.Run) []judge.Finding {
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
	return findings
}

func (v *viewing) wrong(s *screen.Step, run *screen.Run) bool {
	return slices.ContainsFunc(v.findings(s, run), isFault)
}

// judgeRun judges the picture of a run.
func (v *viewing) judgeRun(c Case, s *screen.Step, run *screen.Run) Result {
	layout := testcard.LayoutOf(s.Format)
	frame, size := run.View.Unclipped(television.Whole), v.details.Size
	seen := &Seen{
		At: event.InSeconds(s.Runs[0].Start), Frames: run.Frames,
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
