package conform

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/screen"
	ff "example.com/aspectd/internal/test/ffmpegtest"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

// broadcast is a test stream, and the format of each of its frames.
type broadcast struct {
	data    []byte
	formats []afd.Format
}

var broadcasts sync.Map

// broadcastOf returns the stream of a sequence, or with "" all 34 formats for two frames each.
func broadcastOf(t *testing.T, sequence string) broadcast {
	t.Helper()
	testenv.Tool(t, "ffmpeg")
	if made, ok := broadcasts.Load(sequence); ok {
		return made.(broadcast)
	}
	steps := gen.DefaultSequence(wide(0).Size(), 2)
	if sequence != "" {
		steps = testenv.Must(gen.ParseSequence(sequence, gen.Defaults{Size: wide(0).Size(), Dwell: gen.Span{Frames: 6}}))(t)
	}
	data := testenv.Must(gen.Stream{Sequence: steps}.Bytes())(t)
	b := broadcast{data: data}
	for cue := range steps.Cues(0) {
		b.formats = append(b.formats, cue.Format)
	}
	broadcasts.Store(sequence, b)
	return b
}

func (b broadcast) on(t *testing.T, r ff.Receiver) Capture {
	t.Helper()
	return captureOf(r.Record(t, b.data, b.formats))
}

func captureOf(path string) Capture {
	return Capture{Options: options(), Name: path, Table: "panel-16x9", Limit: gen.Span{Time: judge.PollLimit}}
}

func judged(t *testing.T, c Capture) *Results {
	t.Helper()
	return testenv.Must(c.Run(t.Context()))(t)
}

func shortName(f afd.Format) string { return fmt.Sprintf("%v/%v", f.Shape(), f.AFD) }

// expectFailures checks that so many steps were judged, and that just these failed, each on that check.
func expectFailures(t *testing.T, r *Results, steps int, check judge.Check, want string) {
	t.Helper()
	var got []string
	for _, c := range r.Failures() {
		got = append(got, shortName(c.Format))
		if !fails(c, check) {
			t.Errorf("%s fails, but not on %v: %v", c.Name, check, c.Faults())
		}
	}
	if strings.Join(got, " ") != want || len(r.Cases) != steps || r.Passed() != steps-len(got) {
		var text strings.Builder
		_ = r.WriteText(&text, false)
		t.Errorf("of %d steps these fail: %s\nwant of %d: %s\n%s", len(r.Cases), strings.Join(got, " "), steps, want, &text)
	}
}

// formatsWhere lists the standard formats that pass a test, as expectFailures wants them.
func formatsWhere(test func(afd.Format) bool) string {
	var names []string
	for _, f := range everyFormat() {
		if test(f) {
			names = append(names, shortName(f))
		}
	}
	return strings.Join(names, " ")
}

func TestARightReceiverPassesEveryFormat(t *testing.T) {
	r := judged(t, broadcastOf(t, "").on(t, ff.Receiver{}))
	expectFailures(t, r, 34, 0, "")
	if r.Verdict() != judge.Pass || len(r.Caveats()) > 0 {
		t.Errorf("%v: %v", r.Verdict(), r.Caveats())
	}
	for i, c := range r.Cases {
		if c.Format != everyFormat()[i] || i > 0 && (c.From != everyFormat()[i-1] || *c.Seen.Late != 0) {
			t.Errorf("step %d is %v, after %v: %v", i, c.Format, c.From, c.Findings)
		}
	}
}

func TestWrongReceiversFailJustTheRightCases(t *testing.T) {
	whole := ff.Centre(1, 1)
	zoomed := func(f afd.Format) bool { return ff.Panel(f).Crop != whole }
	pillarboxed := func(f afd.Format) bool { return ff.Panel(f) == ff.Zoom{Crop: whole, Place: ff.Centre(0.75, 1)} }
	for name, c := range map[string]struct {
		// skew is applied to the formats that pass when.
		when  func(afd.Format) bool
		skew  func(*ff.Zoom)
		check judge.Check
	}{
		"stretched":       {pillarboxed, func(z *ff.Zoom) { z.Place = whole }, judge.Shape},
		"2 % out":         {zoomed, func(z *ff.Zoom) { z.Place = ff.Centre(z.Place.W*0.98, 1) }, judge.Shape},
		"a postage stamp": {zoomed, func(z *ff.Zoom) { z.Place = ff.Centre(z.Place.W*0.75, 0.75) }, judge.Framing},
		"over-zoomed":     {pillarboxed, func(z *ff.Zoom) { *z = ff.Zoom{Crop: ff.Centre(1, 0.75), Place: whole} }, judge.Protected},
		"off centre":      {pillarboxed, func(z *ff.Zoom) { z.Place.X += 0.03 }, judge.Framing},
		"masked":          {pillarboxed, func(z *ff.Zoom) { *z = ff.Zoom{Crop: ff.Centre(0.96, 1), Place: ff.Centre(0.72, 1)} }, judge.Protected},
	} {
		t.Run(name, func(t *testing.T) {
			r := judged(t, broadcastOf(t, "").on(t, ff.Receiver{Zoom: func(f afd.Format) ff.Zoom {
				z := ff.Panel(f)
				if c.when(f) {
					c.skew(&z)
				}
				return z
			}}))
			expectFailures(t, r, 34, c.check, formatsWhere(c.when))
		})
	}
}

