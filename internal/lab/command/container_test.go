package command

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/test/containertest"
	"example.com/aspectd/internal/test/ffmpegtest"
	"example.com/aspectd/internal/test/testenv"
)

// reading is what probe --json makes of an input.
type reading struct {
	changes  string // as in "0 720x576 16:9 AFD 8, 25 720x576 4:3 AFD 9"
	first    afd.Format
	frames   int64
	warnings string
}

func readingOf(t *testing.T, got outcome) (r reading) {
	t.Helper()
	if got.code != cli.Success {
		t.Fatalf("%+v", got)
	}
	r.changes = strings.Join(formatsIn(t, "format", got.stdout), ", ")
	r.first = recordsOf[event.Format](t, "format", got.stdout)[0].Format
	summary := recordsOf[event.Summary](t, "summary", got.stdout)[0]
	for _, service := range summary.Services {
		r.frames += service.Frames
	}
	r.warnings = strings.Join(summary.Warnings, "\n")
	if printed := strings.Count(got.stderr, "warning:"); printed != len(summary.Warnings) {
		t.Errorf("%d warnings are in the JSON of %s", len(summary.Warnings), got.stderr)
	}
	return r
}

func read(t *testing.T, args ...string) reading {
	t.Helper()
	return readingOf(t, invoke(t, nil, append([]string{"probe", "--json"}, args...)...))
}

// expect takes a part of the warnings, or "" for none.
func (r reading) expect(t *testing.T, changes string, frames int64, warning string) {
	t.Helper()
	isWarningRight := strings.Contains(r.warnings, warning) && (warning == "") == (r.warnings == "")
	if r.changes != changes || r.frames != frames || !isWarningRight {
		t.Errorf("got %q in %d frames, and the warnings %q\nwant %q in %d, and %q", r.changes, r.frames, r.warnings, changes, frames, warning)
	}
}

// makeVideo has FFmpeg encode a test picture, as in "64x48:d=1".
func makeVideo(t *testing.T, picture, options string) {
	t.Helper()
	convert(t, strings.Fields("-f lavfi -i testsrc=s="+picture+" -pix_fmt yuv420p "+options)...)
}

// mediaInfo returns the size, the shape and the AFD that MediaInfo finds.
func mediaInfo(t *testing.T, path string) afd.Format {
	t.Helper()
	var report struct {
		Media struct{ Track []map[string]json.RawMessage }
	}
	testenv.NoError(t, json.Unmarshal(ffmpegtest.Run(t, "mediainfo", "-f", "--Output=JSON", path), &report))
	video := report.Media.Track[1]
	number := func(name string) float64 {
		n, _ := strconv.ParseFloat(strings.Trim(cmp.Or(string(video[name+"_CleanAperture"]), string(video[name])), `"`), 64)
		return n
	}
	f := afd.Format{Width: int(number("Width")), Height: int(number("Height")), AFD: afd.None}
	f.SetShape(int64(1000*number("DisplayAspectRatio")), 1000)
	if video["ActiveFormatDescription"] != nil {
		f.AFD = afd.Code(number("ActiveFormatDescription"))
	}
	return f
}

