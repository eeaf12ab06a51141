package conform

import (
	"fmt"

	"example.com/aspectd/afd"
	"example.com/aspectd/scaler"
)

// shaped returns a frame of any shape. Ratio must be in its lowest terms.
func shaped(width, height int, ratio afd.Ratio, code afd.Code) afd.Format {
	return afd.Format{Width: width, Height: height, Aspect: afd.Classify(int64(ratio.W), int64(ratio.H)), Ratio: ratio, AFD: code}
}

func scope(code afd.Code) afd.Format   { return shaped(1920, 800, afd.Ratio{W: 12, H: 5}, code) }
func upright(code afd.Code) afd.Format { return shaped(1080, 1920, afd.Ratio{W: 9, H: 16}, code) }

func withBars(f afd.Format, bars afd.Bars) afd.Format {
	f.Bars = bars
	return f
}

// mixedFormats adds to unlikeFormats those that only another screen, or a viewport, treats differently.
var mixedFormats = append([]afd.Format{
	wide(11), narrow(13), scope(afd.None), upright(afd.None), withBars(wide(afd.Wider), afd.Bars{Top: 72, Bottom: 72}),
}, unlikeFormats...)

func shapeTrials() (trials []trial) {
	for _, viewer := range []afd.Viewer{
		{}, {Preference: afd.PreferLetterbox}, {Preference: afd.Prefer14x9}, {ScreenMode: afd.Stretch, Preference: afd.PreferCutOut},
		{ScreenMode: afd.Zoom}, {ScreenMode: afd.Zoom14x9},
	} {
		trials = append(trials, shapeTrialsFor(viewer)...)
	}
	return trials
}

func shapeTrialsFor(viewer afd.Viewer) []trial {
	formats := []afd.Format{
		scope(afd.None), scope(9), scope(13), scope(14), scope(15), withBars(scope(afd.Unknown), afd.Bars{Left: 220, Right: 220}),
		upright(afd.None), upright(2), upright(10), upright(13),
		shaped(720, 576, afd.Ratio{W: 221, H: 100}, afd.None),
		shaped(1998, 1080, afd.Ratio{W: 37, H: 20}, afd.FullFrame),
		shaped(1800, 1080, afd.Ratio{W: 5, H: 3}, afd.FullFrame),
		shaped(1620, 1080, afd.Ratio{W: 3, H: 2}, afd.FullFrame),
		shaped(1280, 1024, afd.Ratio{W: 5, H: 4}, afd.None),
		shaped(1080, 1080, afd.Ratio{W: 1, H: 1}, afd.None),
	}
	return trial{variant: viewerName(viewer), Case: Case{From: narrow(afd.Top14x9), Viewer: viewer}}.to(formats...)
}

// screenTrials gives the board each output size. It is told the panel's shape
// only where that does not follow from the size.
func screenTrials() (trials []trial) {
	for _, panel := range []struct {
		output scaler.Size
		shape  afd.Ratio
		told   bool
	}{
		{scaler.Size{W: 1280, H: 800}, afd.Ratio{W: 8, H: 5}, false},
		{scaler.Size{W: 1024, H: 768}, afd.Ratio{W: 4, H: 3}, false},
		{scaler.Size{W: 2560, H: 1080}, afd.Ratio{W: 64, H: 27}, false},
		{scaler.Size{W: 1080, H: 1920}, afd.Ratio{W: 9, H: 16}, false},
		{scaler.Size{W: 720, H: 576}, afd.Ratio{W: 16, H: 9}, false},
		{scaler.Size{W: 1920, H: 1080}, afd.Ratio{W: 7, H: 3}, true},
	} {
		t := trial{output: panel.output, Case: Case{Panel: panel.shape}}
		if panel.told {
			t.screen = panel.shape
		}
		for t.ScreenMode = range afd.Zoom14x9 + 1 {
			t.variant = fmt.Sprintf("%v/mode-%v", panel.output, t.ScreenMode)
			trials = append(trials, t.to(mixedFormats...)...)
		}
	}
	return trials
}

// viewportTrials has a corner of a guide, a strip and a column, in proportion to the output.
func viewportTrials(out scaler.Size) (trials []trial) {
	for _, r := range []scaler.Rect{{X: 1200, Y: 80, W: 640, H: 400}, {X: 0, Y: 540, W: 1920, H: 540}, {X: 101, Y: 41, W: 721, H: 999}} {
		r = scaler.Rect{X: r.X * out.W / 1920, Y: r.Y * out.H / 1080, W: r.W * out.W / 1920, H: r.H * out.H / 1080}
		trials = append(trials, trial{variant: r.String(), Case: Case{Viewport: r}}.to(mixedFormats...)...)
	}
	return trials
}
