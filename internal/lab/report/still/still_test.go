package still

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"os"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/test/ffmpegtest"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

// numbered is a filter graph whose frames count up from first, in eight stripes
// of black or white.
func numbered(first int) string {
	return fmt.Sprintf("nullsrc=s=8x2:r=25:d=1.6,geq=lum='16+219*mod(floor((N+%d)/pow(2,X)),2)':cb=128:cr=128,scale=128:96:flags=neighbor", first)
}

const numberedFrames = 40

func numberOf(img image.Image) (n int) {
	size := img.Bounds().Size()
	for bit := range 8 {
		if color.GrayModel.Convert(img.At((2*bit+1)*size.X/16, size.Y/2)).(color.Gray).Y > 128 {
			n |= 1 << bit
		}
	}
	return n
}

func runFFmpeg(t *testing.T, args ...string) []byte {
	t.Helper()
	return ffmpegtest.Run(t, "ffmpeg", slices.Concat([]string{"-loglevel", "fatal"}, args, []string{"-"})...)
}

func encode(t *testing.T, first int, options string) []byte {
	t.Helper()
	return runFFmpeg(t, strings.Fields("-f lavfi -i "+numbered(first)+" -pix_fmt yuv420p "+options+" -f mpegts")...)
}

// grab plays a stream in pieces, and returns the stills of some frames.
func grab(t *testing.T, g *Grabber, stream []byte, piece int, selection media.Selection, frames ...int64) map[int64]*Still {
	t.Helper()
	stills := make(map[int64]*Still)
	d := mpegts.New(media.PictureFunc(func(p media.Picture) {
		if slices.Contains(frames, p.Frame) {
			stills[p.Frame] = g.Want(p)
		}
		g.Shown(p)
	}), selection)
	for b := range slices.Chunk(stream, piece) {
		_, _ = g.Write(b)
		_, _ = d.Write(b)
	}
	err := d.Close()
	if g.Close(); err != nil || len(stills) != len(frames) {
		t.Fatalf("saw %d of the frames %v: %v", len(stills), frames, err)
	}
	return stills
}

func decoded(t *testing.T, number int64, s *Still) image.Image {
	t.Helper()
	if s.Err != nil {
		t.Fatalf("frame %d: %v", number, s.Err)
	}
	img, err := jpeg.Decode(bytes.NewReader(s.JPEG))
	if err != nil {
		t.Fatal(err)
	}
	return img
}

func checkNumbers(t *testing.T, stills map[int64]*Still, first int) {
	t.Helper()
	for number, s := range stills {
		if got := numberOf(decoded(t, number, s)); got != int(number)+first {
			t.Errorf("frame %d shows the number %d, want %d", number, got, int(number)+first)
		}
	}
}

const (
	mpeg2 = "-c:v mpeg2video -g 12 -bf 2 -sc_threshold 1000000000"
	h264  = "-c:v libx264 -x264-params keyint=12:bframes=3:b-adapt=0:open-gop=1:scenecut=0"
	hevc  = "-c:v libx265 -x265-params keyint=12:bframes=3:b-adapt=0:scenecut=0:log-level=none"
)

// Frames 10 and 11 are shown before the I picture that is coded before them. Each
// stream wraps at about frame 20, and is followed by another with the same times.
func TestRightFrameAcrossOpenGOPsWrapsAndSplices(t *testing.T) {
	for name, codec := range map[string]string{"MPEG-2": mpeg2, "H.264": h264, "HEVC": hevc} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			options := codec + " -output_ts_offset 95441.5"
			stream := append(encode(t, 0, options), encode(t, numberedFrames, options)...)
			// The input is either barely ahead of the screen, or wholly.
			checkNumbers(t, grab(t, New(), stream, ts.PacketSize, media.Selection{}, 0, 11, 22, 39, 40), 0)
			checkNumbers(t, grab(t, New(), stream, len(stream), media.Selection{}, 51, 79), 0)
		})
	}
}

func TestRightProgramme(t *testing.T) {
	stream := runFFmpeg(t, strings.Fields("-f lavfi -i "+numbered(0)+" -f lavfi -i "+numbered(100)+
		" -map 0 -map 1 -pix_fmt yuv420p "+mpeg2+" -program program_num=1:st=0 -program program_num=2:st=1 -f mpegts")...)
	checkNumbers(t, grab(t, New(), stream, 1000, media.Selection{Program: 2}, 17), 100)
}