func TestFilesOfEachKind(t *testing.T) {
	const differs = "the container's aspect ratio is 16:9, but the video's is 4:3"
	for _, c := range []struct {
		name, changes string
		frames        int64
		warning       string
	}{
		{"afd9-descriptor.mxf", "0 720x576 16:9 AFD 9", 6, ""},
		{"afd9-st436.mxf", "0 720x576 16:9 AFD 9", 6, ""},
		{"aba265.mkv", "0 720x576 16:9 AFD 8, 25 720x576 4:3 AFD 9, 50 720x576 16:9 AFD 14", 75, differs + " at frame 25"},
		{"two-stsd.mp4", "0 1280x720 16:9 AFD none, 10 960x720 4:3 AFD none", 20, ""},
		{"hls/advert.m3u8", "0 720x576 16:9 AFD none, 25 720x576 4:3 AFD none, 50 720x576 16:9 AFD none", 75, ""},
		{"nosar-169.mp4", "0 720x576 16:9 AFD none", 10, ""},
		{"clap.mp4", "0 1440x1080 4:3 AFD none", 3, ""},
		{"crop.mkv", "0 352x216 4:3 AFD 10", 20, ""},
		{"imx608.mxf", "0 720x576 16:9 AFD none", 1, ""},
		{"real/imx-608-rows.mxf", "0 720x576 4:3 AFD none", 4, ""},
		{"editlist.mp4", "0 720x576 4:3 AFD 9, 10 720x576 16:9 AFD 14", 35, differs},
		{"cut.mp4", "0 720x576 16:9 AFD 8, 25 720x576 4:3 AFD 9", 33, "the file is cut short"},
		{"dv169.avi", "0 720x576 16:9 AFD none", 1, ""},
		{"av1.mkv", "0 320x240 16:9 AFD none", 2, ""},
		{"avci50-nosps.mxf", "0 1440x1080 16:9 AFD none", 1, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			path := testenv.Shared(t, "files", c.name)
			testenv.Tool(t, "ffmpeg")
			got := read(t, path)
			got.expect(t, c.changes, c.frames, c.warning)
			if strings.HasSuffix(c.name, ".m3u8") || testing.Short() {
				return
			}
			readingOf(t, invoke(t, bytes.NewReader(contentsOf(t, path)), "probe", "--json", "-")).expect(t, c.changes, c.frames, c.warning)

			page := invoke(t, nil, "sim", "--report", filepath.Join(t.TempDir(), "a.html"), path)
			if page.code != cli.Success || strings.Contains(page.stderr, "test card") {
				t.Errorf("the report: %+v", page)
			}
			// MediaInfo gives the container's shape, and not every codec's AFD.
			want, ours := mediaInfo(t, path), read(t, "--aspect-from", "container", path).first
			if !strings.HasSuffix(c.name, ".mxf") {
				want.AFD = ours.AFD
			}
			if ours != want {
				t.Errorf("we find %v, and MediaInfo %v", ours, want)
			}
		})
	}
	testenv.Contains(t, invoke(t, nil, "probe", testenv.Shared(t, "files", "type-avs3.ts")).stderr, "AVS3 video")
}

// asDecoded is a reading's changes, as ffprobe finds them by decoding every frame.
func asDecoded(t *testing.T, path string) (changes string, frames int64) {
	t.Helper()
	var list []string
	var last afd.Format
	for _, frame := range ffmpegtest.Frames(t, path, "v:0") {
		if frame.Format != last {
			list = append(list, fmt.Sprint(frames, " ", frame.Format))
		}
		last = frame.Format
		frames++
	}
	return strings.Join(list, ", "), frames
}

