package afd_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/scaler"
)

func TestOnScreen(t *testing.T) {
	table := builtInTable(t, afd.Panel16x9)
	for name, c := range map[string]struct {
		afd.Request
		want string
	}{
		"a letterbox": {afd.Request{Format: pal(afd.Aspect4x3, 15)}, "{1920x1440+0-180 1920x1080+0+0 1440x1080+240+0}"},
		"a pillarbox": {afd.Request{Format: pal(afd.Aspect16x9, 9)}, "{1920x1080+0+0 1440x1080+240+0 1440x1080+240+0}"},
		"stretched":   {afd.Request{Format: pal(afd.Aspect16x9, 9), Viewer: afd.Viewer{ScreenMode: afd.Stretch}}, "{2560x1080-320+0 1920x1080+0+0 1920x1080+0+0}"},
		"half off the screen": {
			afd.Request{Format: pal(afd.Aspect16x9, 8), Viewport: scaler.Rect{X: 1600, W: 640, H: 360}},
			"{640x360+1600+0 640x360+1600+0 640x360+1600+0}",
		},
		"no size": {afd.Request{Format: afd.Format{Aspect: afd.Aspect4x3}}, "{0x0+0+0 0x0+0+0 0x0+0+0}"},
	} {
		c.Output = fullHD
		if got := fmt.Sprint(table.PlanFor(c.Request).OnScreen(c.Format)); got != c.want {
			t.Errorf("%s: %s, want %s", name, got, c.want)
		}
	}
}

func TestOnScreenInJSON(t *testing.T) {
	got, _ := json.Marshal(afd.OnScreen{Frame: scaler.Rect{Y: -180, W: 1920, H: 1440}})
	const want = `{"frame":{"x":0,"y":-180,"w":1920,"h":1440},"picture":{"x":0,"y":0,"w":0,"h":0},"protected":{"x":0,"y":0,"w":0,"h":0}}`
	if string(got) != want {
		t.Errorf("%s", got)
	}
}
