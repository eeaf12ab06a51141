package mpegts

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/gen/tsmux"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/test/testenv"
)

const ffmpegPID = 256

// encode has FFmpeg make a transport stream of 30 frames, in groups of 12.
func encode(t testing.TB, size, options string) []byte {
	t.Helper()
	args := strings.Fields("-v error -f lavfi -i testsrc2=r=25:s=" + size + " -frames:v 30 -g 12 -threads 1 " + options + " -f mpegts -")
	var complaints bytes.Buffer
	cmd := exec.Command(testenv.Tool(t, "ffmpeg"), args...)
	cmd.Stderr = &complaints
	stream, err := cmd.Output()
	if err != nil {
		t.Fatalf("ffmpeg %s: %v\n%s", options, err, &complaints)
	}
	return stream
}

// decoded is a frame as ffprobe reports it.
type decoded struct {
	Width, Height int
	PTS           *int64
	Sample        string `json:"sample_aspect_ratio"`
	SideData      []struct {
		AFD *afd.Code `json:"active_format"`
	} `json:"side_data_list"`
}

func ffprobe(t testing.TB, path string, pid media.PID) []decoded {
	t.Helper()
	out, err := exec.Command(testenv.Tool(t, "ffprobe"), "-v", "quiet", "-skip_loop_filter", "all", "-select_streams", "i:"+pid.String(),
		"-show_entries", "frame=width,height,pts,sample_aspect_ratio:frame_side_data=active_format", "-of", "json", path).Output()
	var report struct{ Frames []decoded }
	if err != nil || json.Unmarshal(out, &report) != nil {
		t.Fatalf("ffprobe: %v\n%s", err, out)
	}
	return report.Frames
}

func ffprobeBytes(t testing.TB, stream []byte) []decoded {
	t.Helper()
	path := filepath.Join(t.TempDir(), "stream.ts")
	if err := os.WriteFile(path, stream, 0o600); err != nil {
		t.Fatal(err)
	}
	return ffprobe(t, path, ffmpegPID)
}

// hasShape reports whether f is the shape that ffprobe gives, or the television shape within 3 % of it.
func (w decoded) hasShape(f afd.Format) bool {
	var across, down float64
	if _, _ = fmt.Sscanf(w.Sample, "%f:%f", &across, &down); across == 0 {
		if across, down = 1, 1; w.Height == 576 && f.Ratio == (afd.Ratio{}) {
			return f.Aspect == afd.Aspect4x3
		}
	}
	shape := float64(w.Width) * across / (float64(w.Height) * down)
	if math.Abs(shape/f.Aspect.Ratio().Float()-1) < 0.031 {
		return f.Ratio == afd.Ratio{}
	}
	return math.Abs(shape/f.Ratio.Float()-1) < 0.001 && (shape < 14.0/9) == (f.Aspect == afd.Aspect4x3)
}

func TestShapes(t *testing.T) {
	cases := []struct{ size, options string }{
		{"480x200", x264}, {"180x320", x264}, {"720x576", x264 + "-vf setsar=0"}, {"720x576", x264}, {"320x200", x264 + "-vf setsar=0"},
		{"352x288", x264 + "-vf setsar=2"}, {"480x200", x265}, {"352x288", x265 + " -vf setsar=160/99"},
		{"480x200", mpeg2}, {"720x576", mpeg2}, {"720x576", mpeg2 + "-aspect 2.21"}, {"352x288", mpeg2 + "-aspect 2.21 -seq_disp_ext always"},
	}
	for _, c := range cases {
		stream := encode(t, c.size, c.options+" -frames:v 3")
		t.Run(c.size+" "+c.options, func(t *testing.T) { expectLikeFFprobe(t, mustRead(t, stream, first).pictures, ffprobeBytes(t, stream)) })
	}
	stream := encode(t, "352x288", "-c:v mpeg1video -frames:v 3")
	aspect := &stream[bytes.Index(stream, []byte("\x00\x00\x01\xB3"))+7]
	for code := byte(1); code < 15 && !testing.Short(); code++ {
		*aspect = code<<4 | *aspect&0x0F
		t.Run(fmt.Sprint("MPEG-1 code ", code), func(t *testing.T) { expectLikeFFprobe(t, mustRead(t, stream, first).pictures, ffprobeBytes(t, stream)) })
	}
}