func TestAnyVideoAgreesWithFFprobe(t *testing.T) {
	t.Chdir(t.TempDir())
	const join = "-f concat -i list -c copy "
	for name, c := range map[string]struct{ first, second, options string }{
		"prores.mov": {"64x48", "96x54", "-c:v prores"},
		"vp8.webm":   {"64x48", "96x54", "-c:v libvpx"},
		"vp9.webm":   {"64x48", "96x54", "-c:v libvpx-vp9"},
		"av1.mkv":    {"64x48", "96x54", "-c:v libaom-av1 -cpu-used 8"},
		"jpeg.avi":   {"64x48", "96x54", "-c:v mjpeg -pix_fmt yuvj420p"},
		"j2k.mov":    {"64x48", "96x54", "-c:v jpeg2000"},
		"dnxhr.mov":  {"256x192", "320x180", "-c:v dnxhd -profile:v dnxhr_lb -pix_fmt yuv422p"},
		"dnxhd.mov":  {"1280x720", "1920x1080", "-c:v dnxhd -b:v 90M -pix_fmt yuv422p"},
		"fields.mov": {"1920x1080", "", "-c:v dnxhd -b:v 120M -flags +ildct -pix_fmt yuv422p"},
		"thin.mov":   {"1440x1080,setdar=16/9", "", "-c:v dnxhd -b:v 100M -pix_fmt yuv422p"},
		"size.avi":   {"64x48", "96x54", "-c:v mpeg4"},
		"tape.dv":    {"720x576,setdar=16/9", "", ""},
		"mpeg4.avi":  {"64x48,setdar=16/9", "", "-c:v mpeg4 -bf 2"},
		"ffv1.nut":   {"64x48,setdar=16/9", "", "-c:v ffv1"},
		"raw.y4m":    {"64x48,setdar=12/5", "", ""},
		"wmv.asf":    {"64x48,setdar=16/9", "", "-c:v wmv2"},
	} {
		makeVideo(t, c.first, "-frames:v 3 "+c.options+" "+name)
		if c.second != "" {
			makeVideo(t, c.second, "-frames:v 2 "+c.options+" second-"+name)
			putFile(t, "list", []byte("file "+name+"\nfile second-"+name))
			convert(t, strings.Fields(join+"joined-"+name)...)
			name = "joined-" + name
		}
		changes, frames := asDecoded(t, name)
		if changed := strings.Contains(changes, ","); changed != (c.second != "") {
			t.Errorf("%s was made wrongly: %s", name, changes)
		}
		t.Run(name, func(t *testing.T) { read(t, name).expect(t, changes, frames, "") })
	}
	makeVideo(t, "64x48", "-frames:v 3 -c:v flv sorenson.flv")
	read(t, "sorenson.flv").expect(t, "0 64x48 4:3 AFD none", 3, "of flv1 video are taken from its first frames")
	// ffprobe gives every frame of a file the same shape, so the two parts of these are known as they are made.
	for name, options := range map[string]string{"dv": "", "m4v": "-c:v mpeg4 -f m4v", "mjpeg": "-pix_fmt yuvj420p"} {
		makeVideo(t, "720x576,setdar=4/3", "-frames:v 2 "+options+" narrow."+name)
		makeVideo(t, "720x576,setdar=16/9", "-frames:v 3 "+options+" wide."+name)
		putFile(t, "both."+name, slices.Concat(contentsOf(t, "narrow."+name), contentsOf(t, "wide."+name)))
		t.Run(name, func(t *testing.T) {
			read(t, "both."+name).expect(t, "0 720x576 4:3 AFD none, 2 720x576 16:9 AFD none", 5, "")
		})
	}
	table := strings.Split(succeed(t, "probe", "both.dv"), "\n")
	if strings.Index(table[0], "SIZE") != strings.Index(table[1], "720x576") {
		t.Errorf("a long name of a codec moves the columns:\n%s\n%s", table[0], table[1])
	}

	got := invoke(t, nil, "dump", "-o", "a.ts", "ffv1.nut")
	if got.code != cli.Failure || !strings.Contains(got.stderr, "the video is ffv1") {
		t.Errorf("dump: %+v", got)
	}
}

func TestAContainersShapeAndCrop(t *testing.T) {
	t.Chdir(t.TempDir())
	makeVideo(t, "160x120:d=0.12", "square.mp4")
	makeVideo(t, "160x120:d=0.12,setsar=0", "silent.mp4")
	convert(t, strings.Fields("-i square.mp4 -c copy square.mkv -c copy -aspect 16:9 wide.mp4 -c copy -aspect 16:9 wide.mkv")...)
	silent := contentsOf(t, "silent.mp4")
	trackSize := bytes.Replace(silent, []byte("\x00\xa0\x00\x00\x00\x78\x00\x00"), []byte("\x01\x40\x00\x00\x00\xb4\x00\x00"), 1)
	putFile(t, "track.mp4", trackSize)
	putFile(t, "pasp.mp4", containertest.WithBox(silent, "pasp", 4, 3))
	putFile(t, "clap.mp4", containertest.WithBox(contentsOf(t, "square.mp4"), "clap", 320, 2, 90, 1, 0, 1, -5, 1))
	putFile(t, "huge.mp4", containertest.WithBox(contentsOf(t, "square.mp4"), "clap", 999, 1, 90, 0, 0, 1, 0, 1))
	putFile(t, "crop.mkv", containertest.Matroska(t, contentsOf(t, "square.mkv"), containertest.Crop{Top: 10, Bottom: 20}))

	const differs = "the container's aspect ratio is 16:9, but the video's is 4:3: "
	for _, c := range []struct{ args, format, warning string }{
		{"track.mp4", "160x120 16:9", ""},
		{"pasp.mp4", "160x120 16:9", ""},
		{"clap.mp4", "160x90 16:9", ""},
		{"huge.mp4", "160x120 4:3", ""},
		{"crop.mkv", "160x90 16:9", ""},
		{"wide.mp4", "160x120 4:3", differs + "a player may"},
		{"wide.mkv", "160x120 4:3", differs + "a player may"},
		{"--aspect-from container wide.mp4", "160x120 16:9", differs + "these results follow the container"},
		{"--aspect-from container wide.mkv", "160x120 16:9", differs + "these results follow the container"},
		{"--aspect-from container square.mp4", "160x120 4:3", ""},
	} {
		t.Run(c.args, func(t *testing.T) {
			read(t, strings.Fields(c.args)...).expect(t, "0 "+c.format+" AFD none", 3, c.warning)
		})
	}
	testenv.Contains(t, succeed(t, "sim", "--json", "wide.mkv"), `"warnings":["`+differs)
}

