package gen

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/test/ffmpegtest"
	"example.com/aspectd/internal/test/testenv"
)

func TestFFmpegAgreesOnEveryFrame(t *testing.T) {
	testenv.Tool(t, "ffmpeg")
	for name, s := range map[string]Stream{
		"default":  {Sequence: DefaultSequence(sd, 14)},
		"mixed":    {Sequence: parse(t, mixed), Pictures: Grey, Refresh: 20},
		"shapes":   {Sequence: parse(t, "480x200/square/8@2f,352x288/2.21:1/9@2f,180x320/9:16/10@2f,320x180/16:9/8@2f")},
		"H.264":    {Sequence: parse(t, smallSteps+",176x144/2.39:1/4@2f"), Codec: media.H264, Rate: frame.Fractional(30)},
		"NTSC":     {Sequence: parse(t, "528x480/4:3/10@20f,528x480/4:3/11/mid-gop@9f"), Rate: frame.Fractional(30), BitRate: LowestRate},
		"wide":     {Sequence: parse(t, "1904x128/16:9/15@4f"), Rate: frame.Fractional(60)},
		"with WSS": {Sequence: parse(t, "352x288/4:3/none@30f"), Signal: WSS},
	} {
		t.Run(name, func(t *testing.T) {
			data := made(t, s)
			ffmpegtest.Decode(t, data, "-f", "null")
			frames := ffmpegtest.Frames(t, ffmpegtest.File(t, data), "v:0")
			if err := s.prepare(); err != nil || int64(len(frames)) != s.Sequence.Frames() {
				t.Fatalf("%d frames, want %d (%v)", len(frames), s.Sequence.Frames(), err)
			}
			for i, got := range frames {
				want := s.Sequence.At(int64(i)).Format
				want.Bars = afd.Bars{} // FFmpeg does not report them
				if pts := 90_000 + int64(i)*90_000*int64(s.Rate.Den)/int64(s.Rate.Num); got.Format != want || got.PTS != pts {
					t.Fatalf("frame %d is %v at %d, want %v at %d", i, got.Format, got.PTS, want, pts)
				}
			}
		})
	}
}

func TestPictureTypes(t *testing.T) {
	s := Stream{Sequence: parse(t, "64x64/4:3/8@14f,64x64/9/mid-gop@3f,64x64/10@2f,64x64/none/mid-gop@2f")}
	var types strings.Builder
	for _, f := range ffmpegtest.Frames(t, ffmpegtest.File(t, made(t, s)), "v:0") {
		types.WriteString(f.Type)
	}
	if want := "IPPPPPPPPPPPIP" + "PPP" + "IP" + "IP"; types.String() != want {
		t.Errorf("the pictures are %s, want %s", types.String(), want)
	}
}

func TestDecodedPixelsAreTheCard(t *testing.T) {
	for _, size := range []string{"720x576", "350x250", "1280x720"} {
		t.Run(size, func(t *testing.T) {
			testenv.Tool(t, "ffmpeg")
			s := parse(t, fmt.Sprintf("%s/16:9/14@2f,%[1]s/13/mid-gop@2f,%[1]s/4:3/2@2f", size))
			raw := ffmpegtest.Decode(t, made(t, Stream{Sequence: s}), "-sws_flags", "accurate_rnd+full_chroma_int", "-pix_fmt", "rgba", "-f", "rawvideo")
			for cue := range s.Cues(0) {
				i, stream := cue.Frame, Stream{Rate: DefaultRate}
				drawn := stream.drawCard(cue.Format)
				drawn.Set(stream.clock(cue))
				card := drawn.Image().Pix
				var squares float64
				var alike int
				for j, got := range raw[int(i)*len(card):][:len(card)] {
					difference := float64(got) - float64(card[j])
					if squares += difference * difference; math.Abs(difference) <= 2 {
						alike++
					}
				}
				// Sharp coloured edges suffer most, from 4:2:0. Flat areas show that the colours are right.
				psnr := 10 * math.Log10(255*255*float64(len(card))/squares)
				if psnr < 30 || alike < len(card)*6/10 {
					t.Errorf("frame %d: %.1f dB, with %d of %d samples close", i, psnr, alike, len(card))
				}
			}
		})
	}
}

func TestFFmpegDecodesTheDemo(t *testing.T) {
	data := testenv.Must(os.ReadFile(testenv.Root("testdata", "demo.ts")))(t)
	if sums := ffmpegtest.Decode(t, data, "-f", "framecrc"); strings.Count(string(sums), "\n0,") != 275 {
		t.Errorf("FFmpeg found %d frames", strings.Count(string(sums), "\n0,"))
	}
}
