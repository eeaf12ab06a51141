package judge

import (
	"image"
	"image/color"
	"math"
	"testing"

	"golang.org/x/image/draw"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/gen/testcard"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

// The judge measures geometry, for speed. Here the card is scaled as a chip
// would scale it, the television draws its screen, and the pixels are measured.
func TestGeometryAgreesWithTheDrawnScreen(t *testing.T) {
	if testing.Short() {
		t.Skip("too long for -short")
	}
	low := afd.Format{Width: 352, Height: 480, Aspect: afd.Aspect16x9, AFD: 14}
	all := map[string]setting{
		"the paper's trim":      {panel, sd(afd.Aspect4x3, 11), auto, rect(30, 40, 660, 496), rect(120, 0, 1680, 1080), wss.Full16x9, 6},
		"a 14:9 letterbox":      {tube, low, auto, rect(22, 0, 308, 480), rect(0, 76, 1920, 928), wss.Box14x9, 12},
		"anamorphic on a tube":  {tube, sd(afd.Aspect16x9, 10), auto, whole, full, wss.Full16x9, 6},
		"a cut-out, zoomed":     {set, sd(afd.Aspect16x9, 13), auto, cutOut, full, wss.Full4x3Protect, 12},
		"scope, zoomed":         {set, sd(afd.Aspect4x3, 4), auto, whole, full, wss.BoxWider, 12},
		"zoomed at the bottom":  {set, sd(afd.Aspect4x3, 3), auto, whole, full, wss.Box14x9, 12},
		"wide, squeezed to 4:3": {set, sd(afd.Aspect16x9, 8), auto, whole, full, wss.Full4x3, 12},
	}
	for _, name := range []string{
		"a cut-out in a window", "a stretch asked for", "a set that zooms", "a rounded margin", "more than rounding",
		"a crop not asked for", "a postage stamp", "a window at the left", "standby",
	} {
		all[name] = settings[name].setting
	}
	for name, s := range all {
		t.Run(name, func(t *testing.T) {
			m := s.scene().measure()
			comparePixels(t, m, m.Set.Screen(s.output(), 640))
		})
	}
}

// output draws what leaves the box, at half its size.
func (s setting) output() image.Image {
	bounds := func(r scaler.Rect) image.Rectangle { return image.Rect(r.X, r.Y, r.X+r.W, r.Y+r.H) }
	half := func(r scaler.Rect) image.Rectangle { return bounds(rect(r.X/2, r.Y/2, r.W/2, r.H/2)) }
	output := image.NewRGBA(half(hd.Full()))
	draw.Draw(output, output.Rect, image.Black, image.Point{}, draw.Src)
	draw.ApproxBiLinear.Scale(output, half(s.dest), testcard.Draw(s.format), bounds(s.crop), draw.Src, nil)
	return output
}

func comparePixels(t *testing.T, m measurement, screen *image.RGBA) {
	w, h := float64(screen.Rect.Dx()), float64(screen.Rect.Dy())
	seen, p := largest(screen, func(c color.RGBA) bool { return max(c.R, c.G, c.B) > 24 }), m.picture
	for i, got := range []int{seen.Min.X, seen.Min.Y, seen.Max.X, seen.Max.Y} {
		if want := []float64{p.X * w, p.Y * h, p.Right() * w, p.Bottom() * h}[i]; math.Abs(float64(got)-want) > 2 {
			t.Errorf("the picture is at %v, but the judge has edge %d at %.1f", seen, i, want)
		}
	}
	if p.Empty() {
		return
	}

	// The white ring is the large circle. One that a crop has cut cannot be measured.
	ring := largest(screen, func(c color.RGBA) bool { return min(c.R, c.G, c.B) > 160 })
	if got := float64(ring.Dx()) / float64(ring.Dy()); ring.Min.Y > 0 && math.Abs(got/m.stretch-1) > 0.005 {
		t.Errorf("the ring is %v, or %.3f:1, but the judge has %.3f", ring.Size(), got, m.stretch)
	}

	edges, allSeen := greenEdges(screen, ring), true
	for i, s := range sides {
		lost := m.lost(m.protected, s) > rounding+exact
		if allSeen = allSeen && edges[i]; edges[i] == lost {
			t.Errorf("the %s green edge: seen is %v, and so is the judge's lost", s.name, lost)
		}
	}
	if verdict := m.checkProtected(); m.Viewer == auto && allSeen != (verdict.Verdict == Pass) {
		t.Errorf("green edges %v, but %v", edges, verdict)
	}
}

// greenEdges looks outwards from beside the ring's centre, clear of the arrows,
// for the line around the protected area: left, right, top and bottom.
func greenEdges(screen *image.RGBA, ring image.Rectangle) (found [4]bool) {
	centre := ring.Min.Add(ring.Max).Div(2)
	x, y := centre.X+ring.Dx()/8, centre.Y+ring.Dy()/8
	for i, ray := range []struct{ at, step image.Point }{
		{image.Pt(ring.Min.X, y), image.Pt(-1, 0)}, {image.Pt(ring.Max.X, y), image.Pt(1, 0)},
		{image.Pt(x, ring.Min.Y), image.Pt(0, -1)}, {image.Pt(x, ring.Max.Y), image.Pt(0, 1)},
	} {
		for p := ray.at; p.In(screen.Rect); p = p.Add(ray.step) {
			c := screen.RGBAAt(p.X, p.Y)
			found[i] = found[i] || int(c.G) > int(c.R)+50 && c.G > c.B
		}
	}
	return found
}

// largest returns the bounds of the largest connected patch of pixels that are wanted.
func largest(img *image.RGBA, wanted func(color.RGBA) bool) (best image.Rectangle) {
	visited := make([]bool, len(img.Pix)/4)
	var stack []image.Point
	push := func(p image.Point) {
		if i := p.Y*img.Rect.Dx() + p.X; p.In(img.Rect) && !visited[i] && wanted(img.RGBAAt(p.X, p.Y)) {
			visited[i], stack = true, append(stack, p)
		}
	}
	for i := range visited {
		var patch image.Rectangle
		for push(image.Pt(i%img.Rect.Dx(), i/img.Rect.Dx())); len(stack) > 0; {
			p := stack[len(stack)-1]
			stack, patch = stack[:len(stack)-1], patch.Union(image.Rect(p.X, p.Y, p.X+1, p.Y+1))
			for _, step := range [...]image.Point{{1, 0}, {-1, 0}, {0, 1}, {0, -1}} {
				push(p.Add(step))
			}
		}
		if patch.Dx()*patch.Dy() > best.Dx()*best.Dy() {
			best = patch
		}
	}
	return best
}
