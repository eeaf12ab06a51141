package mpv

import (
	"testing"

	"pgregory.net/rapid"

	"example.com/aspectd/hal/internal/remote"
)

// TestMPVsRoundingGivesTheRectangles works the settings through as mpv does, in whole pixels.
func TestMPVsRoundingGivesTheRectangles(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		span := func(name string, whole int) (start, length int) {
			length = rapid.IntRange(whole/2, whole).Draw(t, name+" length")
			return rapid.IntRange(0, whole-length).Draw(t, name+" start"), length
		}
		a := placementAxis{window: rapid.IntRange(200, 3840).Draw(t, "window"), source: rapid.IntRange(200, 3840).Draw(t, "source")}
		a.cropStart, a.cropLength = span("crop", a.source)
		a.destStart, a.destLength = span("dest", a.window)

		settings := a.settings(float64(a.source), "x", "left", "right")
		times := func(i, n int) int { return int(remote.Decode[float32](settings[i].value) * float32(n)) }
		left, right, scaled := times(0, a.window), times(1, a.window), times(2, a.source)
		before := -times(3, scaled)
		after := scaled - before - (a.window - left - right)
		if left != a.destStart || a.window-left-right != a.destLength || before < 0 || after < 0 {
			t.Fatalf("%+v: margins of %d and %d, with %d and %d past them", a, left, right, before, after)
		}
		// One pixel of the screen may cover several of the source.
		slack := a.source * 2 / scaled
		for _, off := range []int{before*a.source/scaled - a.cropStart, a.source - after*a.source/scaled - a.cropStart - a.cropLength} {
			if max(off, -off) > slack {
				t.Fatalf("%+v: the crop is %d out", a, off)
			}
		}
	})
}
