package judge

import (
	"slices"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

var hd = scaler.Size{W: 1920, H: 1080}

// setting is a box set by hand.
type setting struct {
	kind       afd.Television
	format     afd.Format
	viewer     afd.Viewer
	crop, dest scaler.Rect
	wss        wss.Mode
	volts      float64
}

func (s setting) scene() Scene {
	return Scene{
		Format: s.format, Viewer: s.viewer, Output: television.Place(s.format.Size(), s.crop, hd, s.dest),
		Set: television.Connect(s.kind, television.Signals{Line23: wss.Encode(wss.Word(s.wss)), Pin8: s.volts}),
	}
}

func sd(shape afd.Aspect, code afd.Code) afd.Format {
	return afd.Format{Width: 720, Height: 576, Aspect: shape, AFD: code}
}

func rect(x, y, w, h int) scaler.Rect { return scaler.Rect{X: x, Y: y, W: w, H: h} }

var (
	whole, cutOut    = rect(0, 0, 720, 576), rect(90, 0, 540, 576)
	full, window     = hd.Full(), rect(240, 0, 1440, 1080)
	auto, stretched  = afd.Viewer{}, afd.Viewer{ScreenMode: afd.Stretch}
	panel, set, tube = afd.Panel16x9, afd.SCART16x9, afd.SCART4x3
)

var settings = map[string]struct {
	setting
	faults []Finding
}{
	"a cut-out in a window": {setting{panel, sd(afd.Aspect16x9, 9), auto, cutOut, window, wss.Full4x3, 12}, nil},
	"a stretch asked for":   {setting{panel, sd(afd.Aspect4x3, 8), stretched, whole, full, wss.Full4x3, 12}, nil},
	"a set that zooms":      {setting{set, sd(afd.Aspect4x3, 3), auto, whole, full, wss.Box14x9Top, 12}, nil},
	"a crop asked for":      {setting{tube, sd(afd.Aspect16x9, 8), afd.Viewer{Preference: afd.PreferCutOut}, cutOut, full, wss.Full4x3, 12}, nil},
	"a rounded margin":      {setting{panel, sd(afd.Aspect4x3, 10), auto, rect(0, 74, 720, 430), full, wss.Full16x9, 6}, nil},
	"more than rounding": {setting{panel, sd(afd.Aspect4x3, 10), auto, rect(0, 80, 720, 432), full, wss.Full16x9, 6}, []Finding{
		Protected.Fails("the protected area loses 8 lines at the top"),
	}},
	"a stretch not asked for": {setting{panel, sd(afd.Aspect4x3, 8), auto, whole, full, wss.Full4x3, 12}, []Finding{
		Shape.Fails("circles are 33.3 %% too wide (the tolerance is 1 %%)"),
	}},
	"a stretch ignored": {setting{panel, sd(afd.Aspect4x3, 8), stretched, whole, window, wss.Full4x3, 12}, []Finding{
		Choice.Fails("the viewer asked for 4:3 pictures to be stretched, and this one is not"),
	}},
	"a crop not asked for": {setting{tube, sd(afd.Aspect16x9, 14), auto, cutOut, full, wss.Full4x3, 12}, []Finding{
		Protected.Fails("the protected area loses 45 pixels at the left, 45 pixels at the right"),
		Choice.Fails("the picture is shown as 4:3, where the preference auto asks for 14:9"),
	}},
	"a postage stamp": {setting{panel, sd(afd.Aspect4x3, 10), auto, whole, window, wss.Full16x9, 6}, []Finding{
		Framing.Fails("the picture is boxed in: it takes 75 %% of the screen's width and 75 %% of its height"),
	}},
	"a needless crop": {setting{panel, sd(afd.Aspect16x9, 15), auto, cutOut, window, wss.Full4x3, 12}, []Finding{
		Framing.Fails("the left of the picture is cropped, yet the screen has a bar there"),
	}},
	"a window at the left": {setting{panel, sd(afd.Aspect4x3, 8), auto, whole, rect(0, 0, 1440, 1080), wss.Full4x3, 12}, []Finding{
		Framing.Fails("the picture is off the centre of the screen"),
	}},
	"a top letterbox pushed right": {setting{panel, sd(afd.Aspect4x3, 3), auto, rect(0, 0, 720, 496), rect(180, 0, 1680, 1080), wss.Full16x9, 6}, []Finding{
		Framing.Fails("the picture is off the centre of the screen"),
	}},
	"a letterbox signalled after the zoom": {setting{panel, sd(afd.Aspect4x3, 10), auto, rect(0, 72, 720, 432), full, wss.Box16x9, 12}, []Finding{
		WSS.Fails("line 23 says 1101 (16:9 letterbox, centre), but the picture calls for 1110 (16:9 full format, anamorphic)"),
		Pin8.Fails("pin 8 says 4:3 (12 V), but the picture calls for 16:9 (6 V)"),
	}},
	"bad parity": {setting{set, sd(afd.Aspect16x9, 8), auto, whole, full, 0xF, 6}, []Finding{
		WSS.Fails("line 23 carries 1111, which has bad parity"),
	}},
	"standby": {setting{set, sd(afd.Aspect16x9, 8), auto, whole, full, 0, 0}, []Finding{
		Protected.Fails("none of the picture is on the screen"),
		WSS.Fails("line 23 carries no WSS"),
		Pin8.Fails("pin 8 is inactive, so a television would not select the box"),
	}},
}

func TestFindings(t *testing.T) {
	for name, c := range settings {
		faults := slices.DeleteFunc(c.scene().Judge(DefaultTolerance), func(f Finding) bool { return f.Verdict != Fail })
		if !slices.Equal(faults, c.faults) {
			t.Errorf("%s: %v, want %v", name, faults, c.faults)
		}
	}
}

func TestBarsBetweenTwoZoomsMayBeBoxedIn(t *testing.T) {
	film := sd(afd.Aspect4x3, afd.Unknown)
	film.Bars = afd.Bars{Top: 56, Bottom: 56}
	for mode, want := range map[wss.Mode]Verdict{wss.Box14x9: Pass, wss.Full4x3: Fail} {
		if got := (setting{set, film, auto, whole, full, mode, 12}).scene().measure().checkFraming(); got.Verdict != want {
			t.Errorf("WSS %v: %v", mode, got)
		}
	}
}

func TestConversion(t *testing.T) {
	for name, want := range map[string]string{
		"a cut-out in a window": "The box takes the 4:3 centre and adds bars at the sides; the television shows it as it is",
		"a set that zooms":      "The box passes the whole frame; the television zooms the top to 14:9",
	} {
		if got := settings[name].scene().Conversion(); got != want {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func TestSwitch(t *testing.T) {
	for name, c := range map[string]struct {
		Switch
		timing, writes Verdict
	}{
		"on its frame":         {Switch{Due: 7, Changes: []int{0, 7}, Writes: []int{0, 0, 7, 7}}, Pass, Pass},
		"from cold":            {Switch{Changes: []int{0}, Writes: []int{0}}, Pass, Pass},
		"a guess, then a jump": {Switch{Changes: []int{0, 2}, Writes: []int{0, 2}}, Fail, Pass},
		"a frame late":         {Switch{Due: 7, Changes: []int{0, 8}}, Fail, Pass},
		"a frame early":        {Switch{Due: 7, Changes: []int{0, 6}, PollOnly: true}, Fail, Pass},
		"in two halves":        {Switch{Due: 7, Changes: []int{0, 7, 8}}, Fail, Pass},
		"a second late":        {Switch{Due: 7, Changes: []int{0, 32}, PollOnly: true}, Pass, Pass},
		"over a second late":   {Switch{Due: 7, Changes: []int{0, 33}, PollOnly: true}, Fail, Pass},
		"a write at each poll": {Switch{Due: 7, Changes: []int{0, 7}, Writes: []int{0, 7, 25}}, Pass, Fail},
		"a write for nothing":  {Switch{Due: 7, Changes: []int{0}, Writes: []int{0, 7}}, Pass, Fail},
		"a write for a size":   {Switch{Due: 7, Changes: []int{0}, Writes: []int{0, 7, 7}, Rewrites: true}, Pass, Pass},
		"and then another":     {Switch{Due: 7, Changes: []int{0}, Writes: []int{0, 7, 25}, Rewrites: true}, Pass, Fail},
	} {
		c.FrameTime = 40 * time.Millisecond
		if got := c.Judge(); got[0].Verdict != c.timing || got[1].Verdict != c.writes {
			t.Errorf("%s: %v", name, got)
		}
	}
}

func FuzzPercent(f *testing.F) {
	for _, seed := range []string{"1", "0.5%", " 10 % ", "NaN", "-1", "1e9", ""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var p, again Percent
		if p.UnmarshalText([]byte(text)) != nil {
			return
		}
		if err := again.UnmarshalText([]byte(p.String())); err != nil || again != p || p < 0 || p > 100 {
			t.Errorf("%q reads as %v, and that as %v, %v", text, p, again, err)
		}
	})
}
