package stamp

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/test/ffmpegtest"
	"example.com/aspectd/internal/test/testenv"
)

// checkStamping stamps input, and has FFmpeg judge the video on one PID.
func checkStamping(t *testing.T, input []byte, pid media.PID) {
	want := steps(t, restless)
	out, results := stamped(t, input, looping(want))
	expectCodes(t, out, want)
	if !slices.Equal(skeleton(input, results), skeleton(out, results)) {
		t.Error("more than the AFD changed")
	}
	if pid == 0 || testing.Short() {
		return
	}
	before, after, stream := ffmpegtest.File(t, input), ffmpegtest.File(t, out), fmt.Sprintf("i:%d", pid)
	sums := func(path string) []byte {
		// What FFmpeg puts in place of a damaged picture depends on its threads.
		return ffmpegtest.Run(t, "ffmpeg", "-v", "quiet", "-threads", "1", "-copyts", "-i", path, "-map", "0:"+stream, "-fps_mode", "passthrough", "-f", "framecrc", "-")
	}
	if a, b := sums(before), sums(after); !bytes.Equal(a, b) || !bytes.Contains(a, []byte("\n0,")) {
		t.Errorf("the frames' checksums or times changed:\n%.600s\n%.600s", a, b)
	}
	if results[slices.IndexFunc(results, func(r Result) bool { return r.PID == pid })].Codec == media.HEVC {
		return // not every FFmpeg reports HEVC's AFD
	}
	frames := ffmpegtest.Frames(t, after, stream)
	for i, f := range frames {
		if code := want.At(int64(i)).Format.AFD; f.AFD != code {
			t.Fatalf("ffprobe gives frame %d of %d the AFD %v, want %v", i, len(frames), f.AFD, code)
		}
	}
}

func TestRecordings(t *testing.T) {
	for name, pid := range map[string]media.PID{ // to save time, FFmpeg decodes only those with a PID
		"uk-bbcnews-mpeg2-704x576-afd14.ts":   501,
		"it-rai-mux-mpeg2-afd8-afd10.ts":      500,
		"atsc-mpeg2-720p-afd8.ts":             49,
		"mpeg2-720x576-4x3-field-pictures.ts": 4131,
		"co-canalcapital-h264-1080i-afd8.ts":  3011,
		"avchd-192byte-a.mts":                 0,
		"fr-scrambled-plus-clear.ts":          0,
		"fr-h264-1440x1080i-nopat.ts":         0,
		"hevc-2160p-5prog.ts":                 0,
		"mpeg2-544x480-dlna.ts":               0, // its time stamps contradict its picture types
		"animalplanet-h264-1080i-damaged.ts":  0,
		"ru-mux-20prog-h264-576i.ts":          0,
	} {
		t.Run(name, func(t *testing.T) {
			input := testenv.Must(os.ReadFile(testenv.Shared(t, "streams", name)))(t)
			checkStamping(t, input, pid)
		})
	}
}

func encoded(t *testing.T, options string) []byte {
	args := "-v error -f lavfi -i testsrc2=s=160x96:r=30000/1001:d=2 -f lavfi -i sine=d=2 -c:v " + options + " -f mpegts -"
	return ffmpegtest.Run(t, "ffmpeg", strings.Fields(args)...)
}

const x265 = "libx265 -preset ultrafast -x265-params log-level=none:keyint=20:bframes=4:temporal-layers=1"

func TestStreamsThatFFmpegMade(t *testing.T) {
	for _, options := range []string{
		"mpeg2video -bf 2 -g 12 -omit_video_pes_length 0",
		"libx264 -bf 5 -x264-params keyint=20:b-adapt=0:b-pyramid=normal:open-gop=1:slices=3 -muxrate 2M",
		"libx264 -flags +ildct -bf 2 -omit_video_pes_length 0",
		x265,
	} {
		t.Run(options, func(t *testing.T) {
			input := encoded(t, options)
			checkStamping(t, input, 0x100)
			once, _ := stamped(t, input, looping(steps(t, "14")))
			twice, results := stamped(t, once, looping(steps(t, "10")))
			if results[0].Replaced != 60 {
				t.Errorf("%d of 60 AFDs were replaced", results[0].Replaced)
			}
			ffmpegtest.Decode(t, twice, "-f", "null")
		})
	}
}

// FFmpeg's own parser of HEVC syntax must find the right code in the packet of each time.
func TestHEVCPacketsHoldTheirAFD(t *testing.T) {
	want := steps(t, "9@1f,11@2f,13@1f,2@3f")
	out, _ := stamped(t, encoded(t, x265), looping(want))
	path := ffmpegtest.File(t, out)
	sei := ffmpegtest.Run(t, "ffmpeg", "-v", "warning", "-i", path, "-an", "-c", "copy", "-bsf:v", "hevc_metadata,filter_units=pass_types=39", "-f", "data", "-map", "0:v", "-")
	var times []int
	for field := range strings.FieldsSeq(string(ffmpegtest.Run(t, "ffprobe", "-v", "error", "-select_streams", "v", "-show_entries", "packet=pts", "-of", "default=nw=1:nk=1", path))) {
		var pts int
		if _, err := fmt.Sscan(field, &pts); err == nil {
			times = append(times, pts)
		}
	}
	messages := bytes.Split(sei, []byte("\xB5\x00\x31DTG1\x41"))[1:]
	if len(messages) != 60 || len(times) != 60 {
		t.Fatalf("%d messages in %d packets", len(messages), len(times))
	}
	for i, message := range messages {
		number := slices.Index(slices.Sorted(slices.Values(times)), times[i])
		if got, code := afd.Code(message[0]&15), want.At(int64(number)).Format.AFD; got != code {
			t.Fatalf("frame %d has AFD %v, want %v", number, got, code)
		}
	}
}
