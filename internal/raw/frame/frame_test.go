package frame_test

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"testing"
	"time"

	"example.com/aspectd/internal/raw/frame"
	et "example.com/aspectd/internal/test/essencetest"
)

var colours = []color.RGBA{
	{191, 191, 0, 255}, {0, 191, 191, 255}, {200, 40, 40, 255},
	{40, 60, 220, 255}, {255, 255, 255, 255}, {0, 0, 0, 255},
}

// patches returns the colours, three across and two down, one pixel each.
func patches() image.Image {
	img := image.NewNRGBA(image.Rect(5, 5, 8, 7))
	for i, c := range colours {
		img.Set(5+i%3, 5+i/3, c)
	}
	return img
}

func checkPatches(t *testing.T, f frame.Format, img *image.RGBA, slack int) {
	t.Helper()
	for i, want := range colours {
		got := img.RGBAAt(f.Width*(2*(i%3)+1)/6, f.Height*(2*(i/3)+1)/4)
		for _, d := range []int{int(got.R) - int(want.R), int(got.G) - int(want.G), int(got.B) - int(want.B)} {
			if max(d, -d) > slack {
				t.Fatalf("%v: got %v, want %v", f, got, want)
			}
		}
	}
}

func TestColoursComeBack(t *testing.T) {
	for sampling := frame.YCbCr444; sampling <= frame.BGRA; sampling++ {
		for depth := frame.Depth8; depth <= frame.Float16 && sampling != frame.Key; depth++ {
			f := frame.New(frame.Format{Width: 49, Height: 17, Sampling: sampling, Depth: depth})
			if got := f.Image().RGBAAt(48, 16); got != (color.RGBA{A: 255}) {
				t.Errorf("%v starts as %v", f.Format, got)
			}
			f.Draw(patches())
			slack := 2
			if sampling == frame.XYZ || sampling >= frame.ICtCp444 && sampling <= frame.ICtCp420 {
				// Next to a bright primary, a step of one is large in a dark one.
				slack = map[frame.Depth]int{frame.Depth8: 40, frame.Depth10: 22, frame.Depth12: 12, frame.Depth16: 4, frame.Float16: 16}[depth]
			}
			checkPatches(t, f.Format, f.Image(), slack)
		}
	}
}

// Odd sizes show whether subsampled planes are rounded as FFmpeg rounds them.
func TestFFmpegReadsTheLayouts(t *testing.T) {
	for name, f := range map[string]frame.Format{
		"yuv422p10le": {Width: 97, Height: 601, Sampling: frame.YCbCr422, Depth: frame.Depth10},
		"yuv420p":     {Width: 97, Height: 33, Sampling: frame.YCbCr420, Depth: frame.Depth8},
		"yuv420p12le": {Width: 97, Height: 33, Sampling: frame.YCbCr420, Depth: frame.Depth12},
		"yuv444p16le": {Width: 97, Height: 33, Sampling: frame.YCbCr444, Depth: frame.Depth16},
		"yuv411p":     {Width: 97, Height: 33, Sampling: frame.YCbCr411, Depth: frame.Depth8},
		"gbrp10le":    {Width: 97, Height: 33, Sampling: frame.RGB, Depth: frame.Depth10},
		"gbrap":       {Width: 97, Height: 33, Sampling: frame.BGRA, Depth: frame.Depth8},
	} {
		if f.PixelFormat() != name {
			t.Errorf("%v is %s, want %s", f, f.PixelFormat(), name)
		}
		pixels, matrix := frame.New(f), map[bool]string{true: "bt709", false: "bt601"}[f.Height > 576]
		pixels.Draw(patches())
		both := et.Run(t, bytes.Repeat(pixels.Data, 2), fmt.Sprintf(
			"ffmpeg -v error -xerror -f rawvideo -pix_fmt %s -s %dx%d -i - -vf scale=in_color_matrix=%s:flags=accurate_rnd+full_chroma_int -pix_fmt rgba -f rawvideo -",
			name, f.Width, f.Height, matrix))
		img := image.NewRGBA(image.Rect(0, 0, f.Width, f.Height))
		if len(both) != 2*len(img.Pix) {
			t.Fatalf("%s: FFmpeg made %d bytes of two frames", name, len(both))
		}
		img.Pix = both[len(img.Pix):]
		checkPatches(t, f, img, 3)
	}
}

func TestRates(t *testing.T) {
	for text, want := range map[string]string{
		"25": "25", "50/2": "25", "29.97": "30000/1001", "23.98": "24000/1001", "59.940": "60000/1001", "12.5": "25/2",
		"0": "", "-25": "", "1/0": "", "NaN": "", "1e9": "", "1/2": "", "": "",
	} {
		var r frame.Rate
		if err := r.UnmarshalText([]byte(text)); (err != nil) != (want == "") || err == nil && r.String() != want {
			t.Errorf("%q: got %v, %v; want %q", text, r, err, want)
		}
	}
	// Ten years of frames neither overflow nor drift.
	if got := frame.Fractional(60).Time(60000 * 315_000); got != 1001*315_000*time.Second {
		t.Errorf("got %v", got)
	}
}

func BenchmarkDraw1080(b *testing.B) {
	f := frame.New(frame.Format{Width: 1920, Height: 1080, Sampling: frame.YCbCr422, Depth: frame.Depth10})
	for b.Loop() {
		f.Draw(patches())
	}
}