func expectLikeFFprobe(t *testing.T, got []media.Picture, want []decoded) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%d frames, but ffprobe has %d", len(got), len(want))
	}
	for i, w := range want {
		if f := got[i].Format; f.Width != w.Width || f.Height != w.Height || !w.hasShape(f) {
			t.Fatalf("frame %d is %v, but ffprobe has %+v", i, f, w)
		}
		for _, data := range w.SideData {
			if data.AFD != nil && *data.AFD != got[i].Format.AFD {
				t.Fatalf("frame %d has AFD %v, but ffprobe has %v", i, got[i].Format.AFD, *data.AFD)
			}
		}
		if w.PTS != nil && media.Ticks(got[i].PTS).Sub(media.Ticks(*w.PTS)) != 0 {
			t.Fatalf("frame %d has PTS %d, but ffprobe has %d", i, got[i].PTS, *w.PTS)
		}
	}
}

const (
	mpeg2 = "-c:v mpeg2video "
	x264  = "-c:v libx264 -preset veryfast "
	x265  = "-c:v libx265 -preset ultrafast -x265-params log-level=none:pools=none"
)

var encodings = []struct{ size, options string }{
	{"720x576", mpeg2 + "-aspect 16:9 -bf 2 -flags +ilme+ildct"},
	{"544x576", mpeg2 + "-aspect 4:3 -seq_disp_ext always -mpegts_m2ts_mode 0 -muxrate 20M"},
	{"322x182", mpeg2 + "-bf 3 -flags +cgop -sc_threshold 1000000000 -output_ts_offset 95441.5"},
	{"4112x32", mpeg2 + "-aspect 4:3 -flags +low_delay -intra_matrix " + strings.Repeat("16,", 63) + "16"},
	{"352x288", "-c:v mpeg1video -aspect 16:9 -bf 1"},
	{"720x576", x264 + "-vf setsar=12/11 -flags +ilme+ildct -x264opts nal-hrd=vbr:vbv-maxrate=3000:vbv-bufsize=3000"},
	{"352x288", x264 + "-vf setsar=16/11 -bf 5 -x264opts open-gop=1:b-adapt=0:cqm=jvt:sps-id=7 -output_ts_offset 95441.5"},
	{"354x290", x264 + "-vf setsar=151/100 -pix_fmt yuv422p10le -x264opts slices=4:cqm4=" + strings.Repeat("9,200,", 7) + "9,7"},
	{"322x182", x264 + "-vf setsar=0 -profile:v baseline"},
	{"322x242", x264 + "-pix_fmt yuv444p -x264opts intra-refresh=1:overscan=show:colorprim=bt709:chromaloc=1"},
	{"322x182", x264 + "-pix_fmt gray"},
	{"354x290", x265 + ":bframes=4:b-adapt=0 -vf setsar=16/11 -output_ts_offset 95441.5"},
	{"322x242", x265 + ":temporal-layers=1:scaling-list=default:open-gop=0:radl=2:scenecut=0:min-keyint=12 -pix_fmt yuv422p10le"},
	{"320x240", x265 + ":bframes=0:display-window=8,8,8,8:hrd=1:vbv-maxrate=900:vbv-bufsize=900 -vf setsar=133/100 -pix_fmt yuv444p"},
}

func TestEncodings(t *testing.T) {
	for i, e := range encodings {
		t.Run(fmt.Sprint(i, " ", strings.Fields(e.options)[1], " ", e.size), func(t *testing.T) {
			t.Parallel()
			stream := encode(t, e.size, e.options)
			r, summary, err := read(t, stream, first)
			if err != nil || len(summary.Damage) > 0 {
				t.Fatal(err, summary.Damage)
			}
			expectLikeFFprobe(t, r.pictures, ffprobeBytes(t, stream))
			r.expectSteady()
			expectSameRepacked(t, stream, r.pictures)
		})
	}
}

