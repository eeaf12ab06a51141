package afd_test

import (
	"fmt"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/scaler"
)

func TestAViewportMayLiePartlyOffTheScreen(t *testing.T) {
	table, _ := afd.LoadTable(afd.DefaultTable)
	wide := afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect16x9, AFD: afd.FullFrame}
	narrow := afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect4x3, AFD: afd.FullFrame}
	for name, c := range map[string]struct {
		format   afd.Format
		viewport string
		limits   afd.Limits
		want     string
	}{
		"half off the right":   {wide, "640x360+1600+0", afd.Limits{}, "360x576+0+0 at 320x360+1600+0"},
		"off the top left":     {wide, "640x360-160-90", afd.Limits{}, "540x432+180+144 at 480x270+0+0"},
		"around the screen":    {wide, "3840x2160-960-540", afd.Limits{}, "360x288+180+144 at 1920x1080+0+0"},
		"only a bar is off":    {narrow, "640x360-80+0", afd.Limits{}, "720x576+0+0 at 480x360+0+0"},
		"only a bar is on":     {narrow, "640x360-576+0", afd.Limits{}, "720x576+0+0 at 64x48+0+156"},
		"a board with no crop": {wide, "640x360+1600+0", afd.Limits{NoCrop: true}, "720x576+0+0 at 320x180+1600+90"},
	} {
		viewport, _ := scaler.ParseRect(c.viewport)
		plan := table.PlanFor(afd.Request{Format: c.format, Output: scaler.Size{W: 1920, H: 1080}, Viewport: viewport, Limits: c.limits})
		if got := fmt.Sprint(plan.Zoom, " at ", plan.Window); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}