// fourSteps has a switch that needs no change, and two that do.
const fourSteps = "16:9/8@4f,10@4f,4:3/8@32f,10@32f"

func TestLatenessIsCountedInFrames(t *testing.T) {
	for _, c := range []struct {
		late  int
		limit gen.Span
		fails string
	}{
		{25, gen.Span{Time: time.Second}, ""},
		{26, gen.Span{Time: time.Second}, "4:3/8 4:3/10"},
		{1, gen.Span{}, "4:3/8 4:3/10"},
		{-2, gen.Span{Frames: 1}, "4:3/8 4:3/10"},
	} {
		capture := broadcastOf(t, fourSteps).on(t, ff.Receiver{Late: c.late})
		capture.Limit = c.limit
		r := judged(t, capture)
		expectFailures(t, r, 4, judge.Timing, c.fails)
		for i, want := range []int{0, c.late, c.late} {
			if got := r.Cases[i+1].Seen.Late; got == nil || *got != want {
				t.Errorf("%d frames late: step %d has %v", c.late, i+1, r.Cases[i+1].Findings)
			}
		}
	}
}

// AFD 13 is right with or without its zoom, so only the next step shows which way a switch is out.
func TestAnEarlySwitchIsNotTakenForALateOne(t *testing.T) {
	for _, late := range []int{-1, 4} {
		r := judged(t, broadcastOf(t, "16:9/8,13,14").on(t, ff.Receiver{Late: late}))
		for _, c := range r.Cases[1:] {
			if c.Seen.Late == nil || *c.Seen.Late != late {
				t.Errorf("%d frames late: %s has %v", late, c.Name, c.Findings)
			}
		}
	}
}

func TestABlankScreenAtASwitchCountsAsLate(t *testing.T) {
	r := judged(t, broadcastOf(t, fourSteps).on(t, ff.Receiver{Dirt: "drawbox=t=fill:enable='between(n,40,67)'"}))
	expectFailures(t, r, 4, judge.Timing, "4:3/10")
}

// hardSteps has the smallest card, one that is off centre in its frame, and one with amber.
const hardSteps = "16:9/4,4:3/9,2,16:9/14"

func TestDirtyCapturesAreJudgedAsCleanOnes(t *testing.T) {
	const (
		heavy  = "-c:v libx264 -preset veryfast -crf 38"
		banner = "drawbox=y=ih*0.86:h=ih*0.14:t=fill:c=%s,drawbox=x=iw/10:y=ih*0.9:w=iw/5:h=ih/20:t=fill:c=white"
	)
	hd := scaler.Size{W: 1280, H: 720}
	for name, r := range map[string]ff.Receiver{
		"30 Hz, blended":    {Dirt: "framerate=30:scene=100"},
		"15 Hz":             {Dirt: "fps=15"},
		"interlaced":        {Size: scaler.Size{W: 1024, H: 576}, Dirt: "fps=50,trim=start_frame=1,interlace", Encoding: "-c:v mpeg2video -flags +ildct -q:v 6"},
		"anamorphic":        {Size: scaler.Size{W: 720, H: 480}},
		"full range":        {Dirt: "scale=out_range=full,setrange=limited"},
		"dim":               {Dirt: "eq=contrast=0.5:brightness=-0.2"},
		"noise":             {Size: hd, Dirt: "noise=alls=35:allf=t", Encoding: "-c:v mjpeg -q:v 6 -strict -1"},
		"compressed":        {Encoding: heavy},
		"black banner":      {Dirt: fmt.Sprintf(banner, "black")},
		"blue banner":       {Dirt: fmt.Sprintf(banner, "navy@0.8")},
		"grey bars":         {Bars: "0x484848"},
		"everything at 720": {Size: hd, Dirt: fmt.Sprintf(banner, "black@0.7") + ",gblur=1,fps=30,noise=alls=15:allf=t", Encoding: heavy},
	} {
		t.Run(name, func(t *testing.T) {
			r.Zoom = func(f afd.Format) ff.Zoom {
				if f == narrow(9) {
					return ff.Zoom{Crop: ff.Centre(1, 1), Place: ff.Centre(0.75*1.02, 1)}
				}
				return ff.Panel(f)
			}
			results := judged(t, broadcastOf(t, hardSteps).on(t, r))
			expectFailures(t, results, 4, judge.Shape, "4:3/9")
			for _, c := range results.Cases {
				truth := map[bool]float64{true: 2}[c.Format == narrow(9)]
				if math.Abs(c.Seen.Stretch-truth) > 0.5 {
					t.Errorf("%s: circles measure %.2f %% too wide, and are %v %%", c.Name, c.Seen.Stretch, truth)
				}
			}
		})
	}
}

