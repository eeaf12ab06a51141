package afd

import (
	"fmt"
	"testing"

	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

func TestScreenModesThatCrop(t *testing.T) {
	sd := func(aspect Aspect, code Code) Format {
		return Format{Width: 720, Height: 576, Aspect: aspect, AFD: code}
	}
	film := Format{Width: 1920, Height: 800, Aspect: Aspect16x9, Ratio: Ratio{W: 12, H: 5}, AFD: None}
	const filled, sideBars = " at 1920x1080+0+0, 1110", " at 1680x1080+120+0, 1110"
	table := testenv.Must(LoadTable("panel-16x9"))(t)
	for _, c := range []struct {
		mode    ScreenMode
		request Request
		want    string
	}{
		{Zoom, Request{Format: sd(Aspect4x3, 8)}, "type2 720x432+0+72" + filled},
		{Zoom, Request{Format: sd(Aspect4x3, 13)}, "type2 720x432+0+72" + filled},
		{Zoom, Request{Format: sd(Aspect4x3, 2)}, "type3 720x432+0+0" + filled},
		{Zoom, Request{Format: sd(Aspect16x9, 9)}, "fitted 540x432+90+72" + filled},
		{Zoom, Request{Format: sd(Aspect16x9, 8)}, "none 720x576+0+0" + filled},
		{Zoom, Request{Format: film}, "fitted 1424x800+248+0" + filled},
		{Zoom, Request{Format: sd(Aspect16x9, 8), Screen: ratio4x3}, "fitted 540x576+90+0 at 1920x1080+0+0, 0001"},
		{Zoom, Request{Format: sd(Aspect4x3, 8), Viewport: scaler.Rect{W: 400, H: 400}}, "fitted 540x576+90+0 at 400x400+0+0, 1110"},
		{Zoom14x9, Request{Format: sd(Aspect4x3, 8)}, "type4 720x496+0+40" + sideBars},
		{Zoom14x9, Request{Format: sd(Aspect4x3, 8), Geometry: scaler.Trimmed}, "fitted 720x496+0+40 at 1672x1080+124+0, 1110"},
		{Zoom14x9, Request{Format: sd(Aspect16x9, 9)}, "type6 540x496+90+40" + sideBars},
		{Zoom14x9, Request{Format: sd(Aspect4x3, 10)}, "type2 720x432+0+72" + filled},
		{Zoom14x9, Request{Format: film}, "none 1920x800+0+0 at 1920x800+0+140, 1110"},
		{Zoom14x9, Request{Format: sd(Aspect4x3, 8), Screen: ratio4x3}, "none 720x576+0+0 at 1920x1080+0+0, 0001"},
	} {
		r := c.request
		r.Viewer.ScreenMode, r.Output = c.mode, scaler.Size{W: 1920, H: 1080}
		p := table.PlanFor(r)
		if got := fmt.Sprintf("%v %v at %v, %v", p.Scaling, p.Zoom, p.dest(r.Output), p.WSS); got != c.want {
			t.Errorf("%v in the mode %v: got %s, want %s", r.Format, c.mode, got, c.want)
		}
	}
}

func TestCropsAreForAPanelOnABoardThatCanMakeThem(t *testing.T) {
	for name, limits := range map[string]Limits{"scart-16x9": {}, "scart-4x3": {}, "panel-16x9": {NoCrop: true}} {
		table := testenv.Must(LoadTable(name))(t)
		r := Request{Format: Format{Width: 720, Height: 576, Aspect: Aspect4x3, AFD: 8}, Output: scaler.Size{W: 720, H: 576}, Limits: limits}
		want := table.PlanFor(r)
		for _, r.Viewer.ScreenMode = range []ScreenMode{Zoom, Zoom14x9} {
			if got := table.PlanFor(r); got != want {
				t.Errorf("%s, %v: got %+v, want %+v", name, r.Viewer.ScreenMode, got, want)
			}
		}
	}
}
