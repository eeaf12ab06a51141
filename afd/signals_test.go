package afd_test

import (
	"cmp"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

func TestSignalsOfTheFinishedPicture(t *testing.T) {
	narrow := pal(afd.Aspect4x3, afd.FullFrame)
	for name, c := range map[string]struct {
		table afd.Television
		afd.Request
		want wss.Mode
	}{
		"side bars":            {afd.Panel16x9, afd.Request{Format: narrow}, wss.Full16x9},
		"stretched":            {afd.Panel16x9, afd.Request{Format: narrow, Viewer: afd.Viewer{ScreenMode: afd.Stretch}}, wss.Full16x9},
		"upright":              {afd.Panel16x9, afd.Request{Format: square(1080, 1920, afd.None)}, wss.Full16x9},
		"a 4:3 panel":          {afd.Panel16x9, afd.Request{Format: pal(afd.Aspect16x9, 8), Output: scaler.Size{W: 1024, H: 768}}, wss.Full4x3},
		"no way to add bars":   {afd.Panel16x9, afd.Request{Format: narrow, Limits: afd.Limits{NoPlace: true}}, wss.Full4x3},
		"a set adds them then": {afd.SCART16x9, afd.Request{Format: narrow}, wss.Full4x3},
	} {
		c.Output = cmp.Or(c.Output, fullHD)
		table := builtInTable(t, c.table)
		want := table.PlanFor(c.Request) // the picture is the same either way
		want.WSS, want.Pin8 = c.want, afd.Action{WSS: c.want}.Pin8()
		c.Signalled = afd.Finished
		if got := table.PlanFor(c.Request); got != want {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}