// editPES returns a stream with each video PES header edited in place.
func editPES(stream []byte, edit func(n int, pes []byte)) []byte {
	n := 0
	for b := range slices.Chunk(stream, ts.PacketSize) {
		if p := (*ts.Packet)(b); p.UnitStart() && ts.StartsVideoPES(p.Payload()) {
			edit(n, p.Payload())
			n++
		}
	}
	return stream
}

func TestFramesWithoutTimeStamps(t *testing.T) {
	for _, codec := range []string{mpeg2, h264} {
		stream := editPES(encode(t, 0, codec), func(n int, pes []byte) {
			if n%10 != 0 {
				pes[7] = 0
				copy(pes[9:], bytes.Repeat([]byte{0xFF}, int(pes[8])))
			}
		})
		checkNumbers(t, grab(t, New(), stream, 1000, media.Selection{}, 5, 18, 27), 0)
	}
}

func TestParameterSetsSentOnlyOnce(t *testing.T) {
	stream := editPES(encode(t, 0, "-c:v libx264 -x264-params keyint=12:scenecut=0"), func(n int, pes []byte) {
		for _, set := range []string{"\x00\x00\x01\x67", "\x00\x00\x01\x68"} {
			if i := bytes.Index(pes, []byte(set)); n > 0 && i >= 0 {
				pes[i+3] = 12 // filler
			}
		}
	})
	checkNumbers(t, grab(t, New(), stream, 1000, media.Selection{}, 30), 0)
}

// With intra refresh only the first picture is an I picture, and it is too far back.
func TestRecoveryPoints(t *testing.T) {
	source := strings.Replace(numbered(0), "d=1.6", "d=44", 1)
	stream := runFFmpeg(t, strings.Fields("-f lavfi -i "+source+" -pix_fmt yuv420p -c:v libx264 -preset ultrafast -x264-params keyint=25:intra-refresh=1 -f mpegts")...)
	checkNumbers(t, grab(t, New(), stream, 1000, media.Selection{}, 1024+50), -1024)
}

// The reference is ffmpeg's own decoding of the whole file: a still must be
// nearer to its own frame than to either neighbour.
func TestRecordings(t *testing.T) {
	const width, height = 160, 90
	for _, c := range []struct {
		file  string
		pid   media.PID
		frame int
	}{
		{"uk-bbcnews-mpeg2-704x576-afd14.ts", 501, 61},
		{"mpeg2-720x576-4x3-field-pictures.ts", 4131, 17},
		{"avchd-192byte-a.mts", 4113, 7},
	} {
		t.Run(c.file, func(t *testing.T) {
			t.Parallel()
			path := testenv.Shared(t, "streams", c.file)
			all := runFFmpeg(t, "-i", path, "-map", fmt.Sprintf("i:%d", c.pid), "-vsync", "passthrough", "-frames:v", fmt.Sprint(c.frame+2),
				"-vf", fmt.Sprintf("yadif=deint=interlaced,scale=%d:%d", width, height), "-pix_fmt", "rgba", "-f", "rawvideo")
			stream, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			number := int64(c.frame)
			got := Resize(decoded(t, number, grab(t, New(), stream, 4096, media.Selection{PID: c.pid}, number)[number]), image.Pt(width, height))
			distance := func(frame int) (sum int) {
				for i, v := range got.Pix {
					d := int(v) - int(all[frame*len(got.Pix)+i])
					sum += d * d
				}
				return sum
			}
			if before, own, after := distance(c.frame-1), distance(c.frame), distance(c.frame+1); own >= min(before, after) {
				t.Errorf("the still is %d from its frame, and %d and %d from the neighbours", own, before, after)
			}
		})
	}
}

func generated(t testing.TB, frames int) []byte {
	t.Helper()
	stream, err := gen.Stream{Sequence: gen.DefaultSequence(scaler.Size{W: 64, H: 48}, 10)[:1], Length: int64(frames), Pictures: gen.Grey}.Bytes()
	if err != nil {
		t.Fatal(err)
	}
	return stream
}

// withoutDecoder holds video as usual, even where there is no FFmpeg to decode it.
func withoutDecoder(limit int) *Grabber {
	g := New()
	g.stream = newHeldStream(new(frameDecoder), limit)
	return g
}

