package scaler_test

import (
	"testing"

	"example.com/aspectd/scaler"
)

// rectTexts gives "" for what is refused.
var rectTexts = map[string]string{
	"640x400+1200+80": "640x400+1200+80", "640 X 400 + 2 + 3": "640x400+2+3", "640x400": "640x400+0+0",
	"640x400-5+6": "640x400-5+6", "640x400+-5-6": "640x400-5-6", "640x400--5+0": "", "-640x400": "",
	"": "", "0x400+0+0": "", "640x400+5": "", "640x400+1+2+3": "", "640x400+40000+0": "",
}

func TestParseRect(t *testing.T) {
	for text, want := range rectTexts {
		if r, err := scaler.ParseRect(text); (err != nil) != (want == "") || err == nil && r.String() != want {
			t.Errorf("%q reads as %v, %v; want %q", text, r, err, want)
		}
	}
}

func FuzzParseRect(f *testing.F) {
	for text := range rectTexts {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		r, err := scaler.ParseRect(text)
		if again, _ := scaler.ParseRect(r.String()); err == nil && (again != r || max(r.X, -r.X, r.Y, -r.Y, r.W, r.H) > scaler.MaxSide) {
			t.Errorf("%q reads as %v, and that as %v", text, r, again)
		}
	})
}
