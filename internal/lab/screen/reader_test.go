package screen

import (
	"bytes"
	"image"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"pgregory.net/rapid"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/internal/lab/gen/mpeg2enc"
	"example.com/aspectd/internal/lab/gen/testcard"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

var small = scaler.Size{W: 640, H: 360}

// shown returns a frame that shows a card through a view.
func shown(code testcard.CardCode, view television.View, size scaler.Size) *image.YCbCr {
	img := view.Draw(testcard.New(code).Image(), size)
	frame := image.NewYCbCr(img.Rect, image.YCbCrSubsampleRatio420)
	mpeg2enc.ColoursFor(size).Convert(frame, img, img.Rect)
	return frame
}

func TestAnyCardIsFoundWhereverItIs(t *testing.T) {
	if testing.Short() {
		t.Skip("too slow under emulation")
	}
	rapid.Check(t, func(t *rapid.T) {
		f := afd.Format{Width: 352, Height: 288, AFD: afd.Code(rapid.IntRange(0, 16).Draw(t, "code"))}
		f.SetShape(rapid.SampledFrom([]int64{12, 16, 20}).Draw(t, "shape"), 9)
		code := testcard.CardCode{Format: f, Hertz: 25, Progress: testcard.Progress{Count: rapid.IntRange(0, 4095).Draw(t, "count")}}
		share := func(name string, least float64) float64 {
			return float64(rapid.IntRange(int(100*least), 100).Draw(t, name)) / 100
		}
		view := television.View{From: television.Centred(share("crop width", 0.8), share("crop height", 0.9))}
		view.To.W, view.To.H = share("width", 0.6), share("height", 0.8)
		view.To.X, view.To.Y = share("x", 0)*(1-view.To.W), share("y", 0)*(1-view.To.H)

		got, obstacle := new(Reader).Read(shown(code, view, small))
		if obstacle != None || got.CardCode != code || !got.Counted || got.Uneven || got.Hidden != [sideCount]bool{} {
			t.Fatalf("%+v was read as %+v, %v", code, got, obstacle)
		}
		picture := television.Rect(testcard.LayoutOf(f).Active.ShareOf(f))
		if want := view.Show(picture); !near(got.View.Show(picture), want, 2.5/360) || !SameZoom(got.View, view) {
			t.Fatalf("the picture is at %.4f, and was found at %.4f", want, got.View.Show(picture))
		}
		if a, b := got.View.Unclipped(television.Whole), view.Unclipped(television.Whole); math.Abs(a.W/a.H*b.H/b.W-1) > 0.005 {
			t.Fatalf("the frame is at %.4f, and was found at %.4f", b, a)
		}
	})
}

func TestNoiseIsNoCard(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	frame := image.NewYCbCr(image.Rect(0, 0, small.W, small.H), image.YCbCrSubsampleRatio420)
	for _, block := range []int{1, 4, 9, 20} {
		shades := make([]byte, len(frame.Y))
		_, _ = random.Read(shades)
		for i := range frame.Y {
			frame.Y[i] = shades[i/small.W/block*small.W+i%small.W/block]
		}
		if _, obstacle := new(Reader).Read(frame); obstacle != NoMarks {
			t.Errorf("blocks of %d pixels gave %q", block, obstacle)
		}
	}
}

func TestAFlickeringStepTakesBoundedMemory(t *testing.T) {
	code := testcard.CardCode{Format: afd.Format{Width: 352, Height: 288, Aspect: afd.Aspect16x9, AFD: afd.FullFrame}}
	var frames []*image.YCbCr
	for _, size := range []float64{1, 0.9, 0.8} {
		frames = append(frames, shown(code, television.View{From: television.Whole, To: television.Centred(size, size)}, small))
	}
	tracker := Tracker{KeepFrames: true}
	for n := range 150 {
		tracker.Add(frames[n%len(frames)], time.Duration(n)*time.Second, time.Second)
	}
	var memory runtime.MemStats
	runtime.GC()
	if runtime.ReadMemStats(&memory); memory.HeapAlloc > 20<<20 || len(tracker.step.Runs) != maxRuns {
		t.Errorf("%d runs in %d bytes", len(tracker.step.Runs), memory.HeapAlloc)
	}
}

func TestTheShapeOfACapture(t *testing.T) {
	square, usual := afd.Ratio{W: 1, H: 1}, afd.Ratio{W: 16, H: 9}
	for _, c := range []struct {
		size  scaler.Size
		pixel afd.Ratio
		want  string
	}{
		{scaler.Size{W: 1366, H: 768}, square, "16:9"}, {scaler.Size{W: 1280, H: 800}, afd.Ratio{}, "8:5"},
		{scaler.Size{W: 640, H: 480}, square, "4:3"}, {scaler.Size{W: 720, H: 576}, square, "16:9"},
		{scaler.Size{W: 720, H: 576}, afd.Ratio{W: 12, H: 11}, "4:3"},
		{scaler.Size{W: 1440, H: 1080}, afd.Ratio{}, "16:9"}, {scaler.Size{W: 1440, H: 1080}, square, "4:3"},
	} {
		if got, how := (VideoFormat{Size: c.size, Pixel: c.pixel}).Shape(usual); got.String() != c.want {
			t.Errorf("%v with pixels of %v is %v, %s; want %s", c.size, c.pixel, got, how, c.want)
		}
	}
}

func FuzzFrames(f *testing.F) {
	card := shown(testcard.CardCode{Format: afd.Format{Width: 176, Height: 144, Aspect: afd.Aspect4x3}, Hertz: 25},
		television.View{From: television.Centred(0.6, 0.8), To: television.Whole}, scaler.Size{W: 96, H: 96})
	f.Add(bytes.Join([][]byte{[]byte("YUV4MPEG2 W96 H96 F25:1 A1:1\nFRAME\n"), card.Y, card.Cb, card.Cr}, nil))
	f.Add([]byte("YUV4MPEG2 W1 H1 F1:1\nFRAME\nabc"))
	f.Fuzz(func(t *testing.T, data []byte) {
		frames, err := newY4MReader(bytes.NewReader(data))
		for reader := new(Reader); err == nil; {
			var frame *image.YCbCr
			if frame, err = frames.next(); err != nil {
				return
			}
			if r, obstacle := reader.Read(frame); obstacle == None && (r.View.Blank() || math.IsNaN(r.View.From.W+r.View.From.H)) {
				t.Fatalf("a card was read, and is nowhere: %+v", r)
			}
		}
	})
}

func BenchmarkRead(b *testing.B) {
	code := testcard.CardCode{Format: afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect16x9, AFD: afd.FullFrame}}
	frame := shown(code, television.Unchanged, scaler.Size{W: 1920, H: 1080})
	var r Reader
	b.Run("following", func(b *testing.B) {
		for b.Loop() {
			r.Read(frame)
		}
	})
	b.Run("searching", func(b *testing.B) {
		for b.Loop() {
			r.last = cardPlace{}
			r.Read(frame)
		}
	})
}
