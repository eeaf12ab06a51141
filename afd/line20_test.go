package afd_test

import (
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

func TestPlansFor525Lines(t *testing.T) {
	size := scaler.Size{W: 720, H: 480}
	for _, c := range []struct {
		table     string
		code      afd.Code
		zoom, geo string
		mode      wss.Mode
	}{
		{"scart-16x9", afd.Centre16x9, "720x480+0+0", "720x480+0+0", wss.Box16x9},
		{"scart-16x9", afd.Wider, "720x480+0+0", "720x480+0+0", wss.Box16x9},
		{"scart-16x9", afd.Top16x9, "720x360+0+0", "720x480+0+0", wss.Full16x9},
		{"scart-16x9", afd.Centre14x9, "720x412+0+34", "628x480+46+0", wss.Full16x9},
		{"scart-16x9", afd.Top14x9, "720x412+0+0", "628x480+46+0", wss.Full16x9},
		{"scart-16x9", afd.Centre4x3Safe14x9, "720x480+0+0", "720x480+0+0", wss.Full4x3},
		{"scart-4x3", afd.Centre14x9, "720x480+0+0", "720x480+0+0", wss.Full4x3},
		{"scart-4x3", afd.Top16x9, "720x480+0+0", "720x480+0+0", wss.Full4x3},
	} {
		table, err := afd.LoadTable(c.table)
		if err != nil {
			t.Fatal(err)
		}
		f := afd.Format{Width: size.W, Height: size.H, Aspect: afd.Aspect4x3, AFD: c.code}
		p := table.Plan(f, afd.Viewer{}, scaler.Exact, size)
		if p.Zoom.String() != c.zoom || p.Geo.String() != c.geo || p.WSS != c.mode || p.VideoID().Mode() != c.mode {
			t.Errorf("%s, AFD %v: %+v", c.table, c.code, p)
		}
		if id := table.Plan(f, afd.Viewer{}, scaler.Exact, scaler.Size{W: 720, H: 576}).VideoID(); id != wss.NoVideoID {
			t.Errorf("625 lines have the word %v", id)
		}
	}
}