// expectSameRepacked checks that neither the packing nor the tables matter, and
// that the headers alone put right the order and times of frames with no PTS.
func expectSameRepacked(t *testing.T, stream []byte, want []media.Picture) {
	t.Helper()
	for _, every := range []int{1, 2, 7, 1000} {
		r := mustRead(t, repack(stream, every), first)
		if len(r.pictures) != len(want) {
			t.Fatalf("%d pictures a PES packet: %d frames, want %d", every, len(r.pictures), len(want))
		}
		for i, p := range r.pictures {
			if w := want[i]; p.Format != w.Format || p.Time != w.Time || p.PTS != w.PTS || p.Codec != w.Codec {
				t.Fatalf("%d pictures a PES packet: got %+v, want %+v", every, p, w)
			}
		}
	}
}

// videoUnits returns the PES packets of the video.
func videoUnits(stream []byte) (units [][]byte) {
	for _, b := range packets(stream) {
		p := (*ts.Packet)(b)
		if p.PID() != ffmpegPID {
			continue
		}
		if p.UnitStart() {
			units = append(units, nil)
		}
		units[len(units)-1] = append(units[len(units)-1], p.Payload()...)
	}
	return units
}

// repack keeps only the video, with one PES header in every so many, in
// payloads that are mostly tiny.
func repack(stream []byte, every int) []byte {
	var units [][]byte
	for group := range slices.Chunk(videoUnits(stream), every) {
		for i, unit := range group[1:] {
			h, _ := ts.ParsePES(unit)
			group[i+1] = unit[h.Size:]
		}
		units = append(units, slices.Concat(group...))
	}
	m, random := new(mux), rand.New(rand.NewPCG(uint64(every), 0))
	for i, unit := range units {
		size := 1 + random.IntN(12)
		if i == 0 {
			size = 100 // enough to tell the codec by
		}
		m.unit(ffmpegPID, nil, unit[:size])
		for unit = unit[size:]; len(unit) > 0; {
			size = min(1+random.IntN(1+random.IntN(184)), len(unit))
			m.bytes, _ = m.writers[ffmpegPID].AppendPacket(m.bytes, false, nil, unit[:size])
			unit = unit[size:]
		}
	}
	return m.bytes
}

func TestSplicedChangesOfShape(t *testing.T) {
	for _, codec := range []string{mpeg2 + "-bf 2", x264, x265} {
		t.Run(strings.Fields(codec)[1], func(t *testing.T) {
			narrow := encode(t, "352x288", codec+" -aspect 4:3 -output_ts_offset 50")
			wide := encode(t, "320x288", codec+" -aspect 16:9")
			stream := slices.Concat(narrow, wide, narrow)
			r := mustRead(t, stream, first)
			r.expectSteady()
			expectLikeFFprobe(t, r.pictures, slices.Concat(ffprobeBytes(t, narrow), ffprobeBytes(t, wide), ffprobeBytes(t, narrow)))
			expectNoAllocation(t, stream)
		})
	}
}

// withAFD gives each picture the code that its place in coded order calls for.
// wrapper has %s for the AFD, and goes before the first unit that is a slice.
func withAFD(stream []byte, wrapper string, isSlice func(byte) bool, code func(n int) afd.Code) []byte {
	m := &mux{bytes: slices.Clone(stream[:3*ts.PacketSize])} // the tables
	for n, unit := range videoUnits(stream) {
		at := 4
		for string(unit[at:at+3]) != "\x00\x00\x01" || !isSlice(unit[at+3]) {
			at++
		}
		data := fmt.Appendf(nil, wrapper, []byte{'D', 'T', 'G', '1', 0x41, 0xF0 | byte(code(n))})
		m.unit(ffmpegPID, nil, slices.Insert(unit, at, data...))
	}
	return m.bytes
}

