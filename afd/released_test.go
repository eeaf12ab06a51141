package afd_test

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/scaler"
)

// releasedDigests are what this same test computes at commit 604aaa9, which
// knew only 4:3 and 16:9 frames and screens.
var releasedDigests = map[string]string{
	"panel-16x9 exact":   "e7ad5b7c28715301f6e50d79",
	"panel-16x9 trimmed": "c5885db067f10c787007758a",
	"scart-16x9 exact":   "107ddcd9b903e981835bafba",
	"scart-16x9 trimmed": "107ddcd9b903e981835bafba",
	"scart-4x3 exact":    "78277fc7f1ba6ac3944c99f8",
	"scart-4x3 trimmed":  "78277fc7f1ba6ac3944c99f8",
}

func TestTelevisionsOwnShapesArePlannedAsReleased(t *testing.T) {
	for _, name := range afd.TableNames() {
		table, err := afd.LoadTable(name)
		if err != nil {
			t.Fatal(err)
		}
		outputs := []scaler.Size{{W: 1920, H: 1080}, {W: 1366, H: 768}, {W: 1440, H: 1080}, {W: 720, H: 576}}
		if table.Television() == afd.Panel16x9 {
			outputs = append(outputs, scaler.Size{W: 720, H: 480}) // the release sent a SCART set modes that line 20 lacks
		} else {
			outputs = append(outputs, scaler.Size{W: 1280, H: 800}) // a SCART set has its own shape
		}
		for _, geometry := range []scaler.Geometry{scaler.Exact, scaler.Trimmed} {
			key := fmt.Sprint(name, " ", geometry)
			if got := digest(table, geometry, outputs); got != releasedDigests[key] {
				t.Errorf("%q: %q, want %q", key, got, releasedDigests[key])
			}
		}
	}
}

// digest sums the rectangles and signals of every format, for every viewer.
func digest(table *afd.Table, geometry scaler.Geometry, outputs []scaler.Size) string {
	sum, numbers := sha256.New(), []byte{}
	for _, f := range releasedFormats() {
		for _, out := range outputs {
			for choice := range 8 {
				p := table.Plan(f, afd.Viewer{ScreenMode: afd.ScreenMode(choice / 4), Preference: afd.Preference(choice % 4)}, geometry, out)
				numbers = append(numbers[:0], byte(p.Scaling), byte(p.WSS), byte(p.Pin8))
				for _, r := range []scaler.Rect{p.Zoom, p.Geo, p.Window} {
					for _, n := range []int{r.X, r.Y, r.W, r.H} {
						numbers = binary.BigEndian.AppendUint32(numbers, uint32(n))
					}
				}
				sum.Write(numbers)
			}
		}
	}
	return fmt.Sprintf("%x", sum.Sum(nil)[:12])
}

func releasedFormats() (formats []afd.Format) {
	for _, s := range []scaler.Size{{}, {W: 352, H: 288}, {W: 544, H: 480}, {W: 720, H: 576}, {W: 853, H: 481}, {W: 1920, H: 1080}} {
		for _, bars := range []afd.Bars{{}, {Top: s.H / 8, Bottom: s.H / 8}, {Top: s.H / 10, Bottom: s.H / 10}, {Bottom: s.H / 4}, {Left: s.W / 8, Right: s.W / 8}} {
			for code := range afd.None + 1 {
				formats = append(formats,
					afd.Format{Width: s.W, Height: s.H, Aspect: afd.Aspect4x3, AFD: code, Bars: bars},
					afd.Format{Width: s.W, Height: s.H, Aspect: afd.Aspect16x9, AFD: code, Bars: bars})
			}
		}
	}
	return formats
}
