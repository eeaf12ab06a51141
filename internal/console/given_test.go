package console

import (
	"fmt"
	"strings"
	"testing"

	"example.com/aspectd/demux"
)

func TestFormatReachesTheBox(t *testing.T) {
	for input, want := range map[string]string{
		"format 720x576 4:3 11":                              "720x576 4:3 11 {0 0 0 0} 0 false",
		"FORMAT 720x576 16x9 AFD none AT 0x1FFFFFFFF":        "720x576 16:9 none {0 0 0 0} 8589934591 true",
		"format 1920x1080 16:9 4 bars 140,140,0,0 at 900000": "1920x1080 16:9 4 {140 140 0 0} 900000 true",
		"format 1920x1080 16:9 at 0 bars 0, 0, 240, 240":     "1920x1080 16:9 none {0 0 240 240} 0 true",
	} {
		box := &fakeBox{}
		out := converse(t, box, input)
		f := box.given.Format
		if got := fmt.Sprint(f.Size(), f.Aspect, f.AFD, f.Bars, box.given.PTS, box.given.Timed); got != want {
			t.Errorf("%s: the box holds %s after:\n%s", input, got, out)
		}
		converse(t, box, "format none")
		if box.given != (demux.Given{}) {
			t.Errorf("the box still holds %v", box.given)
		}
	}
}

func TestABadFormatIsNamedAndChangesNothing(t *testing.T) {
	for input, want := range map[string]string{
		"format 720x576":                        `as in "format 720x576 4:3 11"`,
		"format none at 5":                      `as in "format 720x576 4:3 11"`,
		"format 720x576 4:3 8 900000":           `as in "format 720x576 4:3 11"`,
		"format 720x576 4:3 8 at 1 at 2":        `as in "format 720x576 4:3 11"`,
		"format 720x576 4:3 99":                 "not an AFD code",
		"format 720x576 4:3 8 at":               "not a time stamp",
		"format 720x576 4:3 8 at 1.5":           "not a time stamp",
		"format 720x576 4:3 8 bars 1,2,3":       "not bar data",
		"format 720x576 4:3 8 bars 1,2,3,-4":    "not bar data",
		"format 720x576 4:3 8 bars 288,288,0,0": "leave nothing",
		"on sd format 720x576 4:3 8":            "for the whole box",
	} {
		box := &fakeBox{}
		got := converse(t, box, input)
		if !strings.HasPrefix(got, errorPrefix) || !strings.Contains(got, want) || box.given != (demux.Given{}) {
			t.Errorf("%s: got %q, want %q", input, got, want)
		}
	}
}