func TestAFDTravelsWithItsPicture(t *testing.T) {
	const message = "\x04\x09\xB5\x00\x31%s\x80"
	for _, test := range []struct {
		options, wrapper string
		isSlice          func(byte) bool
	}{
		{mpeg2 + "-bf 2", "\x00\x00\x01\xB2%s", func(code byte) bool { return code == 1 }},
		{x264, "\x00\x00\x01\x06" + message, func(code byte) bool { return code&0x1F <= 5 }},
		{x265, "\x00\x00\x01\x4E\x01" + message, func(code byte) bool { return code>>1 < 32 }},
	} {
		t.Run(strings.Fields(test.options)[1], func(t *testing.T) {
			t.Parallel()
			clean := encode(t, "320x240", test.options)
			stream := withAFD(clean, test.wrapper, test.isSlice, func(n int) afd.Code { return afd.Code(n % 16) })
			r := mustRead(t, stream, first)
			expectLikeFFprobe(t, r.pictures, ffprobeBytes(t, stream))
			for n, unit := range videoUnits(stream) { // not every ffprobe reports AFD in HEVC
				h, _ := ts.ParsePES(unit)
				if p := r.pictures[(h.PTS-media.Ticks(r.pictures[0].PTS))/period]; p.Format.AFD != afd.Code(n%16) {
					t.Fatalf("coded picture %d is %+v", n, p)
				}
			}
			expectSameRepacked(t, stream, r.pictures)
			expectSurvivesLoss(t, withAFD(clean, test.wrapper, test.isSlice, func(int) afd.Code { return 9 }), 40)
		})
	}
}

func TestJoiningAnOpenGroup(t *testing.T) {
	for _, codec := range []string{mpeg2 + "-bf 2", x264 + "-x264opts open-gop=1:b-adapt=0:bframes=4", x265 + ":b-adapt=0"} {
		t.Run(strings.Fields(codec)[1], func(t *testing.T) {
			t.Parallel()
			list := packets(encode(t, "320x240", codec))
			second := 0
			for i, b := range list[4:] {
				if field := (*ts.Packet)(b).Adaptation(); second == 0 && len(field) > 0 && field[0]&tsmux.RandomAccess != 0 {
					second = 4 + i
				}
			}
			stream := slices.Concat(append(list[:3:3], list[second:]...)...)
			r := mustRead(t, stream, first)
			expectLikeFFprobe(t, r.pictures, ffprobeBytes(t, stream))
			r.expectSteady()
		})
	}
}

func TestHEVCFieldsMakeFrames(t *testing.T) {
	r := mustRead(t, encode(t, "352x144", x265+":interlace=tff -vf fps=50,setsar=12/11"), first)
	r.expectSteady()
	want := afd.Format{Width: 352, Height: 288, Aspect: afd.Aspect4x3, AFD: afd.None}
	if p := r.pictures[0]; len(r.pictures) != 15 || p.Format != want || p.Duration != 40*time.Millisecond {
		t.Errorf("%d frames like %+v", len(r.pictures), p)
	}
}

func TestForeignFiles(t *testing.T) {
	for format, want := range map[string]string{"mp4": "MP4", "mkv": "Matroska", "vob": "programme stream"} {
		path := filepath.Join(t.TempDir(), "film."+format)
		if out, err := exec.Command(testenv.Tool(t, "ffmpeg"), "-f", "lavfi", "-i", "testsrc2=d=1", "-c:v", "mpeg2video", path).CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		if _, _, err := read(t, load(t, path), all); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", format, err)
		}
	}
}

func BenchmarkDemux(b *testing.B) {
	const noisy = " -vf noise=alls=20:allf=t -bf 2"
	for name, options := range map[string]string{
		"mpeg2":         mpeg2 + "-b:v 6M -maxrate 6M -bufsize 1835k" + noisy,
		"mpeg2-stuffed": mpeg2 + "-b:v 6M -minrate 6M -maxrate 6M -bufsize 1835k -qmin 20",
		"h264":          x264 + "-b:v 12M" + noisy,
	} {
		b.Run(name, func(b *testing.B) {
			stream := encode(b, "720x576", options)
			d := New(media.PictureFunc(func(media.Picture) {}), all)
			b.SetBytes(int64(len(stream)))
			b.ReportAllocs()
			for b.Loop() {
				_, _ = d.Write(stream)
			}
		})
	}
}
