package gen

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/test/ffmpegtest"
	"example.com/aspectd/internal/test/testenv"
)

const smallSteps = "320x180/16:9/8@14f,320x180/9/mid-gop@3f,176x144/4:3/0/bars=18@2f,176x144/16:9/none@2f"

func TestFFmpegParsesOurOwnHeaders(t *testing.T) {
	for _, codec := range []media.Codec{media.H264, media.HEVC} {
		s := Stream{Sequence: parse(t, "1912x804/2.39:1/9@14f"), Codec: codec, Pictures: HeadersOnly, Rate: frame.Fractional(30)}
		path := ffmpegtest.File(t, made(t, s))
		got := ffmpegtest.Run(t, "ffprobe", "-v", "quiet", "-show_entries", "stream=codec_name,width,height,display_aspect_ratio,r_frame_rate", "-of", "csv", path)
		if want := string(codec) + ",1912,804,239:100,30000/1001"; !strings.Contains(string(got), want) {
			t.Errorf("ffprobe says %s, want %s", got, want)
		}
		// This filter parses every field, and stops at one that is out of place.
		trace, err := exec.CommandContext(t.Context(), testenv.Tool(t, "ffmpeg"), "-xerror", "-i", path, "-c", "copy", "-bsf:v", "trace_headers", "-f", "null", "-").CombinedOutput()
		for pattern, want := range map[string]int{`Slice (Segment )?Header`: 14, `payload_byte\[8\] +11111001`: 14} {
			if got := len(regexp.MustCompile(pattern).FindAll(trace, -1)); err != nil || got != want {
				t.Errorf("%s: %d of %s, want %d (%v)\n%.3000s", codec, got, pattern, want, err, trace)
			}
		}
	}
}

func TestFFmpegsPicturesAreStampedAndHaveSound(t *testing.T) {
	testenv.Tool(t, "ffmpeg")
	for _, s := range []Stream{{Codec: media.H264, BitRate: LowestRate}, {Codec: media.HEVC, Signal: SparseAFD}} {
		s.Sequence = parse(t, smallSteps)
		data := made(t, s)
		pictures, _ := demuxed(t, data)
		expectFormats(t, pictures, s.Sequence, s.Sequence.Frames())

		sound := ffmpegtest.Decode(t, data, "-map", "0:v", "-f", "null", "-", "-map", "0:a", "-ac", "1", "-f", "s16le")
		if got, want := float64(len(sound))/2/48000, DefaultRate.Time(s.Sequence.Frames()).Seconds(); math.Abs(got-want) > 0.03 {
			t.Fatalf("%s: %.3f s of sound for %.3f s of pictures", s.Codec, got, want)
		}
		// A steady 1 kHz is its own negative 24 samples on. A click would break that.
		sample := func(i int) float64 { return float64(int16(binary.LittleEndian.Uint16(sound[2*i:]))) }
		var peak, worst float64
		for i := 2048; i+24 < len(sound)/2; i++ {
			peak, worst = max(peak, sample(i)), max(worst, math.Abs(sample(i)+sample(i+24)))
		}
		if peak < 2000 || worst > peak/20 {
			t.Errorf("%s: the tone has a peak of %.0f, and strays by %.0f", s.Codec, peak, worst)
		}
	}
}

func TestAnEndlessEncodingStops(t *testing.T) {
	testenv.Tool(t, "ffmpeg")
	s := Stream{Sequence: parse(t, "64x64/4:3/8@1h"), Codec: media.H264, Length: Forever}
	err := s.Write(t.Context(), writerFunc(func([]byte) (int, error) { return 0, io.ErrClosedPipe }))
	if !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("a closed pipe gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if err = s.Write(ctx, writerFunc(func(b []byte) (int, error) { cancel(); return len(b), nil })); !errors.Is(err, context.Canceled) {
		t.Errorf("an interrupt gave %v", err)
	}
}

func TestWithoutFFmpegTheErrorSaysSo(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	if _, err := (Stream{Sequence: parse(t, "4:3/8"), Codec: media.HEVC}).Bytes(); err == nil || !strings.Contains(err.Error(), "not installed") {
		t.Errorf("the error is %v", err)
	}
}
