package television

import (
	"errors"
	"image"
	"image/color"
	"image/draw"
	"math"
	"math/rand/v2"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

// lit returns the bounds of the pixels that are nearer to white than to black.
func lit(img *image.RGBA) (bounds image.Rectangle) {
	for y := range img.Rect.Dy() {
		for x := range img.Rect.Dx() {
			if img.RGBAAt(x, y).G > 127 {
				bounds = bounds.Union(image.Rect(x, y, x+1, y+1))
			}
		}
	}
	return bounds
}

// lines returns a picture of 56 lines that is white from one line up to another.
func lines(from, to int) image.Image {
	img := image.NewGray(image.Rect(0, 0, 70, 56))
	draw.Draw(img, image.Rect(0, from, 70, to), image.NewUniform(color.White), image.Point{}, draw.Src)
	return img
}

func signals(mode wss.Mode, volts float64) Signals {
	return Signals{Line23: wss.Encode(wss.Word(mode)), Pin8: volts}
}

func TestScreens(t *testing.T) {
	const evenParity = wss.Full16x9 ^ 8
	full, at4x3, at14x9 := image.Rect(0, 0, 64, 36), image.Rect(8, 0, 56, 36), image.Rect(4, 0, 60, 36)
	for name, c := range map[string]struct {
		kind    afd.Television
		signals Signals
		output  image.Image
		want    image.Rectangle
	}{
		"anamorphic":              {afd.SCART16x9, signals(wss.Full16x9, 6), lines(0, 56), full},
		"4:3":                     {afd.SCART16x9, signals(wss.Full4x3, 12), lines(0, 56), at4x3},
		"14:9":                    {afd.SCART16x9, signals(wss.Box14x9, 12), lines(4, 52), at14x9},
		"14:9 at the top":         {afd.SCART16x9, signals(wss.Box14x9Top, 12), lines(0, 48), at14x9},
		"14:9 protected":          {afd.SCART16x9, signals(wss.Full4x3Protect, 12), lines(4, 52), at14x9},
		"16:9":                    {afd.SCART16x9, signals(wss.Box16x9, 12), lines(7, 49), full},
		"16:9 at the top":         {afd.SCART16x9, signals(wss.Box16x9Top, 12), lines(0, 42), full},
		"wider":                   {afd.SCART16x9, signals(wss.BoxWider, 12), lines(14, 42), image.Rect(0, 6, 64, 30)},
		"WSS outranks pin 8":      {afd.SCART16x9, signals(wss.Full4x3, 6), lines(0, 56), at4x3},
		"no WSS, 6 V":             {afd.SCART16x9, signals(0, 6), lines(0, 56), full},
		"bad parity, 12 V":        {afd.SCART16x9, signals(evenParity, 12), lines(0, 56), at4x3},
		"standby":                 {afd.SCART16x9, signals(wss.Full16x9, 0), lines(0, 56), image.Rectangle{}},
		"between the bands":       {afd.SCART4x3, signals(wss.Full4x3, 8), lines(0, 56), image.Rectangle{}},
		"picked by hand":          {afd.SCART16x9, Signals{Line23: wss.Encode(wss.Word(wss.Full16x9)), NoPin8: true}, lines(0, 56), full},
		"a panel never zooms":     {afd.Panel16x9, signals(wss.Box16x9, 12), lines(14, 42), image.Rect(0, 9, 64, 27)},
		"a 4:3 set never zooms":   {afd.SCART4x3, signals(wss.Box16x9, 12), lines(7, 49), image.Rect(0, 6, 64, 42)},
		"nor squeezes its raster": {afd.SCART4x3, signals(wss.Full16x9, 6), lines(0, 56), image.Rect(0, 0, 64, 48)},
	} {
		if got := lit(Connect(c.kind, c.signals).Screen(c.output, 64)); got != c.want {
			t.Errorf("%s: the picture is at %v, want %v", name, got, c.want)
		}
	}
}

func TestTheSetReadsTheWaveform(t *testing.T) {
	s := signals(wss.Box14x9, 12)
	if set := Connect(afd.SCART16x9, s); set.WSSError != nil || set.WSS.Mode() != wss.Box14x9 {
		t.Errorf("read %v, %v", set.WSS, set.WSSError)
	}
	clear(s.Line23[:100]) // the run-in
	if set := Connect(afd.SCART16x9, s); !errors.Is(set.WSSError, wss.ErrNoSignal) || set.View != pillarbox.view {
		t.Errorf("without a run-in the set %s, with error %v", set.Action, set.WSSError)
	}
}

func near(a, b Rect) bool {
	return max(math.Abs(a.X-b.X), math.Abs(a.Y-b.Y), math.Abs(a.W-b.W), math.Abs(a.H-b.H)) < 1e-9
}

func TestThenIsOneViewAfterAnother(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	rect := func() Rect {
		x, y := random.Float64()*0.7, random.Float64()*0.7
		return Rect{x, y, 0.05 + random.Float64()*(0.95-x), 0.05 + random.Float64()*(0.95-y)}
	}
	for range 2000 {
		a, b, r := View{rect(), rect()}, View{rect(), rect()}, rect()
		if got, want := a.Then(b).Show(r), b.Show(a.Show(r)); !near(got, want) {
			t.Fatalf("%v then %v shows %v at %v, want %v", a, b, r, got, want)
		}
	}
}

func TestOutput(t *testing.T) {
	frame, out := scaler.Size{W: 720, H: 576}, scaler.Size{W: 1920, H: 1080}
	stage := func(crop, dest scaler.Rect) sim.Stage {
		return sim.Stage{Present: true, Programmed: true, Placement: hal.Placement{Crop: crop, Dest: dest}}
	}
	cutOut, window, middle := scaler.Rect{X: 90, W: 540, H: 576}, scaler.Rect{X: 240, W: 1440, H: 1080}, Centred(0.75, 1)
	for name, c := range map[string]struct {
		chips sim.State
		want  View
	}{
		"no chips":       {sim.State{}, Unchanged},
		"both":           {sim.State{Decoder: stage(cutOut, out.Full()), Scaler: stage(out.Full(), window)}, View{middle, middle}},
		"a decoder":      {sim.State{Decoder: stage(cutOut, window)}, View{middle, middle}},
		"a scaler":       {sim.State{Scaler: stage(cutOut, window)}, View{middle, middle}},
		"never set":      {sim.State{Decoder: stage(cutOut, window), Scaler: sim.Stage{Present: true}}, View{}},
		"past the frame": {sim.State{Decoder: stage(scaler.Rect{W: 1440, H: 576}, out.Full())}, View{Whole, Rect{W: 0.5, H: 1}}},
	} {
		if got := Output(c.chips, frame, out); !near(got.From, c.want.From) || !near(got.To, c.want.To) {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
	}
}
