package conform

// A mistake in setting up a capture fails many cases at once. This file recognises the
// usual mistakes by the pattern of their failures.

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/internal/lab/gen/testcard"
	"example.com/aspectd/internal/lab/screen"
	"example.com/aspectd/scaler"
)

// cause names the one thing that lies behind many failures, and its cure. It is empty if there is none.
func (v *captureRun) cause() string {
	cases := slices.DeleteFunc(slices.Clone(v.results.Cases), func(c Result) bool { return c.Verdict == judge.NotJudged })
	if len(cases) < 2 {
		return ""
	}
	cause := cmp.Or(v.wrongAspect(cases), v.ownBars(cases), overscan(cases))
	if cause == "" {
		return ""
	}
	return "Likely cause: " + cause
}

func (r Result) failsOn(check judge.Check) bool {
	return slices.ContainsFunc(r.Faults(), func(f judge.Finding) bool { return f.Check == check })
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// wrongAspect looks for circles that are out by the same amount in nearly every case.
func (v *captureRun) wrongAspect(cases []Result) string {
	const alike = 2       // per cent of stretch
	const nearlyAll = 0.9 // of the cases
	var stretches []float64
	for _, c := range cases {
		stretches = append(stretches, c.Seen.Stretch)
	}
	usual, same := median(stretches), 0
	for _, c := range cases {
		if c.failsOn(judge.Shape) && math.Abs(c.Seen.Stretch-usual) < alike {
			same++
		}
	}
	if float64(same) < nearlyAll*float64(len(cases)) || math.Abs(usual) <= float64(v.Tolerance) {
		return ""
	}
	return fmt.Sprintf("the capture is not %v, since circles are out by the same %.0f %% throughout. Give --capture-aspect %s, "+
		"unless it is the receiver that is set up for the wrong television.",
		v.details.Shape, math.Abs(usual), shapeFlag(v.details.Shape.Float()/(1+usual/100)))
}

// shapeFlag writes a measured shape as --capture-aspect takes it.
func shapeFlag(shape float64) string {
	for _, usual := range []afd.Ratio{{W: 4, H: 3}, {W: 16, H: 9}, {W: 8, H: 5}, {W: 5, H: 4}} {
		if math.Abs(shape/usual.Float()-1) < 0.01 {
			return usual.String()
		}
	}
	return fmt.Sprintf("%.2f:1", shape)
}

// ownBars looks for bars that the capture device has added. The sign is a part of the capture, in
// the television's shape, that a whole frame fills in one case and that no picture ever leaves.
func (v *captureRun) ownBars(cases []Result) string {
	boxedIn := func(c Result) bool { return c.failsOn(judge.Framing) || c.failsOn(judge.Bars) }
	if !slices.ContainsFunc(cases, boxedIn) {
		return ""
	}
	all := cases[0].Seen.Picture
	for _, c := range cases {
		p := c.Seen.Picture
		all = Edges{min(all.Left, p.Left), min(all.Top, p.Top), max(all.Right, p.Right), max(all.Bottom, p.Bottom)}
	}
	w, h := float64(v.details.Size.W), float64(v.details.Size.H)
	used := television.Rect{X: all.Left / w, Y: all.Top / h, W: (all.Right - all.Left) / w, H: (all.Bottom - all.Top) / h}
	onScreen := television.View{From: television.Whole, To: v.toScreen.Unclipped(used)}
	set := television.Set{Kind: v.Television}.Shape()
	fills := func(c Result) bool {
		return c.Format.Shape() == set && screen.SameZoom(c.Screen.View, onScreen) && !c.failsOn(judge.Shape)
	}
	if screen.SameZoom(onScreen, television.Unchanged) || !slices.ContainsFunc(cases, fills) {
		return ""
	}
	even := func(share float64, length int) int { return 2 * int(math.Round(share*float64(length)/2)) }
	left, top := even(used.X, v.part.W), even(used.Y, v.part.H)
	right, bottom := min(even(used.Right(), v.part.W), v.part.W), min(even(used.Bottom(), v.part.H), v.part.H)
	crop := scaler.Rect{X: v.part.X + left, Y: v.part.Y + top, W: right - left, H: bottom - top}
	return fmt.Sprintf("the capture has bars of its own, since no picture leaves one %v part of it. Give --crop %v, "+
		"unless it is the receiver that adds them.", set, crop)
}

// overscan looks for a small loss at two opposite edges, in most cases.
func overscan(cases []Result) string {
	const least, most = 0.003, 0.08 // shares of the picture
	var cuts []float64
	for _, c := range cases {
		picture := television.Rect(testcard.LayoutOf(c.Format).Active.ShareOf(c.Format))
		at := c.Screen.View.Unclipped(picture)
		across, down := min(-at.X, at.Right()-1)/at.W, min(-at.Y, at.Bottom()-1)/at.H
		if cut := max(across, down); c.failsOn(judge.Protected) && cut > least && cut < most {
			cuts = append(cuts, max(1-1/at.W, 1-1/at.H)/2)
		}
	}
	if 2*len(cuts) <= len(cases) {
		return ""
	}
	return fmt.Sprintf("overscan, since about %.1f %% is lost at each edge. Turn it off in the television or the capture device, "+
		`where the setting may be called "just scan" or "screen fit".`, 100*median(cuts))
}
