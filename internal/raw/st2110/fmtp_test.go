package st2110

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/test/testenv"
)

// videoFMTP finds the parameters of raw video in an SDP, folded lines included.
var videoFMTP = regexp.MustCompile(`a=fmtp:\d+ (sampling.*(\n .*)*)`)

func TestRealSDPs(t *testing.T) {
	for name, want := range map[string]string{
		"sdp/dual_video.sdp":                "1920x1080p50",
		"sdp/single_video.sdp":              "1920x1080p50",
		"sdp/sdp_rfc4175_10bit_1080i50.sdp": "1920x1080i",
		"sdp/st2110-10.sdp":                 "1280x720p59.94",
		"sdp/st2110-20.sdp":                 "1920x1080i50",
		"sdp/video-1080i-7.sdp":             "1920x1080i50",
		"sdp/video_raw.sdp":                 "1920x1080i120", // it gives the rate of its fields
		"sdp.sample":                        "1920x1080i59.94",
	} {
		text, err := os.ReadFile(testenv.Shared(t, "captures", name))
		testenv.NoError(t, err)
		v, err := ParseVideo(string(videoFMTP.FindSubmatch(text)[1]))
		if v.String() != want+" YCbCr-4:2:2 10-bit" || v.plain().Aspect != afd.Aspect16x9 {
			t.Errorf("%s: got %v, %v; want %s", name, v, err, want)
		}
	}
}

const least = "sampling=YCbCr-4:2:2; width=720; height=576; depth=10"

func TestSpellings(t *testing.T) {
	want := video(720, 576, frame.Interlaced)
	want.PAR = afd.NewRatio(16, 11)
	for _, text := range []string{
		least + "; exactframerate=30000/1001; interlace; PAR=16:11",
		least + ";exactframerate=29.97;interlace=1;par=16/11;unknown=x;;",
		" SAMPLING = ycbcr-4:2:2 ;Width=720;\r\n\theight=576; depth=\"10\"; exactframerate=60000/2002; Interlaced; segmented=0; PAR=16:11",
	} {
		if got, err := ParseVideo(text); got != want {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
}

func TestAspectFromPAR(t *testing.T) {
	for _, c := range []struct {
		width, height int
		aspect        afd.Aspect
		par           string
	}{
		{720, 576, afd.Aspect4x3, "12:11"}, {720, 576, afd.Aspect16x9, "16:11"},
		{720, 486, afd.Aspect4x3, "10:11"}, {720, 480, afd.Aspect16x9, "40:33"},
		{1440, 1080, afd.Aspect16x9, "4:3"}, {1920, 1080, afd.Aspect16x9, "1:1"},
	} {
		v := video(c.width, c.height, frame.Progressive)
		if v.PAR = PARFor(afd.Format{Width: c.width, Height: c.height, Aspect: c.aspect}); v.PAR.String() != c.par || v.plain().Aspect != c.aspect {
			t.Errorf("%+v: got %v and %v", c, v.PAR, v.plain().Aspect)
		}
	}
}

func TestTrueShape(t *testing.T) {
	for parameters, want := range map[string]string{
		"width=1920; height=800": "12:5", "width=1080; height=1920; PAR=1:1": "9:16", "width=1440; height=1080; PAR=16:9": "64:27",
		"width=720; height=576": "4:3", "width=720; height=576; PAR=1:1": "5:4", "width=720; height=576; PAR=16:11": "16:9",
	} {
		if v, err := ParseVideo(least + "; " + parameters); err != nil || v.plain().Shape().String() != want {
			t.Errorf("%s: got %v, %v", parameters, v.plain().Shape(), err)
		}
	}
}

func TestFMTPRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"width=720":                                 "no sampling",
		least + "; width=wide":                      `width: "wide" is not a number`,
		least + "; width=32767; height=32767":       "more pixels than 8192x4320",
		least + "; depth=9":                         `unknown depth "9"`,
		least + "; sampling=YUV":                    `unknown sampling "YUV"`,
		least + "; exactframerate=1/0":              "not a frame rate",
		least + "; PAR=0:1":                         "is not a shape",
		least + "; sampling=YCbCr-4:2:0; depth=16":  "no pixel group",
		least + "; sampling=YCbCr-4:2:0; interlace": "must be progressive",
	} {
		if _, err := ParseVideo(text); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func FuzzParseVideo(f *testing.F) {
	f.Add(least + "; exactframerate=12.5; interlace; segmented; PAR=12:11; PM=2110BPM")
	f.Add("sampling=KEY;width=1;height=1;depth=16f;exactframerate=24000/1001")
	f.Fuzz(func(t *testing.T, text string) {
		v, err := ParseVideo(text)
		if err != nil {
			return
		}
		if back, err := ParseVideo(v.FMTP()); back != v || v.plain().Aspect == 0 {
			t.Fatalf("%+v comes back as %+v, %v", v, back, err)
		}
	})
}