// stamped makes a transport stream with B pictures, whose AFD changes at frames 10 and 23 of 50.
func stamped(t *testing.T, name, encoder string) {
	t.Helper()
	makeVideo(t, "720x576:d=2", "-y -aspect 16:9 -g 12 -bf 2 -c:v "+encoder+" plain.ts")
	succeed(t, "gen", "--stamp", "plain.ts", "--sequence", "8@10f,9@13f,14@27f", "-o", name)
}

const stampedChanges = "0 720x576 16:9 AFD 8, 10 720x576 16:9 AFD 9, 23 720x576 16:9 AFD 14"

func TestEditsTimesAndCuts(t *testing.T) {
	t.Chdir(t.TempDir())
	stamped(t, "a.ts", "libx264 -preset superfast")
	convert(t, strings.Fields("-i a.ts -c copy a.mp4 -c copy a.h264 -c copy a.avi -c copy a.flv -c copy a.mkv -c copy -movflags faststart fast.mp4")...)
	t.Run("no times", func(t *testing.T) {
		read(t, "a.h264").expect(t, stampedChanges, 50, "")
		succeed(t, "dump", "-o", "back.ts", "a.avi")
		read(t, "back.ts").expect(t, stampedChanges, 50, "")
		if frames := ffmpegtest.Frames(t, "back.ts", "v:0"); !slices.IsSortedFunc(frames, func(a, b ffmpegtest.Frame) int { return cmp.Compare(a.PTS, b.PTS) }) {
			t.Errorf("the frames are stamped out of order: %v", frames)
		}
	})
	t.Run("edits", func(t *testing.T) {
		// The movie counts in milliseconds, and the track in ticks from two frames before its first.
		frames := func(from, count uint32) containertest.Edit {
			return containertest.Edit{Length: 40 * count, From: 3600 * (from + 2)}
		}
		putFile(t, "edited.mp4", containertest.WithEdits(contentsOf(t, "a.mp4"), frames(30, 5), frames(7, 9)))
		_, decoded := asDecoded(t, "edited.mp4")
		read(t, "edited.mp4").expect(t, "0 720x576 16:9 AFD 14, 5 720x576 16:9 AFD 8, 8 720x576 16:9 AFD 9", decoded, "")
		testenv.Contains(t, succeed(t, "probe", "edited.mp4"), "0.200       5", "0.320       8")
		if page := invoke(t, nil, "sim", "--report", "a.html", "edited.mp4"); strings.Contains(page.stderr, "test card") {
			t.Errorf("the report: %+v", page)
		}
	})
	for _, name := range []string{"fast.mp4", "a.avi", "a.flv", "a.mkv"} {
		t.Run("cut "+name, func(t *testing.T) { checkCut(t, name) })
	}
}