func TestGreyBarsGammaAndPanoramasHideNoFault(t *testing.T) {
	b := broadcastOf(t, "4:3/8")
	masked := func(afd.Format) ff.Zoom { return ff.Zoom{Crop: ff.Centre(0.9, 1), Place: ff.Centre(0.675, 1)} }
	expectFailures(t, judged(t, b.on(t, ff.Receiver{Zoom: masked, Bars: "0x484848"})), 1, judge.Protected, "4:3/8")

	oneSide := "drawbox=y=ih*0.95:t=fill,eq=gamma=0.75"
	expectFailures(t, judged(t, b.on(t, ff.Receiver{Dirt: oneSide})), 1, judge.Protected, "4:3/8")

	// The centre keeps its shape, and the outer 60 pixels are pulled out to 140.
	panorama := "split=3[l][c][r];[l]crop=60:ih:80:0,scale=140:ih[L];[c]crop=360:ih[C];[r]crop=60:ih:500:0,scale=140:ih[R];[L][C][R]hstack=3,setsar=1"
	expectFailures(t, judged(t, b.on(t, ff.Receiver{Dirt: panorama})), 1, judge.Shape, "4:3/8")
}

func TestTheViewersSettingsAndOtherScreens(t *testing.T) {
	b, whole := broadcastOf(t, "16:9/8,4:3/8"), ff.Centre(1, 1)
	stretched := b.on(t, ff.Receiver{Zoom: func(afd.Format) ff.Zoom { return ff.Zoom{Crop: whole, Place: whole} }})
	stretched.Viewer.ScreenMode = afd.Stretch
	expectFailures(t, judged(t, stretched), 2, 0, "")

	letterbox := b.on(t, ff.Receiver{Size: scaler.Size{W: 720, H: 576}, Zoom: func(f afd.Format) ff.Zoom {
		return ff.Zoom{Crop: whole, Place: ff.Centre(1, 4.0/3/f.Shape().Float())}
	}})
	letterbox.Television = afd.SCART4x3
	expectFailures(t, judged(t, letterbox), 2, 0, "")
	letterbox.Viewer.Preference = afd.PreferCutOut
	expectFailures(t, judged(t, letterbox), 2, judge.Choice, "16:9/8")

	// A panel's 720×576 is taken for 16:9, unless the tester knows better.
	letterbox.Television, letterbox.Viewer = afd.Panel16x9, afd.Viewer{}
	expectFailures(t, judged(t, letterbox), 2, judge.Shape, "16:9/8 4:3/8")
	letterbox.Shape = afd.Aspect4x3.Ratio()
	expectFailures(t, judged(t, letterbox), 2, 0, "")
}

func TestFramesOfOtherShapesAreReadAsSuch(t *testing.T) {
	b := broadcastOf(t, "720x576/2.21:1/8,4:3/0/bars=72")
	r := judged(t, b.on(t, ff.Receiver{Zoom: func(f afd.Format) ff.Zoom {
		if f.Bars.Top > 0 {
			return ff.Panel(narrow(10))
		}
		return ff.Zoom{Crop: ff.Centre(1, 1), Place: ff.Centre(1, 16/9.0/2.21)}
	}}))
	if expectFailures(t, r, 2, 0, ""); r.Cases[0].Format != b.formats[0] || r.Cases[1].Format != b.formats[6] {
		t.Errorf("the formats are %+v and %+v", r.Cases[0].Format, r.Cases[1].Format)
	}
}

