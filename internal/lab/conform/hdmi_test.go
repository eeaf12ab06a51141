package conform

import (
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/internal/test/testenv"
)

// withHDMI returns the sim board with a transmitter added.
func withHDMI(t *testing.T, output, keys string) *boards.Description {
	t.Helper()
	source, _ := boards.Source("sim")
	text := strings.Replace(string(source), "1920x1080", output, 1) + "[hdmi]\ndriver = 'sii9022'\ni2c = 3\n" + keys
	return testenv.Must(boards.Parse("mine.toml", []byte(text)))(t)
}

// misinformed is a transmitter that is told of another picture than the one that leaves the box.
type misinformed struct {
	hal.Part
	mutate func(*afd.Format)
}

func (m misinformed) Apply(o hal.Output) error {
	m.mutate(&o.Plan.Output)
	return m.Part.Apply(o)
}

func misinform(mutate func(*afd.Format)) func(hal.Board) hal.Board {
	return func(b hal.Board) hal.Board {
		wrong := hal.Board{Output: b.Output, Decoder: b.Decoder, Scaler: b.Scaler, WSS: b.WSS, SCART: b.SCART}
		wrong.Add(misinformed{b.Added()[0], mutate})
		return wrong
	}
}

func TestAWrongInfoFrameIsCaught(t *testing.T) {
	alone, beside := ownBoard(t, "hdmi", "", ""), withHDMI(t, "1920x1080", "")
	say := func(code afd.Code) func(*afd.Format) {
		return func(f *afd.Format) { f.AFD, f.Bars = code, afd.Bars{} }
	}
	for name, c := range map[string]struct {
		board  *boards.Description
		cases  string
		mutate func(*afd.Format)
		want   string
	}{
		"always 16:9":          {alone, "codes/scart-16x9/4:3", func(f *afd.Format) { f.Aspect = afd.Aspect16x9 }, "says 16:9, but the frame is 4:3"},
		"always 4:3":           {alone, "codes/scart-16x9/16:9", func(f *afd.Format) { f.Aspect = afd.Aspect4x3 }, "says 4:3, but the frame is 16:9"},
		"no letterbox":         {alone, "codes/scart-16x9/4:3/afd-10", say(afd.FullFrame), "leaves it boxed in"},
		"a letterbox too tall": {alone, "codes/scart-16x9/4:3/afd-10", say(afd.Centre14x9), "leaves it boxed in"},
		"top for centre":       {alone, "codes/scart-16x9/4:3/afd-10", say(afd.Top16x9), "leaves out part of the picture"},
		"a crop allowed":       {alone, "codes/scart-16x9/16:9/afd-10", say(afd.Centre16x9Safe4x3), "lets a set crop the protected area"},
		"bars too thick":       {alone, "codes/scart-16x9/4:3/afd-11", func(f *afd.Format) { f.Bars.Top *= 2 }, "bars cover part of the picture"},
		"the broadcast's code": {beside, "codes/panel-16x9/16:9/afd-13", say(afd.Centre4x3), "leaves out part of the picture"},
		"into a viewport":      {beside, "viewports/panel-16x9/1920x540+0+540/16:9/afd-9", func(f *afd.Format) { f.Bars = afd.Bars{Top: 540} }, "zoom into the viewport"},
	} {
		t.Run(name, func(t *testing.T) {
			suite := Suite{Options: options(c.cases), Board: c.board, Tables: builtIn(t)}
			wantPass(t, run(t, suite))
			suite.Rewire = misinform(c.mutate)
			results := run(t, suite)
			wantAllFail(t, results, judge.HDMI)
			testenv.Contains(t, strings.Join(results.Cases[0].account(false), "\n"), c.want)
		})
	}
}

func TestATelevisionOnHDMIObeysTheInfoFrame(t *testing.T) {
	suite := Suite{Options: options("codes/scart-16x9/4:3/afd-10"), Board: ownBoard(t, "hdmi", "", "")}
	testenv.Contains(t, run(t, suite).Cases[0].Conversion, "zooms to the picture that the InfoFrame names")
	suite.Rewire = misinform(func(f *afd.Format) { f.Aspect = afd.Aspect16x9 })
	if got := run(t, suite).Cases[0].Screen.View; got != television.Unchanged {
		t.Errorf("told 16:9, the set does not fill its screen with the frame: %v", got)
	}
}

func TestHDMIBesideSCART(t *testing.T) {
	for output, c := range map[string]struct{ keys, cases string }{
		"1920x1080": {"full_frame = true", "panel-16x9/afd-9"},
		"1280x800":  {"", "codes/panel-16x9"},
		"720x576":   {"", "codes"},
	} {
		wantPass(t, run(t, Suite{Options: options(c.cases), Board: withHDMI(t, output, c.keys)}))
	}
}

func TestA4x3FrameInAnHDFormatIsRefused(t *testing.T) {
	results := run(t, Suite{Options: options("codes/scart-16x9/4:3"), Board: ownBoard(t, "hdmi", "720x576", "1920x1080")})
	wantAllFail(t, results, judge.HDMI)
	testenv.Contains(t, strings.Join(results.Cases[0].account(false), "\n"), "a 4:3 frame contradicts VIC 31")
}
