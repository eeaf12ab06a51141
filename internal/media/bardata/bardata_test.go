package bardata

import (
	"testing"

	"example.com/aspectd/afd"
)

func TestLinesAndPixelsBecomeBars(t *testing.T) {
	for _, c := range []struct {
		data          Data
		width, height int
		interlaced    bool
		want          afd.Bars
	}{
		{Data{Top | Bottom, 371, 275}, 720, 576, true, afd.Bars{Top: 72, Bottom: 72}},
		{Data{Top | Bottom, 58, 588}, 720, 576, true, afd.Bars{Top: 71, Bottom: 71}}, // the other fields
		{Data{Top | Bottom, 315, 233}, 720, 480, true, afd.Bars{Top: 60, Bottom: 60}},
		{Data{Top | Bottom, 173, 990}, 1920, 1080, false, afd.Bars{Top: 132, Bottom: 132}},
		{Data{Top | Bottom, 113, 658}, 1280, 720, false, afd.Bars{Top: 88, Bottom: 88}},
		{Data{Top | Bottom, 335, 239}, 720, 576, true, afd.Bars{Bottom: 144}},
		{Data{Left | Right, 239, 1680}, 1920, 1080, true, afd.Bars{Left: 240, Right: 240}},
		{Data{Left | Right, 239, 1680}, 1440, 1080, true, afd.Bars{Left: 180, Right: 180}},
		{Data{Left | Right, 89, 630}, 544, 576, true, afd.Bars{Left: 68, Right: 68}},
	} {
		if got := c.data.Bars(c.width, c.height, c.interlaced); got != c.want {
			t.Errorf("%+v in %dx%d: %+v, want %+v", c.data, c.width, c.height, got, c.want)
		}
		if back := From(c.want, c.width, c.height, c.interlaced); back != c.data {
			t.Errorf("%+v is written %+v, want %+v", c.want, back, c.data)
		}
	}
}

func TestIllegalDataGivesNoBars(t *testing.T) {
	for _, data := range []Data{{}, {Top, 58, 0}, {Top | Left, 58, 90}, {Top | Bottom, 275, 58}, {Left | Right, 0x3FFF, 0}} {
		if got := data.Bars(720, 576, true); got != (afd.Bars{}) {
			t.Errorf("%+v gives %+v", data, got)
		}
	}
}
