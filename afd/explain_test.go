package afd

import (
	"testing"

	"example.com/aspectd/scaler"
)

func TestExplain(t *testing.T) {
	sd := func(aspect Aspect, code Code) Format {
		return Format{Width: 720, Height: 576, Aspect: aspect, AFD: code}
	}
	stretch := Viewer{ScreenMode: Stretch}
	scope := Format{Width: 1920, Height: 1080, Aspect: Aspect16x9, AFD: Wider, Bars: Bars{Top: 138, Bottom: 138}}
	for _, c := range []struct {
		table string
		Request
		want string
	}{
		{"panel-16x9", Request{Format: sd(Aspect4x3, 8)}, "4:3, with bars at the sides"},
		{"panel-16x9", Request{Format: sd(Aspect4x3, 8), Viewer: stretch}, "4:3, stretched to 16:9 by the viewer's screen mode"},
		{"panel-16x9", Request{Format: sd(Aspect16x9, 9), Viewer: stretch}, "4:3, stretched to 16:9 by the viewer's screen mode"},
		{"panel-16x9", Request{Format: sd(Aspect16x9, 8), Viewer: stretch}, "16:9, filling the screen"},
		{"panel-16x9", Request{Format: sd(Aspect4x3, 10)}, "16:9, filling the screen"},
		{"panel-16x9", Request{Format: sd(Aspect4x3, 13), Viewer: stretch}, "4:3, cropped to 14:9, with bars at the sides"},
		{"panel-16x9", Request{Format: sd(Aspect4x3, 11), Geometry: scaler.Trimmed}, "14:9, cropped to 1.42:1 and stretched to 14:9, with bars at the sides"},
		{"panel-16x9", Request{Format: scope}, "2.39:1, letterboxed"},
		{"panel-16x9", Request{Format: sd(Aspect16x9, Wider)}, "wider than 16:9, filling the screen"},
		{"panel-16x9", Request{Format: sd(Aspect4x3, 10), Limits: Limits{NoCrop: true}}, "16:9, with bars all round"},
		{"panel-16x9", Request{Format: sd(Aspect4x3, 8), Viewport: scaler.Rect{W: 640, H: 360}}, "4:3, in the viewport"},
		{"panel-16x9", Request{Format: Format{Aspect: Aspect4x3}}, "a picture of unknown size"},
		{"scart-4x3", Request{Format: sd(Aspect16x9, 8)}, "16:9, letterboxed"},
		{"scart-4x3", Request{Format: sd(Aspect16x9, 15)}, "16:9, cropped to 4:3"},
		{"scart-4x3", Request{Format: sd(Aspect16x9, 8), Viewer: Viewer{Preference: PreferCutOut}}, "16:9, cropped to 4:3 by the viewer's preference"},
		{"scart-16x9", Request{Format: sd(Aspect4x3, 10)}, "16:9, left for the television to zoom"},
		{"scart-16x9", Request{Format: sd(Aspect16x9, 9)}, "4:3, left for the television to show as 4:3"},
	} {
		table, err := LoadTable(c.table)
		if err != nil {
			t.Fatal(err)
		}
		c.Output = scaler.Size{W: 1920, H: 1080}
		if got := table.Explain(c.Request, table.PlanFor(c.Request)); got != c.want {
			t.Errorf("%s, %v: got %q, want %q", c.table, c.Format, got, c.want)
		}
	}
}