func TestACutWMVIsNoticed(t *testing.T) {
	t.Chdir(t.TempDir())
	convert(t, strings.Fields("-f lavfi -i testsrc2=d=2:s=320x240 -c:v wmv2 a.wmv")...)
	whole := contentsOf(t, "a.wmv")
	putFile(t, "cut.wmv", whole[:len(whole)*4/5])
	for name, isCut := range map[string]bool{"a.wmv": false, "cut.wmv": true} {
		got := read(t, name)
		if !strings.Contains(got.changes, "320x240") || strings.Contains(got.warnings, "the file is cut short") != isCut {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func checkCut(t *testing.T, name string) {
	t.Helper()
	whole := contentsOf(t, name)
	putFile(t, "cut", whole[:len(whole)*4/5])
	if got := read(t, "cut"); got.changes != stampedChanges || !strings.Contains(got.warnings, "the file is cut short") {
		t.Errorf("%+v", got)
	}
	if got := invoke(t, nil, "dump", "-o", "cut.ts", "cut"); got.code != cli.Failure {
		t.Errorf("dump takes a part for the whole: %+v", got)
	}
}

func TestAnST436Track(t *testing.T) {
	t.Chdir(t.TempDir())
	stamped(t, "a.ts", "mpeg2video")
	convert(t, strings.Fields("-i a.ts -c copy a.mxf")...)
	convert(t, strings.Fields("-i plain.ts -c copy plain.mxf -frames:v 14 -c:v dvvideo dv.mxf")...)
	formatOf := func(frame int) afd.Format {
		codes := []afd.Code{9, 13, 13, afd.None, 14}
		return afd.Format{Aspect: afd.Aspect16x9, AFD: codes[min(frame/2, 4)]}
	}
	for _, name := range []string{"a.mxf", "plain.mxf", "dv.mxf"} {
		putFile(t, "anc-"+name, containertest.WithAncillary(contentsOf(t, name), formatOf))
	}
	const changes = "0 720x576 16:9 AFD 9, 2 720x576 16:9 AFD 13, 6 720x576 16:9 AFD none, 8 720x576 16:9 AFD 14"
	read(t, "anc-plain.mxf").expect(t, changes, 50, "")
	read(t, "anc-dv.mxf").expect(t, changes, 14, "")
	read(t, "anc-a.mxf").expect(t, stampedChanges, 50, "the container's AFD is 9, but the video's is 8")
	read(t, "--aspect-from", "container", "anc-a.mxf").expect(t, strings.Replace(changes, "none", "8", 1), 50, "follow the container")

	putFile(t, "run-in", slices.Concat(make([]byte, 100), contentsOf(t, "anc-plain.mxf")))
	read(t, "run-in").expect(t, changes, 50, "")
	checkCut(t, "a.mxf")

	t.Run("clip-wrapped", func(t *testing.T) {
		convert(t, strings.Fields("-i a.ts -c copy -f mxf_opatom atom.mxf")...)
		read(t, "atom.mxf").expect(t, stampedChanges, 50, "")
		checkCut(t, "atom.mxf")
		convert(t, strings.Fields("-i plain.ts -c copy -f mxf_opatom plain-atom.mxf")...)
		putFile(t, "anc-atom.mxf", containertest.WithAncillaryAfterClip(contentsOf(t, "plain-atom.mxf"), 50, formatOf))
		read(t, "anc-atom.mxf").expect(t, changes, 50, "")

		const dvFrame = 144_000
		convert(t, strings.Fields("-i dv.mxf -c copy -f mxf_opatom dv-atom.mxf")...)
		read(t, "dv-atom.mxf").expect(t, "0 720x576 16:9 AFD none", 14, "")
		putFile(t, "dv-atom.mxf", contentsOf(t, "dv-atom.mxf")[:dvFrame*7/2])
		read(t, "dv-atom.mxf").expect(t, "0 720x576 16:9 AFD none", 4, "cut short")
	})
	t.Run("a clip too long to hold", func(t *testing.T) {
		if testing.Short() {
			t.Skip("it reads 70 MB")
		}
		const frames = 35 * 14
		convert(t, strings.Fields("-stream_loop 34 -i dv.mxf -c copy -f mxf_opatom long.mxf")...)
		long := containertest.WithAncillaryAfterClip(contentsOf(t, "long.mxf"), frames, formatOf)
		putFile(t, "long.mxf", long)
		read(t, "long.mxf").expect(t, changes, frames, "")
		readingOf(t, invoke(t, bytes.NewReader(long), "probe", "--json", "-")).expect(t, changes, frames, "")
		server := httptest.NewServer(http.FileServer(http.Dir(".")))
		defer server.Close()
		read(t, server.URL+"/long.mxf").expect(t, changes, frames, "")
	})
	t.Run("precharge and rollout", func(t *testing.T) {
		putFile(t, "part.mxf", containertest.WithPrecharge(contentsOf(t, "a.mxf"), 8, 15))
		read(t, "part.mxf").expect(t, "0 720x576 16:9 AFD 8, 2 720x576 16:9 AFD 9", 15, "")
		testenv.Contains(t, succeed(t, "probe", "part.mxf"), "0.080       2")
		putFile(t, "part.mxf", containertest.WithPrecharge(contentsOf(t, "anc-plain.mxf"), 5, 45))
		read(t, "part.mxf").expect(t, "0 720x576 16:9 AFD 13, 1 720x576 16:9 AFD none, 3 720x576 16:9 AFD 14", 45, "")
		if page := invoke(t, nil, "sim", "--report", "a.html", "part.mxf"); strings.Contains(page.stderr, "test card") {
			t.Errorf("the report: %+v", page)
		}
	})
}
