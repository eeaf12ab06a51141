package conform

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/gen"
	ff "example.com/aspectd/internal/test/ffmpegtest"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

// threeSteps has frames 0 to 23, 24 to 47 and 48 to 71. Only the second has bars.
const threeSteps = "16:9/8@24f,4:3/8@24f,10@24f"

// subtitles is a line of marks on black, over the count of a card that fills 640x360.
const subtitles = "color=black:300x20,drawgrid=7:30:2:c=white[text];[screen][text]overlay=170:284:shortest=1"

// over returns filters that lay a source, which ends in an overlay, on the screen.
func over(source string) string { return "null[screen];" + source }

// during returns filters that show the screen through others, for some frames.
func during(first, last int, filters string) string {
	return fmt.Sprintf("split[a][b];[b]%s[c];[a][c]overlay=enable='between(n,%d,%d)'", filters, first, last)
}

func textOf(t *testing.T, r *Results) string {
	t.Helper()
	var text strings.Builder
	if err := r.WriteText(&text, false); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

// expectSaid checks the verdict, and that the summary says each thing once.
func expectSaid(t *testing.T, r *Results, verdict judge.Verdict, things ...string) {
	t.Helper()
	text := textOf(t, r)
	if r.Verdict() != verdict {
		t.Errorf("the verdict is not %v:\n%s", verdict, text)
	}
	for _, thing := range things {
		if n := strings.Count(text, thing); n != 1 {
			t.Errorf("%q is said %d times:\n%s", thing, n, text)
		}
	}
}

func TestEveryFrameOfAStepIsJudged(t *testing.T) {
	const black, stretched = "drawbox=t=fill", "crop=480:360,scale=640:360"
	for name, c := range map[string]struct {
		dirt  string
		check judge.Check
		says  string
	}{
		"a freeze":            {"split[a][b];[a][b]freezeframes=first=29:last=43:replace=29", judge.Steadiness, "at 0:01.2 the picture freezes"},
		"held past the limit": {"loop=30:1:46,setpts=N/25/TB", judge.Steadiness, "the picture freezes"},
		"a loop":              {"shuffleframes=" + looped(72, 28, 44), judge.Steadiness, "the picture freezes"},
		"one black frame":     {during(35, 35, black), judge.Steadiness, "at 0:01.4 the picture goes: for 0.04 s"},
		"another picture":     {during(30, 33, "negate"), judge.Steadiness, "at 0:01.2 the picture goes:"},
		"black to the end":    {during(32, 47, black), judge.Steadiness, "at 0:01.3 the picture goes: for 0.64 s"},
		"one wrong frame":     {during(35, 35, stretched), judge.Steadiness, "at 0:01.4 the picture goes wrong"},
		"wrong to the end":    {during(35, 47, "scale=320:180,pad=640:360:160:90"), judge.Steadiness, "at 0:01.4 the picture goes wrong"},
		"a bar that blinks":   {during(35, 36, "drawbox=w=80:t=fill:c=white"), judge.Steadiness, "at 0:01.4 the picture goes wrong"},
		"half a stale bar":    {during(24, 47, "drawbox=x=40:w=40:t=fill:c=0x2B4264"), judge.Bars, "from 0:01.0, what should be a bar at the left is not"},
		"green bars":          {during(24, 47, "crop=480:360,pad=640:360:80:0:0x003800"), judge.Bars, "at the left and the right"},
		"light grey bars":     {during(24, 47, "crop=480:360,pad=640:360:80:0:gray"), judge.Bars, "at the left and the right"},
	} {
		t.Run(name, func(t *testing.T) {
			r := judged(t, broadcastOf(t, threeSteps).on(t, ff.Receiver{Dirt: c.dirt}))
			expectFailures(t, r, 3, c.check, "4:3/8")
			expectSaid(t, r, judge.Fail, c.says)
		})
	}
}

// looped orders so many frames, with three of them going round from first to last.
func looped(frames, first, last int) string {
	order := make([]string, frames)
	for n := range order {
		order[n] = fmt.Sprint(n)
		if n >= first && n <= last {
			order[n] = fmt.Sprint(first + (n-first)%3)
		}
	}
	return strings.Join(order, "|")
}

func TestARightReceiverPassesWhateverElseIsOnItsScreen(t *testing.T) {
	for name, r := range map[string]ff.Receiver{
		"dropped frames":         {Dirt: "select='gt(random(0),0.4)*not(between(n,30,35))',fps=25"},
		"3 Hz, and black around": {Dirt: "fps=3,tpad=start_duration=2:stop_duration=3"},
		"held at both ends":      {Dirt: "tpad=start=20:stop=30:start_mode=clone:stop_mode=clone"},
		"held while it switches": {Dirt: "loop=15:1:22,setpts=N/25/TB"},
		"the last frames lost":   {Dirt: "trim=end_frame=66,tpad=stop=30"},
		"blank at a late switch": {Late: 4, Dirt: during(26, 31, "drawbox=t=fill")},
		"a mute with no switch":  {Dirt: during(25, 30, "drawbox=t=fill")},
		"a pointer":              {Dirt: over("color=white:12x19[p];[screen][p]overlay=x=n*8:y=230+n:shortest=1")},
		"a banner like a cell":   {Dirt: "drawbox=y=284:t=fill:c=0x203860:enable=gt(n\\,27),drawbox=200:330:200:12:white:fill"},
		"a box on the low bits":  {Dirt: "drawbox=347:284:60:20:t=fill"},
		"subtitles, and early":   {Late: -2, Dirt: over(subtitles)},
	} {
		t.Run(name, func(t *testing.T) {
			results := judged(t, broadcastOf(t, threeSteps).on(t, r))
			expectFailures(t, results, 3, 0, "")
			expectSaid(t, results, judge.Pass, "3 of the 34 formats")
		})
	}
}

func TestWhatABannerHidIsNotSaidToBeSteady(t *testing.T) {
	for _, last := range []int{40, 47} {
		r := judged(t, broadcastOf(t, threeSteps).on(t, ff.Receiver{Dirt: during(30, last, "drawbox=y=250:t=fill:c=navy")}))
		expectFailures(t, r, 3, 0, "")
		expectSaid(t, r, judge.Pass, "something covers part of the card")
		if findings := r.Cases[1].Findings; findings[len(findings)-1].Verdict != judge.NotJudged {
			t.Errorf("with a banner until frame %d: %v", last, findings)
		}
	}
}

func TestSubtitlesHideNoLateSwitch(t *testing.T) {
	capture := broadcastOf(t, threeSteps).on(t, ff.Receiver{Late: 10, Dirt: over(subtitles)})
	expectSaid(t, judged(t, capture), judge.Pass, "In 3 steps the count was covered")
	capture.Limit = gen.Span{Frames: 5}
	expectFailures(t, judged(t, capture), 3, judge.Timing, "4:3/8 4:3/10")
}

func TestACaptureThatOutlastsThePictureDoesNotPass(t *testing.T) {
	const missed = "where the stream should have gone on"
	for name, c := range map[string]struct {
		dirt    string
		verdict judge.Verdict
		says    string
	}{
		"black after a step":     {"trim=end_frame=48,tpad=stop=30", judge.NotJudged, missed},
		"black in the last step": {"trim=end_frame=54,tpad=stop=20", judge.NotJudged, missed},
		"black for a whole step": {during(24, 47, "drawbox=t=fill"), judge.NotJudged, missed},
		"frozen after a step":    {"trim=end_frame=48,tpad=stop=20:stop_mode=clone", judge.Fail, "the count stopped at 23"},
		"frozen under subtitles": {"trim=end_frame=40,tpad=stop=70:stop_mode=clone," + over(subtitles), judge.NotJudged, missed},
		"it simply ends":         {"trim=end_frame=48", judge.Pass, "PASS: 2 of 2"},
		"it ends at a switch":    {"trim=end_frame=48,tpad=stop=10", judge.Pass, "shows 2 of the 34 formats"},
	} {
		t.Run(name, func(t *testing.T) {
			r := judged(t, broadcastOf(t, threeSteps).on(t, ff.Receiver{Dirt: c.dirt}))
			expectSaid(t, r, c.verdict, c.says)
			var junit strings.Builder
			_ = r.WriteJUnit(&junit)
			if c.says == missed && !strings.Contains(junit.String(), missed+`."></error>`) {
				t.Errorf("JUnit does not say why:\n%.600s", &junit)
			}
		})
	}
}

func TestOneCauseOfManyFailuresIsNamedWithItsCure(t *testing.T) {
	b := broadcastOf(t, "16:9/8,4:3/8,10,16:9/9")
	expectSaid(t, judged(t, b.on(t, ff.Receiver{Dirt: "scale=680:382,crop=640:360,setsar=1"})), judge.Fail, "overscan, since about 2.9 %")

	anamorphic := b.on(t, ff.Receiver{Dirt: "scale=640:480,setsar=1"})
	expectSaid(t, judged(t, anamorphic), judge.Fail, "Give --capture-aspect 16:9")
	anamorphic.Shape = afd.Aspect16x9.Ratio()
	expectSaid(t, judged(t, anamorphic), judge.Pass)

	window := b.on(t, ff.Receiver{Dirt: "pad=800:500:100:40"})
	expectSaid(t, judged(t, window), judge.Fail, "Give --crop 640x360+100+40")
	window.Crop = scaler.Rect{X: 50, Y: 20, W: 720, H: 400}
	expectSaid(t, judged(t, window), judge.Fail, "Give --crop 640x360+100+40")
	window.Crop = scaler.Rect{X: 100, Y: 40, W: 640, H: 360}
	expectSaid(t, judged(t, window), judge.Pass)
	window.Crop.X = 161
	if _, err := window.Run(t.Context()); !strings.Contains(fmt.Sprint(err), "which is 800x500") {
		t.Errorf("a crop that crosses the edge gave %v", err)
	}
}

func TestAReceiversOwnFaultsAreBlamedOnNothingElse(t *testing.T) {
	whole := ff.Centre(1, 1)
	for sequence, zoom := range map[string]ff.Zoom{
		"4:3/10,14,15":     {Crop: whole, Place: ff.Centre(0.75, 1)},
		"16:9/8,4:3/8,9,1": {Crop: whole, Place: whole},
	} {
		r := judged(t, broadcastOf(t, sequence).on(t, ff.Receiver{Zoom: func(afd.Format) ff.Zoom { return zoom }}))
		if len(r.Failures()) != 3 || r.Capture.Cause != "" {
			t.Errorf("%s:\n%s", sequence, textOf(t, r))
		}
	}
}

// These were made with the card of a release, which does not say how many steps remain.
func TestCapturesOfTheReleasedCard(t *testing.T) {
	for name, c := range map[string]struct {
		verdict judge.Verdict
		says    []string
	}{
		"good":         {judge.Pass, []string{"4 of 4 cases", "shows 4 of the 34 formats"}},
		"hang":         {judge.Fail, []string{"16 of 17 cases", "the count stopped"}},
		"dark":         {judge.NotJudged, []string{"for 36.0 s, the screen is blank, where the stream should have gone on"}},
		"frozen":       {judge.Fail, []string{"0 of 4 cases"}},
		"flicker":      {judge.Fail, []string{"0 of 4 cases"}},
		"stale":        {judge.Fail, []string{"3 of 4 cases", "FAIL capture/panel-16x9/4:3/afd-8", "old picture"}},
		"late400-subs": {judge.Pass, []string{"4 of 4 cases", "the count was covered"}},
		"boxed":        {judge.Fail, []string{"--crop 640x360+0+60"}},
		"over":         {judge.Fail, []string{"0 of 4 cases", "overscan"}},
	} {
		t.Run(name, func(t *testing.T) {
			testenv.Tool(t, "ffmpeg")
			expectSaid(t, judged(t, captureOf(testenv.Shared(t, "screens", name+".mkv"))), c.verdict, c.says...)
		})
	}
}

func TestAReleasedCardGoesOnInTheDefaultOrder(t *testing.T) {
	edited := func(name, filters string) *Results {
		path := filepath.Join(t.TempDir(), "edited.mkv")
		ff.Run(t, "ffmpeg", "-v", "error", "-i", testenv.Shared(t, "screens", name), "-vf", filters, "-preset", "ultrafast", "-qp", "0", path)
		return judged(t, captureOf(path))
	}
	const wholeSteps = "trim=start_frame=73:end_frame=88" // AFD 13, 14 and 15
	expectSaid(t, edited("dark.mkv", wholeSteps+",setpts=PTS-STARTPTS,tpad=stop=5"), judge.NotJudged, "should have gone on")
	expectSaid(t, edited("good.mkv", "trim=start_frame=110,setpts=PTS-STARTPTS,tpad=stop=40"), judge.Pass)
}

func TestASlowCaptureMayMissTheEndOfTheStream(t *testing.T) {
	capture := broadcastOf(t, "16:9/8@24f").on(t, ff.Receiver{Dirt: "fps=2,tpad=stop=4"})
	expectSaid(t, judged(t, capture), judge.Pass)
}
