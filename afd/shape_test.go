package afd_test

import (
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/scaler"
)

func TestSetSampleShape(t *testing.T) {
	for _, c := range []struct {
		w, h          int
		across, down  int64
		aspect, ratio string
	}{
		{720, 576, 12, 11, "4:3", ""}, {720, 576, 16, 11, "16:9", ""},
		{544, 576, 16, 11, "4:3", ""}, {544, 576, 64, 33, "16:9", ""}, // the furthest that broadcasts stray
		{720, 576, 0, 0, "4:3", ""}, {720, 480, 0, 0, "4:3", ""}, {352, 576, 0, 0, "4:3", ""},
		{720, 576, 1, 1, "4:3", "5:4"}, {1998, 1080, 1, 1, "16:9", "37:20"},
		{1920, 800, 0, 0, "16:9", "12:5"}, {1080, 1920, 0, 0, "4:3", "9:16"}, {0, 0, 0, 0, "", ""},
	} {
		f := afd.Format{Width: c.w, Height: c.h, Ratio: afd.Ratio{W: 1, H: 1}}
		if f.SetSampleShape(c.across, c.down); f.Aspect.String() != c.aspect || f.Ratio.String() != c.ratio {
			t.Errorf("%+v: aspect %q, ratio %q", c, f.Aspect, f.Ratio)
		}
	}
}

func TestScreenOf(t *testing.T) {
	for text, want := range map[string]string{
		"1920x1080": "16:9", "1360x768": "16:9", "720x576": "16:9", "720x480": "16:9", "1440x1080": "16:9",
		"1280x800": "8:5", "1024x768": "4:3", "640x480": "4:3", "800x480": "5:3", "2560x1080": "64:27", "1080x1920": "9:16",
	} {
		var size scaler.Size
		if err := size.UnmarshalText([]byte(text)); err != nil || afd.ScreenOf(size).String() != want {
			t.Errorf("%s: %v, %v; want %s", text, afd.ScreenOf(size), err, want)
		}
	}
}

var ratioTexts = map[string]string{
	"2.39:1": "239:100", "2.39": "239:100", "24 / 10": "12:5", "16X10": "8:5", "9:16": "9:16",
	"": "", "16": "", "16:": "", "0:1": "", "-4:3": "", "4:3:2": "", "1e3:1": "", "NaN:1": "", "2,39:1": "", "99999999999:1": "",
}

func TestRatioText(t *testing.T) {
	for text, want := range ratioTexts {
		var r afd.Ratio
		if err := r.UnmarshalText([]byte(text)); r.String() != want || (err != nil) != (want == "") {
			t.Errorf("%q reads as %q, %v; want %q", text, r, err, want)
		}
	}
}

func FuzzRatio(f *testing.F) {
	for text := range ratioTexts {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var r, again afd.Ratio
		if r.UnmarshalText([]byte(text)) != nil {
			return
		}
		if err := again.UnmarshalText([]byte(r.String())); err != nil || again != r {
			t.Errorf("%q reads as %v, and that as %v, %v", text, r, again, err)
		}
	})
}
