package afd_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"example.com/aspectd/afd"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

var fullHD = scaler.Size{W: 1920, H: 1080}

// square returns a frame of square pixels.
func square(w, h int, code afd.Code) afd.Format {
	f := afd.Format{Width: w, Height: h, AFD: code}
	f.SetSampleShape(1, 1)
	return f
}

func pal(shape afd.Aspect, code afd.Code) afd.Format {
	return afd.Format{Width: 720, Height: 576, Aspect: shape, AFD: code}
}

func builtInTable(t rapid.TB, kind afd.Television) *afd.Table {
	table, err := afd.LoadTable(kind.String())
	if err != nil {
		t.Fatal(err)
	}
	return table
}

// outcome spells a plan as: zoom, where it ends up, WSS, and the output's shape and AFD.
func outcome(p afd.Plan) string {
	dest := scaler.Compose(p.Geo, p.Window, p.Output.Size())
	return fmt.Sprint(p.Zoom, " at ", dest, " ", p.WSS, " ", p.Output.Shape(), "/", p.Output.AFD)
}

func TestPlanFor(t *testing.T) {
	type request = afd.Request
	const panel, set, tube = afd.Panel16x9, afd.SCART16x9, afd.SCART4x3
	var (
		scope, upright       = square(1920, 800, afd.None), square(1080, 1920, afd.None)
		code4                = afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect16x9, Ratio: afd.Ratio{W: 221, H: 100}, AFD: afd.None}
		film                 = afd.Format{Width: 1920, Height: 1080, Aspect: afd.Aspect16x9, Bars: afd.Bars{Top: 136, Bottom: 136}}
		letterbox, pillarbox = pal(afd.Aspect4x3, 10), pal(afd.Aspect16x9, 9)
		wxga, corner         = scaler.Size{W: 1280, H: 800}, scaler.Rect{X: 1200, Y: 80, W: 640, H: 400}
		noCrop, noPlace      = afd.Limits{NoCrop: true}, afd.Limits{NoPlace: true}
	)
	for name, c := range map[string]struct {
		table afd.Television
		request
		want string
	}{
		"scope":               {panel, request{Format: scope}, "1920x800+0+0 at 1920x800+0+140 1110 16:9/4"},
		"2.21:1":              {panel, request{Format: code4}, "720x576+0+0 at 1920x868+0+106 1110 16:9/4"},
		"scope on a set":      {set, request{Format: scope}, "1920x800+0+0 at 1920x800+0+140 1110 16:9/4"},
		"scope on a tube":     {tube, request{Format: scope}, "1920x800+0+0 at 1920x600+0+240 1011 4:3/4"},
		"scope cut out":       {tube, request{Format: scope, Viewer: afd.Viewer{Preference: afd.PreferCutOut}}, "1068x800+426+0 at 1920x1080+0+0 0001 4:3/8"},
		"4:3 in scope":        {panel, request{Format: square(1920, 800, 9)}, "1068x800+426+0 at 1444x1080+238+0 0001 16:9/9"},
		"upright":             {panel, request{Format: upright}, "1080x1920+0+0 at 608x1080+656+0 0001 16:9/0"},
		"upright on a set":    {set, request{Format: upright}, "1080x1920+0+0 at 812x1080+554+0 0001 4:3/0"},
		"5:4 stretched":       {panel, request{Format: square(1280, 1024, 8), Viewer: afd.Viewer{ScreenMode: afd.Stretch}}, "1280x1024+0+0 at 1920x1080+0+0 0001 16:9/8"},
		"16:10":               {panel, request{Format: letterbox, Output: wxga}, "720x432+0+72 at 1280x720+0+40 1110 8:5/10"},
		"16:10 called 16:9":   {panel, request{Format: letterbox, Output: wxga, Screen: afd.Ratio{W: 16, H: 9}}, "720x432+0+72 at 1280x800+0+0 1110 16:9/8"},
		"no crop for a bar":   {panel, request{Format: pal(afd.Aspect4x3, 13), Output: scaler.Size{W: 1024, H: 768}}, "720x576+0+0 at 1024x768+0+0 0001 4:3/13"},
		"a film fills 21:9":   {panel, request{Format: film, Output: scaler.Size{W: 2560, H: 1080}}, "1920x808+0+136 at 2560x1080+0+0 1110 64:27/8"},
		"a film on 16:9":      {panel, request{Format: film}, "1920x1080+0+0 at 1920x1080+0+0 1110 16:9/4"},
		"a viewport":          {panel, request{Format: pillarbox, Viewport: corner}, "540x576+90+0 at 532x400+1254+80 1110 16:9/8"},
		"a viewport on a set": {set, request{Format: letterbox, Viewport: corner}, "720x480+0+48 at 640x400+1200+80 1110 16:9/8"},
		"no crop":             {panel, request{Format: letterbox, Limits: noCrop}, "720x576+0+0 at 1440x1080+240+0 0001 16:9/0"},
		"no cut-out":          {set, request{Format: pillarbox, Limits: noCrop}, "720x576+0+0 at 1920x1080+0+0 1110 16:9/9"},
		"its own bars serve":  {panel, request{Format: pillarbox, Limits: noPlace}, "720x576+0+0 at 1920x1080+0+0 1110 16:9/9"},
		"no place, no corner": {panel, request{Format: letterbox, Limits: noPlace, Viewport: corner}, "720x432+0+72 at 1920x1080+0+0 1110 16:9/8"},
		"signals only":        {panel, request{Format: letterbox, Limits: afd.Limits{NoCrop: true, NoPlace: true}}, "720x576+0+0 at 1920x1080+0+0 1101 4:3/10"},
	} {
		c.Output = cmp.Or(c.Output, fullHD)
		if got := outcome(builtInTable(t, c.table).PlanFor(c.request)); got != c.want {
			t.Errorf("%s: %s, want %s", name, got, c.want)
		}
	}
}