func TestACaptureMayStartAnywhereRepeatSkipAndHoldJunk(t *testing.T) {
	edit := "split=3[a][b][c];[a]trim=start_frame=3:end_frame=12,setpts=PTS-STARTPTS[A];[b]trim=start_frame=6:end_frame=12,setpts=PTS-STARTPTS[B];" +
		"[c]trim=start_frame=18,setpts=PTS-STARTPTS[C];testsrc2=s=640x360:d=1,format=yuv444p[J];[A][B][J][C]concat=4"
	capture := broadcastOf(t, "4:3/8,9,10,11").on(t, ff.Receiver{Dirt: edit})
	r := judged(t, capture)
	expectFailures(t, r, 4, 0, "")
	var names []string
	for _, c := range r.Cases {
		names = append(names, strings.TrimPrefix(c.Name, "capture/panel-16x9/4:3/"))
	}
	caveats := strings.Join(r.Caveats(), "\n")
	if strings.Join(names, " ") != "afd-8 afd-9 afd-9/2 afd-11" || r.Verdict() != judge.Pass ||
		!strings.Contains(caveats, "lacks 31 of the 34 formats") || !strings.Contains(caveats, "4:3 AFD 0, 1, 2, 3, 4, 5, 6, 7, 10, 12") ||
		!strings.Contains(caveats, "From 0:00.6, for 1.0 s, the card's four marks") {
		t.Errorf("%v: %v\n%s", r.Verdict(), names, caveats)
	}
	if r.Cases[0].Seen.Late != nil || r.Cases[3].Seen.Late != nil {
		t.Error("a switch that the capture does not show was timed")
	}
	capture.Filter = Filter{"4:3/afd-10", "4:3/afd-11"}
	if r = judged(t, capture); r.Verdict() != judge.NotJudged || len(r.Cases) != 1 {
		t.Errorf("with a case that is not there: %v, %d cases", r.Verdict(), len(r.Cases))
	}
}

func TestWhatWasNotSeenDoesNotPass(t *testing.T) {
	for dirt, want := range map[string]screen.Obstacle{
		"drawbox=t=fill":                              screen.Blank,
		"drawbox=x=200:y=40:w=240:h=280:t=fill":       screen.NoMarks,
		"drawbox=x=260:y=66:w=120:h=50:t=fill:c=gray": screen.Illegible,
	} {
		r := judged(t, broadcastOf(t, "16:9/6,7,8").on(t, ff.Receiver{Dirt: dirt + ":enable='between(n,6,11)'"}))
		expectFailures(t, r, 2, 0, "")
		var junit strings.Builder
		_ = r.WriteJUnit(&junit)
		if u := r.Capture.Unread; r.Verdict() != judge.NotJudged || len(u) != 1 || u[0].Obstacle != want ||
			!slices.Equal(u[0].Steps, []string{"capture/panel-16x9/16:9/afd-7"}) || !strings.Contains(junit.String(), `errors="1" skipped="32"`) {
			t.Errorf("%s: %v, %v\n%.300s", dirt, r.Verdict(), u, &junit)
		}
	}

	menu := judged(t, broadcastOf(t, "16:9/8").on(t, ff.Receiver{Dirt: "drawbox=c=0x909090:t=30,drawbox=c=white:t=8"}))
	if menu.Verdict() != judge.NotJudged || menu.Passed() != 0 {
		t.Errorf("with every edge hidden: %v", menu.Cases[0].Findings)
	}

	// The receiver is late, and the capture stops before its time is up.
	r := judged(t, broadcastOf(t, fourSteps).on(t, ff.Receiver{Late: 10, Dirt: "trim=end_frame=45"}))
	if last := r.Cases[len(r.Cases)-1]; last.Verdict != judge.NotJudged || r.Passed() != 3 || len(r.Capture.Lacks) != 31 {
		t.Errorf("%s: %v, %v", last.Name, last.Verdict, last.Findings)
	}
}

func TestACaptureThatCannotBeUsedSaysWhy(t *testing.T) {
	junk := broadcastOf(t, "4:3/8").on(t, ff.Receiver{Dirt: "hflip"}).Name
	t.Chdir(t.TempDir())
	for name, data := range map[string]string{"empty.mkv": "", "concat:a|b": "words"} {
		if err := os.WriteFile(name, []byte(data), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	ff.Run(t, "ffmpeg", "-v", "error", "-f", "lavfi", "-i", "sine=d=0.1", "sound.wav")
	for name, want := range map[string]string{
		junk: "no test card can be read", "missing.mkv": "no such file", ".": "is a folder", "empty.mkv": "FFmpeg cannot read empty.mkv",
		"concat:a|b": "Invalid data", "sound.wav": "has no video", os.DevNull: "Inappropriate ioctl",
	} {
		if _, err := captureOf(name).Run(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", name, err, want)
		}
	}
	t.Setenv("PATH", "")
	if _, err := captureOf(junk).Run(t.Context()); !strings.Contains(fmt.Sprint(err), "no ffmpeg on the PATH") {
		t.Errorf("without FFmpeg: %v", err)
	}
}
