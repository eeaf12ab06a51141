package testcard

import (
	"fmt"
	"image"
	"math"
	"testing"

	"pgregory.net/rapid"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/test/testenv"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

func near(a, b Area) bool {
	return math.Abs(a.X-b.X)+math.Abs(a.Y-b.Y)+math.Abs(a.W-b.W)+math.Abs(a.H-b.H) < 0.5
}

func TestAreasOfEveryCode(t *testing.T) {
	full := Area{0, 0, 720, 576}
	box16x9, box14x9 := Area{0, 72, 720, 432}, Area{0, 41.1, 720, 493.7}
	pillar4x3, pillar14x9 := Area{90, 0, 540, 576}, Area{45, 0, 630, 576}
	want := map[afd.Aspect]map[afd.Code][]Area{ // active, then protected if it differs
		afd.Aspect4x3: {
			2: {{0, 0, 720, 432}}, 3: {{0, 0, 720, 493.7}}, 4: {{0, 124.6, 720, 326.8}}, 10: {box16x9}, 11: {box14x9},
			13: {full, box14x9}, 14: {box16x9, {45, 72, 630, 432}}, 15: {box16x9, {90, 72, 540, 432}},
		},
		afd.Aspect16x9: {
			3: {pillar14x9}, 4: {{0, 70.1, 720, 435.7}}, 9: {pillar4x3}, 11: {pillar14x9},
			13: {pillar4x3, {90, 41.1, 540, 493.7}}, 14: {full, pillar14x9}, 15: {full, pillar4x3},
		},
	}
	for shape, codes := range want {
		for code := range afd.None + 1 {
			areas, ok := codes[code]
			if !ok {
				areas = []Area{full}
			}
			l := LayoutOf(afd.Format{Width: 720, Height: 576, Aspect: shape, AFD: code})
			if !near(l.Active, areas[0]) || !near(l.Protected, areas[len(areas)-1]) {
				t.Errorf("%v AFD %v: active %v, protected %v; want %v", shape, code, l.Active, l.Protected, areas)
			}
		}
	}
}

func TestBarsCountOnlyWhereTheCodeLeavesThePictureOpen(t *testing.T) {
	for code := range afd.None + 1 {
		f := afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect4x3, AFD: code}
		want := LayoutOf(f).Active
		if code == 0 || code == 4 || code == afd.None {
			want = Area{0, 100, 720, 426}
		}
		if f.Bars = (afd.Bars{Top: 100, Bottom: 50}); LayoutOf(f).Active != want {
			t.Errorf("AFD %v: active %v, want %v", code, LayoutOf(f).Active, want)
		}
	}
}

// extent returns the box round the pixels of r that pass.
func extent(img *image.RGBA, r image.Rectangle, pass func(red, green, blue uint8) bool) (found image.Rectangle) {
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			if c := img.RGBAAt(x, y); pass(c.R, c.G, c.B) {
				found = found.Union(image.Rect(x, y, x+1, y+1))
			}
		}
	}
	return found
}

func TestDrawingMatchesLayout(t *testing.T) {
	for shape, ratio := range map[afd.Aspect]float64{afd.Aspect4x3: 4.0 / 3, afd.Aspect16x9: 16.0 / 9} {
		for code := range afd.None + 1 {
			if !testing.Short() || code == afd.Centre4x3Safe14x9 {
				measure(t, afd.Format{Width: 544, Height: 576, Aspect: shape, AFD: code}, ratio)
			}
		}
	}
}

// measure checks a card's pixels, as seen on a screen of the given shape.
func measure(t *testing.T, f afd.Format, ratio float64) {
	lit := func(r, g, b uint8) bool { return r|g|b != 0 }
	green := func(r, g, b uint8) bool { return r == protectedEdge.R && g == protectedEdge.G && b == protectedEdge.B }
	bright := func(r, g, b uint8) bool { return min(r, g, b) > 0x90 }
	pixels := func(a Area) image.Rectangle {
		return image.Rect(round(a.X), round(a.Y), round(a.X+a.W), round(a.Y+a.H))
	}
	within := func(a, b image.Rectangle, slack int) bool { return a.In(b.Inset(-slack)) && b.In(a.Inset(-slack)) }

	img, l := Draw(f), LayoutOf(f)
	if got := extent(img, img.Rect, lit); !within(got, pixels(l.Active), 1) {
		t.Errorf("%v: the picture covers %v, want %v", f, got, l.Active)
	}
	if got := extent(img, img.Rect, green); !within(got, pixels(l.Protected), 1) {
		t.Errorf("%v: the green edge is at %v, want %v", f, got, l.Protected)
	}
	for i, c := range l.Circles {
		want := pixels(Area{c.X - c.RX, c.Y - c.RY, 2 * c.RX, 2 * c.RY})
		across, down := pixels(Area{c.X - c.RX - 3, c.Y - 2, 2*c.RX + 6, 4}), pixels(Area{c.X - 2, c.Y - c.RY - 3, 4, 2*c.RY + 6})
		got := extent(img, across, bright).Union(extent(img, down, bright))
		if !within(got, want, 1) || !want.In(pixels(l.Protected)) {
			t.Errorf("%v: circle %d is at %v, want %v", f, i, got, want)
		}
		if seen := float64(got.Dx()) * ratio / 544 / (float64(got.Dy()) / 576); i == 0 && math.Abs(seen-1) > 0.01 {
			t.Errorf("%v: the circle is %.3f times as wide as it is tall", f, seen)
		}
	}
}

func TestCardsOfLikeShapeDifferInTheirLabel(t *testing.T) {
	f := afd.Format{Width: 352, Height: 288, Aspect: afd.Aspect16x9, AFD: afd.FullFrame}
	eight, circle := Draw(f), LayoutOf(f).Circles[0]
	f.AFD = afd.Centre16x9
	ten, differing := Draw(f), 0
	for i := range eight.Pix {
		if eight.Pix[i] == ten.Pix[i] {
			continue
		}
		differing++
		if x, y := float64(i/4%f.Width), float64(i/4/f.Width); math.Hypot((x-circle.X)/circle.RX, (y-circle.Y)/circle.RY) > 1 {
			t.Fatalf("the label reaches outside the circle, at %v,%v", x, y)
		}
	}
	if differing < 3000 {
		t.Errorf("the cards differ in only %d bytes", differing)
	}
}

func TestAnyFormatCanBeDrawn(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		bar := rapid.IntRange(-1, 40)
		f := afd.Format{
			Width: rapid.IntRange(0, 64).Draw(t, "width"), Height: rapid.IntRange(0, 64).Draw(t, "height"),
			Aspect: afd.Aspect(rapid.IntRange(0, 2).Draw(t, "shape")), AFD: afd.Code(rapid.IntRange(0, 16).Draw(t, "code")),
			Bars: afd.Bars{Top: bar.Draw(t, "top"), Left: bar.Draw(t, "left")},
		}
		if img := Draw(f); img.Rect.Dx() != f.Width || img.Rect.Dy() != f.Height || !img.Opaque() {
			t.Fatalf("%v gave a card of %v, opaque %v", f, img.Rect, img.Opaque())
		}
	})
}

func ExampleLayoutOf() {
	l := LayoutOf(afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect4x3, AFD: afd.Centre16x9Safe4x3})
	fmt.Printf("%.0f %.0f\n", l.Active, l.Protected)
	// Output: {0 72 720 432} {90 72 540 432}
}

func BenchmarkDraw(b *testing.B) {
	for b.Loop() {
		Draw(afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect16x9, AFD: afd.Centre16x9Safe14x9})
	}
}
