package scaler_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

var (
	pal = scaler.Size{W: 720, H: 576}
	hd  = scaler.Size{W: 1920, H: 1080}
)

func rect(x, y, w, h int) scaler.Rect { return scaler.Rect{X: x, Y: y, W: w, H: h} }

func TestFiguresFor720x576(t *testing.T) {
	full, fourteen := hd.Full(), rect(120, 0, 1680, 1080)
	for _, c := range []struct {
		scaling             scaler.Scaling
		geo, paper, shapely scaler.Rect
	}{
		{scaler.None, full, pal.Full(), pal.Full()},
		{scaler.Type1, full, rect(90, 0, 540, 576), rect(90, 0, 540, 576)},
		{scaler.Type2, full, rect(0, 72, 720, 432), rect(0, 72, 720, 432)},
		{scaler.Type3, full, rect(0, 0, 720, 432), rect(0, 0, 720, 432)},
		{scaler.Type4, fourteen, rect(30, 40, 660, 496), rect(0, 40, 720, 496)},
		{scaler.Type5, fourteen, rect(30, 0, 660, 496), rect(0, 0, 720, 496)},
		{scaler.Type6, fourteen, rect(114, 40, 492, 496), rect(90, 40, 540, 496)},
		{scaler.Letterbox16x9, rect(0, 134, 1920, 812), pal.Full(), pal.Full()},
		{scaler.Letterbox14x9, rect(0, 76, 1920, 928), rect(44, 0, 632, 576), rect(44, 0, 632, 576)},
	} {
		for geometry, want := range map[scaler.Geometry]scaler.Rect{scaler.Trimmed: c.paper, scaler.Exact: c.shapely} {
			if zoom, geo := scaler.Compute(c.scaling, geometry, pal, hd); zoom != want || geo != c.geo {
				t.Errorf("%v %v: zoom %v geo %v, want %v and %v", c.scaling, geometry, zoom, geo, want, c.geo)
			}
		}
	}
}

// shapes holds the frame that each scaling is for, and the shape at which its output is seen.
var shapes = map[scaler.Scaling]struct{ frame, output float64 }{
	scaler.None:          {16. / 9, 16. / 9},
	scaler.Type1:         {16. / 9, 4. / 3},
	scaler.Type2:         {4. / 3, 16. / 9},
	scaler.Type3:         {4. / 3, 16. / 9},
	scaler.Type4:         {4. / 3, 16. / 9},
	scaler.Type5:         {4. / 3, 16. / 9},
	scaler.Type6:         {16. / 9, 16. / 9},
	scaler.Letterbox16x9: {16. / 9, 4. / 3},
	scaler.Letterbox14x9: {16. / 9, 4. / 3},
}

// shapeError is how far from round a circle comes out.
func shapeError(s scaler.Scaling, g scaler.Geometry, in, out scaler.Size) float64 {
	share := func(r scaler.Rect, of scaler.Size) float64 {
		return float64(r.W) / float64(of.W) * float64(of.H) / float64(r.H)
	}
	zoom, geo := scaler.Compute(s, g, in, out)
	return math.Abs(shapes[s].output*share(geo, out)/(shapes[s].frame*share(zoom, in)) - 1)
}

func TestBroadcastSizesKeepTheirShapeWithinOnePercent(t *testing.T) {
	for _, w := range []int{352, 480, 528, 544, 640, 704, 720, 960, 1280, 1440, 1920, 2560, 3840, 7680} {
		for _, h := range []int{288, 480, 486, 540, 576, 720, 1080, 1088, 1440, 2160, 4320} {
			for s := range shapes {
				for _, out := range []scaler.Size{hd, pal, {W: 720, H: 480}, {W: 1280, H: 720}, {W: 3840, H: 2160}} {
					if e := shapeError(s, scaler.Exact, scaler.Size{W: w, H: h}, out); e > 0.01 {
						t.Errorf("%v of %dx%d into %v is %.2f %% out", s, w, h, out, 100*e)
					}
				}
			}
		}
	}
}

func sizes(leastW, leastH int) *rapid.Generator[scaler.Size] {
	return rapid.Custom(func(t *rapid.T) scaler.Size {
		return scaler.Size{
			W: rapid.IntRange(leastW, scaler.MaxSide).Draw(t, "w"),
			H: rapid.IntRange(leastH, scaler.MaxSide).Draw(t, "h"),
		}
	})
}

func TestAnySizeKeepsItsShapeWithinTwoPercent(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in := sizes(352, 288).Draw(t, "in")
		for s := range shapes {
			if e := shapeError(s, scaler.Exact, in, hd); e > 0.02 {
				t.Fatalf("%v is %.2f %% out", s, 100*e)
			}
		}
	})
}

// Rounding does most harm to small pictures, so those are all tried.
func TestSmallSizesKeepTheirShapeWithinTwoPercent(t *testing.T) {
	for w := 352; w < 352+64; w++ {
		for h := 288; h < 288+112; h++ {
			for s := range shapes {
				if e := shapeError(s, scaler.Exact, scaler.Size{W: w, H: h}, hd); e > 0.02 {
					t.Fatalf("%v of %dx%d is %.2f %% out", s, w, h, 100*e)
				}
			}
		}
	}
}

func TestTrimmedStretchesByAboutNinePercent(t *testing.T) {
	for _, s := range []scaler.Scaling{scaler.Type4, scaler.Type5, scaler.Type6} {
		if e := shapeError(s, scaler.Trimmed, pal, hd); e < 0.08 || e > 0.11 {
			t.Errorf("%v is %.2f %% out", s, 100*e)
		}
	}
}

func TestEveryRectangleLiesInsideItsFrame(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in, out := sizes(1, 1).Draw(t, "in"), sizes(1, 1).Draw(t, "out")
		window := scaler.Pillarbox(out)
		for s := range shapes {
			for _, g := range []scaler.Geometry{scaler.Exact, scaler.Trimmed} {
				zoom, geo := scaler.Compute(s, g, in, out)
				both := scaler.Compose(geo, window, out)
				if !zoom.In(in) || !geo.In(out) || !window.In(out) || !both.In(out) {
					t.Fatalf("%v %v: zoom %v geo %v window %v composed %v", s, g, zoom, geo, window, both)
				}
				if same := scaler.Compose(geo, out.Full(), out); same != geo {
					t.Fatalf("a full window moved %v to %v", geo, same)
				}
			}
		}
	})
}

func TestSizeSpellings(t *testing.T) {
	for text, ok := range map[string]bool{
		"720x576": true, "720X576": true, "720 × 576": true,
		"720": false, "0x576": false, "720x-1": false, "720x576x2": false, "99999x576": false, "": false,
	} {
		var size scaler.Size
		if err := size.UnmarshalText([]byte(text)); (err == nil) != ok || ok && size != pal {
			t.Errorf("%q: %v, %v", text, size, err)
		}
	}
}
