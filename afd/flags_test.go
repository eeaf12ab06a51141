package afd_test

import (
	"fmt"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

func flagged(f afd.Format, bits wss.Word) afd.Format {
	f.Flags = wss.Flags(bits)
	return f
}

func TestFlagsAreTrueOfThePicture(t *testing.T) {
	const palPlus = wss.Helper | wss.ColourPlus | wss.Film
	letterbox := pal(afd.Aspect4x3, 10)
	subtitled := flagged(letterbox, wss.SubtitlesOutside)
	for name, c := range map[string]struct {
		table afd.Television
		afd.Request
		want string
	}{
		"subtitles below":  {afd.Panel16x9, afd.Request{Format: subtitled}, "fitted 720x504+0+72 at 1648x1080+136+0 1110 subtitles-outside"},
		"a top letterbox":  {afd.Panel16x9, afd.Request{Format: flagged(pal(afd.Aspect4x3, 2), wss.SubtitlesOutside)}, "none 720x576+0+0 at 1440x1080+240+0 0001 subtitles-outside"},
		"subtitles inside": {afd.Panel16x9, afd.Request{Format: flagged(letterbox, wss.SubtitlesInside)}, "type2 720x432+0+72 at 1920x1080+0+0 1110 subtitles-inside"},
		"the set zooms":    {afd.SCART16x9, afd.Request{Format: subtitled}, "none 720x576+0+0 at 1920x1080+0+0 1101 subtitles-outside"},
		"no bars to add":   {afd.Panel16x9, afd.Request{Format: subtitled, Limits: afd.Limits{NoPlace: true}}, "none 720x576+0+0 at 1920x1080+0+0 1101 subtitles-outside"},
		"a cropped helper": {afd.Panel16x9, afd.Request{Format: flagged(letterbox, palPlus)}, "type2 720x432+0+72 at 1920x1080+0+0 1110 film"},
		"a moved helper":   {afd.Panel16x9, afd.Request{Format: flagged(letterbox, palPlus), Limits: afd.Limits{NoCrop: true}}, "none 720x576+0+0 at 1440x1080+240+0 0001 film"},
		"a whole helper":   {afd.SCART16x9, afd.Request{Format: flagged(letterbox, palPlus)}, "none 720x576+0+0 at 1920x1080+0+0 1101 film,colour-plus,helper"},
	} {
		c.Output = fullHD
		p := builtInTable(t, c.table).PlanFor(c.Request)
		if got := fmt.Sprint(p.Scaling, " ", p.Zoom, " at ", scaler.Compose(p.Geo, p.Window, fullHD), " ", p.WSS, " ", p.Output.Flags); got != c.want {
			t.Errorf("%s: %s, want %s", name, got, c.want)
		}
	}
}

func TestSubtitlesBelowThePictureAreAlwaysShown(t *testing.T) {
	limits := []afd.Limits{{}, {NoCrop: true}, {NoPlace: true}}
	for _, kind := range []afd.Television{afd.Panel16x9, afd.SCART16x9, afd.SCART4x3} {
		table := builtInTable(t, kind)
		for code := range afd.None + 1 {
			for _, f := range []afd.Format{pal(afd.Aspect4x3, code), pal(afd.Aspect16x9, code), square(1024, 1024, code)} {
				for i, r := range []afd.Request{{}, {Geometry: scaler.Trimmed}, {Screen: afd.Ratio{W: 21, H: 9}}, {Viewport: scaler.Rect{W: 640, H: 300}}} {
					for _, r.Limits = range limits {
						r.Format, r.Output = flagged(f, wss.SubtitlesOutside), fullHD
						p := table.PlanFor(r)
						if p.Zoom.Y+p.Zoom.H != f.Height || !p.Zoom.In(f.Size()) {
							t.Errorf("%v, %v, request %d, %+v: the zoom is %v", kind, f, i, r.Limits, p.Zoom)
						}
					}
				}
			}
		}
	}
}
