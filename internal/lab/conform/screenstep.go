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

// previousStep is what one step leaves for the next to be judged by.
type previousStep struct {
	*screen.Step
	// early is the step's last run, if that may be the next step's switch come too soon.
	early *screen.Run
	// index is that of its case, or -1 if the filter left it out.
	index int
}

// step judges one step of the capture.
func (v *viewing) step(s *screen.Step) {
	v.note(s.Before, s)
	early := v.settleEarly(s)
	next := &previousStep{Step: s, index: -1}
	defer func() { v.previous = next }()

	t := v.trialOf(s.Format)
	if !v.admits(t) || v.Feed != nil && s.Format == leadIn {
		return
	}
	runs := s.Runs
	if n := len(runs); n > 1 && v.mayBeEarly(s, runs[n-2], runs[n-1]) {
		next.early, runs = runs[n-1], runs[:n-1]
	}
	if v.repeats[t.Name]++; v.repeats[t.Name] > 1 {
		t.Name += fmt.Sprintf("/%d", v.repeats[t.Name])
	}
	if v.follows(s) {
		t.From = v.previous.Format
	}
	result := v.judgeRun(t.Case, s, runs[len(runs)-1])
	switch {
	case result.Verdict != judge.Fail:
		timing := v.judgeSwitch(s, runs, early, result.Seen)
		if result.Findings = append(result.Findings, timing); timing.Verdict == judge.Fail {
			result.Verdict = judge.Fail
		}
	case v.cutShort(s):
		why := "the capture leaves this step before the receiver has had its time to switch"
		result.Verdict, result.Findings, v.excuses[standard(s.Format)] = judge.NotJudged, []judge.Finding{judge.Timing.Skips("%s", why)}, why
	}
	if result.Verdict != judge.NotJudged {
		v.judged[standard(s.Format)] = true
	}
	next.index = len(v.results.Cases)
	v.results.Cases = append(v.results.Cases, result)
}

func (v *viewing) admits(t trial) bool {
	return len(v.Filter) == 0 || slices.ContainsFunc(v.Filter, func(pattern string) bool {
		_, err := Filter{pattern}.choose([]trial{t})
		return err == nil
	})
}

// scene hands the judge what a run shows.
func (v *viewing) scene(s *screen.Step, run *screen.Run) judge.Scene {
	// An edge can be placed to about a captured pixel and a half.
	frame, size := screen.Unclipped(run.View, television.Whole), v.details.Size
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
	return len(Result{Findings: v.findings(s, run)}.Faults()) > 0
}

// judgeRun judges the picture of a run.
func (v *viewing) judgeRun(c Case, s *screen.Step, run *screen.Run) Result {
	layout, w, h := testcard.LayoutOf(s.Format), float64(s.Format.Width), float64(s.Format.Height)
	share := func(a testcard.Area) television.Rect {
		return television.Rect{X: a.X / w, Y: a.Y / h, W: a.W / w, H: a.H / h}
	}
	frame, size := screen.Unclipped(run.View, television.Whole), v.details.Size
	seen := &Seen{
		At: event.InSeconds(s.Runs[0].Start), Frames: run.Frames,
		Picture:   edgesOf(run.View.Show(share(layout.Active)), size),
		Protected: edgesOf(screen.Unclipped(run.View, share(layout.Protected)), size),
		Stretch:   math.Round(1e4*(v.details.Shape.Float()*frame.W/frame.H/s.Format.Shape().Float()-1)) / 100,
		JPEG:      v.album.jpeg(s.Format, run, v.details.Shape),
	}
	result := Result{
		Case: c, WSS: judge.NotJudged.String(), Findings: v.findings(s, run), Seen: seen,
		Screen:     Screen{Format: s.Format, Shape: c.ScreenShape(), View: v.scene(s, run).Screen()},
		Conversion: fmt.Sprintf("At %s the picture is %v of the capture", timecode(seen.At), seen.Picture),
	}
	if len(result.Faults()) > 0 {
		result.Verdict = judge.Fail
	}
	return result
}