func TestAPlanDescribesItsOutput(t *testing.T) {
	f := pal(afd.Aspect4x3, afd.FullFrame)
	f.Flags = wss.Flags(wss.Film)
	got, _ := json.Marshal(builtInTable(t, afd.Panel16x9).PlanFor(afd.Request{Format: f, Output: fullHD}).Output)
	const want = `{"width":1920,"height":1080,"aspect":"16:9","afd":9,"bars":{"top":0,"bottom":0,"left":240,"right":240},"wss_flags":"film"}`
	if string(got) != want {
		t.Errorf("%s", got)
	}
}

func TestTheOtherBitsOfWSS(t *testing.T) {
	table := builtInTable(t, afd.SCART16x9)
	r := afd.Request{Format: pal(afd.Aspect16x9, 8), Output: fullHD, Flags: wss.Flags(wss.Surround | wss.SubtitlesOutside)}
	r.Format.Flags = wss.Flags(wss.Film | wss.SubtitlesInside | wss.Copyright)
	if got, want := table.PlanFor(r).Word(), wss.Word(wss.Full16x9)|wss.Film|wss.SubtitlesInside|wss.Surround|wss.Copyright; got != want {
		t.Errorf("%v, want %v", got, want)
	}
	r.Flags, r.Viewport = 0, scaler.Rect{W: 640, H: 360}
	if got, want := table.PlanFor(r).Word(), wss.Word(wss.Full16x9)|wss.Copyright; got != want {
		t.Errorf("in a viewport: %v, want %v", got, want)
	}
}

// However absurd the request, the rectangles are ones that a chip can be given.
func TestEveryPlanIsSound(t *testing.T) {
	tables := []*afd.Table{builtInTable(t, afd.Panel16x9), builtInTable(t, afd.SCART16x9), builtInTable(t, afd.SCART4x3)}
	side, number := rapid.IntRange(1, scaler.MaxSide), rapid.IntRange(-10, 1<<30)
	ratio := rapid.OneOf(rapid.Just(afd.Ratio{}), rapid.Custom(func(t *rapid.T) afd.Ratio {
		return afd.Ratio{W: number.Draw(t, "w"), H: number.Draw(t, "h")}
	}))
	rapid.Check(t, func(t *rapid.T) {
		n := func(limit int) int { return rapid.IntRange(0, limit).Draw(t, "n") }
		r := afd.Request{
			Format: afd.Format{
				Width: side.Draw(t, "w"), Height: side.Draw(t, "h"), Aspect: afd.Aspect(n(2)), Ratio: ratio.Draw(t, "ratio"), AFD: afd.Code(n(20)),
				Bars: afd.Bars{Top: n(9000) - 2, Bottom: n(9000), Left: n(9000), Right: n(9000)},
			},
			Viewer: afd.Viewer{ScreenMode: afd.ScreenMode(n(1)), Preference: afd.Preference(n(3))},
			Output: scaler.Size{W: side.Draw(t, "out w"), H: side.Draw(t, "out h")}, Screen: ratio.Draw(t, "screen"),
			Viewport: scaler.Rect{X: n(2000) - 5, Y: n(2000), W: n(9000), H: n(9000)}, Limits: afd.Limits{NoCrop: n(1) == 1, NoPlace: n(1) == 1},
		}
		p, full := tables[n(2)].PlanFor(r), r.Output.Full()
		if !p.Zoom.In(r.Format.Size()) || !p.Geo.In(r.Output) || !p.Window.In(r.Output) || !p.WSS.Valid() ||
			r.Limits.NoCrop && p.Zoom != r.Format.Size().Full() || r.Limits.NoPlace && (p.Geo != full || p.Window != full) {
			t.Fatalf("%+v gives %+v", r, p)
		}
	})
}