func TestReasonsForNoStill(t *testing.T) {
	stream := generated(t, 500)
	t.Setenv("PATH", t.TempDir())
	for want, g := range map[error]*Grabber{ErrNoFFmpeg: New(), errUndecodable: withoutDecoder(MaxHeld), errNoStamp: withoutDecoder(4096)} {
		if s := grab(t, g, stream, len(stream), media.Selection{}, 3)[3]; !errors.Is(s.Err, want) || s.JPEG != nil {
			t.Errorf("got %d bytes and %v, want %v", len(s.JPEG), s.Err, want)
		}
	}
}

func TestLossIsMarkedButNotDuplicates(t *testing.T) {
	stream, err := gen.Stream{Sequence: gen.DefaultSequence(scaler.Size{W: 352, H: 288}, 3)[:2]}.Bytes()
	if err != nil {
		t.Fatal(err)
	}
	// Both packets lie inside an I picture: the first, and the last.
	lost, repeated := 10*ts.PacketSize, len(stream)-10*ts.PacketSize
	stream = slices.Concat(stream[:lost], stream[lost+ts.PacketSize:repeated+ts.PacketSize], stream[repeated:])
	stills := grab(t, withoutDecoder(MaxHeld), stream, 1000, media.Selection{}, 2, 3)
	if !stills[2].Damaged || stills[3].Damaged {
		t.Errorf("frame 2 is damaged: %t; frame 3: %t", stills[2].Damaged, stills[3].Damaged)
	}
}

func TestShownVideoIsLetGo(t *testing.T) {
	g := withoutDecoder(MaxHeld)
	grab(t, g, generated(t, 5000), 1000, media.Selection{})
	if units := len(g.stream.followed.units); units > 25 || g.stream.size != g.stream.followed.size {
		t.Errorf("%d pictures are held, in %d bytes counted as %d", units, g.stream.followed.size, g.stream.size)
	}
}

func TestUncompressedFrames(t *testing.T) {
	for _, format := range []frame.Format{
		{Width: 1920, Height: 1080, Sampling: frame.YCbCr422, Depth: frame.Depth10},
		{Width: 1282, Height: 722, Sampling: frame.YCbCr420, Depth: frame.Depth8},
		{Width: 16, Height: 2, Sampling: frame.RGB, Depth: frame.Depth16},
	} {
		g, reused, stills := New(), frame.New(format), make(map[int64]*Still)
		send := func(number int64) {
			stripes := image.NewGray(image.Rect(0, 0, 8, 1))
			for bit := range stripes.Pix {
				stripes.Pix[bit] = uint8(number>>bit&1) * 0xFF
			}
			reused.Draw(stripes)
			g.Frame(frame.Received{Frame: reused, Number: number, Incomplete: number == 131})
		}
		show := func(number int64) {
			p := media.Picture{Stream: media.Stream{Codec: media.Raw}, Frame: number, Format: afd.Format{Aspect: afd.Aspect16x9}}
			stills[number] = g.Want(p)
			g.Shown(p)
		}
		send(129)
		send(130)
		show(129)
		show(131) // before its pixels
		send(131)
		g.Close()
		checkNumbers(t, stills, 0)
		if stills[129].Damaged || !stills[131].Damaged {
			t.Errorf("%v: the wrong frame is marked as damaged", format)
		}
	}
}

func FuzzStream(f *testing.F) {
	f.Add(generated(f, 30), uint16(2000))
	f.Fuzz(func(t *testing.T, data []byte, limit uint16) {
		s := newHeldStream(nil, int(limit))
		d := mpegts.New(media.PictureFunc(func(p media.Picture) {
			s.want(p, scaler.Rect{}, new(Still))
			s.shown(p)
			s.ready()
		}), media.Selection{})
		for b := range slices.Chunk(data, 500) {
			s.write(b)
			_, _ = d.Write(b)
			if s.size > s.limit || s.size < 0 {
				t.Fatalf("%d bytes are held, with a limit of %d", s.size, s.limit)
			}
		}
		_ = d.Close()
		s.end()
		if s.ready(); len(s.wanted) > 0 {
			t.Fatal("a wish outlived the stream")
		}
	})
}
