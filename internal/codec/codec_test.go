package codec

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
)

func entry(data ...string) shot { return shot{entry: true, data: data} }
func plain(data ...string) shot { return shot{data: data} }

func (s shot) field(which pictureStructure, number int) shot {
	s.structure, s.number = which, number
	return s
}

// testStride thins out the exhaustive tests under emulation.
func testStride() int {
	if testing.Short() {
		return 7
	}
	return 1
}

func TestPersistence(t *testing.T) {
	for name, test := range map[string]struct {
		shots []shot
		want  string
	}{
		"holds between entries":     {[]shot{entry(code(9)), plain(), plain(captions), entry(code(9)), plain()}, "9 9 9 9 9"},
		"ends at an entry":          {[]shot{entry(code(9)), plain(), entry(captions), plain()}, "9 9 none none"},
		"ends at the last picture":  {[]shot{entry(code(9)), entry()}, "9 none"},
		"changes at any picture":    {[]shot{entry(), plain(captions, code(0)), plain(code(15)), plain()}, "none 0 15 15"},
		"ends with the flag at 0":   {[]shot{entry(code(9)), plain(noCode), plain()}, "9 none none"},
		"bars hold":                 {[]shot{entry(code(4), letterbox), plain(), entry()}, "4{72 72 0 0} 4{72 72 0 0} none"},
		"bars end with a bare AFD":  {[]shot{entry(sideBars, code(0)), plain(code(0))}, "0{0 0 90 90} 0"},
		"bars end with empty flags": {[]shot{entry(sideBars), plain(noBars)}, "none{0 0 90 90} none"},
		"cut user data is ignored":  {[]shot{entry(code(9)), plain("DTG1\x41", sideBars[:8], "DTG1", "GA94\x06")}, "9 9"},
	} {
		for codec := range writers {
			if codec == media.HEVC && strings.Contains(test.want, "72") {
				continue // those line numbers are for interlace
			}
			if got := story(parse(codec, write(codec, test.shots...)...)); got != test.want {
				t.Errorf("%s, %s: got %s, want %s", name, codec, got, test.want)
			}
		}
	}
}

func TestFieldsMakeOneFrame(t *testing.T) {
	for _, codec := range []media.Codec{media.MPEG2, media.H264} {
		frames := parse(codec, write(codec,
			entry(code(8)).field(topField, 0), plain().field(bottomField, 0),
			entry().field(bottomField, 1), plain(code(9)).field(topField, 1), // the second field counts
			plain().field(topField, 2), // its partner is missing
			plain().field(bottomField, 3), plain().field(topField, 3),
			plain(),
			entry().field(topField, 9), plain().field(bottomField, 9),
		)...)
		if got, want := story(frames), "8 9 9 9 9 none"; got != want || frames[0].Duration != media.Second/25 {
			t.Errorf("%s: got %s lasting %d, want %s", codec, got, frames[0].Duration, want)
		}
	}
}

// Whatever run of bytes is lost, an AFD that is sent at every entry never ends.
func TestNoLossReadsAsNoAFD(t *testing.T) {
	for codec := range writers {
		shots := []shot{entry(code(9)), plain(), entry(code(9)), plain()}
		if codec != media.HEVC {
			shots = append(shots, entry().field(topField, 4), plain(code(9)).field(bottomField, 4), plain())
		}
		stream := slices.Concat(write(codec, shots...)...)
		start := len(slices.Concat(write(codec, shots[0])...))
		for from := start; from < len(stream); from += testStride() {
			for to := from + 1; to <= len(stream); to += 1 + (to - from) {
				for _, f := range parse(codec, stream[:from], nil, stream[to:]) {
					if want := (afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect16x9, AFD: 9}); f.Format != want {
						t.Fatalf("%s without bytes %d to %d: got %v", codec, from, to, f.Format)
					}
				}
			}
		}
	}
}

func TestEntryAfterAGapStillEndsAFD(t *testing.T) {
	for codec := range writers {
		pieces := slices.Concat(write(codec, entry(code(9))), [][]byte{nil}, write(codec, entry()))
		if got := story(parse(codec, pieces...)); got != "9 none" {
			t.Errorf("%s: got %s", codec, got)
		}
	}
}

func TestAnySplitGivesTheSame(t *testing.T) {
	for codec := range writers {
		stream := slices.Concat(write(codec, entry(code(0), sideBars), plain(), plain(code(10)), entry())...)
		want := parse(codec, stream)
		if got := parse(codec, slices.Collect(slices.Chunk(stream, 1))...); len(want) != 4 || !slices.Equal(got, want) {
			t.Errorf("%s, a byte at a time: got %v, want %v", codec, got, want)
		}
		for at := range stream {
			if got := parse(codec, stream[:at], stream[at:]); !slices.Equal(got, want) {
				t.Fatalf("%s, split at %d: got %v, want %v", codec, at, got, want)
			}
		}
	}
}

func TestStampGoesToThePictureThatStartsAfterIt(t *testing.T) {
	for codec := range writers {
		stream := slices.Concat(write(codec, entry(), plain(), plain())...)
		second := len(slices.Concat(write(codec, entry())...))
		for at, want := range map[int]int{second - 2: 1, second: 1, second + 1: 2, second + 7: 2} {
			var frames []Frame
			p := Named(codec).NewParser(func(f Frame) { frames = append(frames, f) })
			p.Scan(stream[:at])
			p.Stamp(media.Stamp{PTS: 7, HasPTS: true})
			p.Scan(stream[at:])
			if got := slices.IndexFunc(frames, func(f Frame) bool { return f.HasPTS }); got != want || frames[3-want].HasPTS {
				t.Errorf("%s, %d bytes into the second picture: frame %d has the stamp, want %d", codec, at-second, got, want)
			}
		}
	}
}

func TestMPEG2Shape(t *testing.T) {
	for _, test := range []struct {
		code, width, height int
		want                string
	}{
		{1, 720, 576, "5:4"},
		{1, 720, 540, "5:4"}, // square samples, whatever is displayed
		{2, 720, 576, "4:3"},
		{2, 704, 576, "4:3"},
		{2, 540, 576, "16:9"}, // pan and scan
		{3, 540, 576, "16:9"}, // the same, wrongly coded
		{3, 960, 576, "16:9"},
		{3, 720, 432, "4:3"},
		{3, 0, 0, "16:9"},
		{4, 720, 576, "221:100"},
		{4, 0, 0, "221:100"},
		{4, 720, 464, "16:9"}, // a film inside a 16:9 frame
		{9, 720, 576, "4:3"},  // reserved, so nothing is declared
	} {
		display := unit(MPEG2Extension, pack("4:2 3:1 1:1 24:0x050505 14:%d 1:1 14:%d", test.width, test.height))
		frames := parse(media.MPEG2, mpeg2Sequence(test.code, 0), display, mpeg2Picture(0, typeI, wholeFrame, 0, 0), mpeg2Slice)
		if got := frames[0].Format.Shape(); fmt.Sprintf("%d:%d", got.W, got.H) != test.want {
			t.Errorf("%+v: got %v", test, got)
		}
	}
}

func TestRepeatedFields(t *testing.T) {
	const field = media.Second / 50
	for _, test := range []struct {
		progressive, topFirst, repeat int
		fields                        media.Ticks
	}{{0, 1, 0, 2}, {0, 1, 1, 3}, {1, 0, 1, 4}, {1, 1, 1, 6}} {
		f := parse(media.MPEG2, mpeg2Sequence(2, test.progressive), mpeg2Picture(0, typeI, wholeFrame, test.topFirst, test.repeat), mpeg2Slice)[0]
		if f.Duration != test.fields*field || f.Period != 2*field {
			t.Errorf("%+v: got %+v", test, f)
		}
	}
	const topBottomTop = 5
	timing := nal("\x06", []byte{seiPictureTiming, 1, topBottomTop << 4, 0x80})
	if f := parse(media.H264, h264Sets(0, 0, 45), timing, h264FirstSlice("\x65", 7, 0, shot{}))[0]; f.Duration != 3*field {
		t.Errorf("H.264: got %+v", f)
	}
}

func TestH264EntryPoints(t *testing.T) {
	sets, recovery := h264Sets(0, 0, 45), nal("\x06", []byte{seiRecoveryPoint, 1, 0x84, 0x80})
	intra, predicted := h264FirstSlice("\x41", 7, 0, shot{}), h264FirstSlice("\x41", 5, 0, shot{})
	for name, test := range map[string]struct {
		units [][]byte
		want  string
	}{
		"IDR":                 {[][]byte{h264FirstSlice("\x65", 7, 0, shot{})}, "9 none"},
		"I with an SPS":       {[][]byte{sets, intra}, "9 none"},
		"a recovery point":    {[][]byte{recovery, predicted}, "9 none"},
		"I at a scene change": {[][]byte{intra}, "9 9"},
		"P with an SPS":       {[][]byte{sets, predicted}, "9 9"},
	} {
		if got := story(parse(media.H264, append(write(media.H264, entry(code(9))), test.units...)...)); got != test.want {
			t.Errorf("%s: got %s, want %s", name, got, test.want)
		}
	}
}

func TestH264UsesTheSPSThatTheSliceNames(t *testing.T) {
	frames := parse(media.H264, h264Sets(3, 200, 45), h264Sets(31, 1, 34),
		h264FirstSlice("\x65", 7, 200, shot{}), h264FirstSlice("\x65", 7, 1, shot{}), h264FirstSlice("\x65", 7, 2, shot{}))
	var got []string
	for _, f := range frames {
		got = append(got, f.Format.String())
	}
	if want := []string{"720x576 16:9 AFD none", "544x576 4:3 AFD none", "0x0  AFD none"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestOversizePictureIsRefused(t *testing.T) {
	p := Named(media.H264).NewParser(func(f Frame) {
		if f.Format.Width != 0 {
			t.Errorf("got %v", f.Format)
		}
	})
	if p.Scan(slices.Concat(h264Sets(0, 0, MaxSize/macroblock+1), h264FirstSlice("\x65", 7, 0, shot{}))); p.BadHeaders() != 1 {
		t.Errorf("%d bad headers", p.BadHeaders())
	}
}

func TestHEVCReferenceSetsAndHiddenPictures(t *testing.T) {
	const pcm, explicit, predicted, longTerm = "1:1 8:0x77 e:0 e:1 1:0 ", "e:1 e:1 e:0 1:1 e:3 1:0 ", "1:1 1:0 e:0 ", "1:1 e:2 9:5 9:300"
	sets := hevcSets(pcm + "e:3 " + explicit + predicted + "1:1 2:0 2:1 " + predicted + "2:0 2:0 1:1 " + longTerm)
	otherLayer := nal("\x02\x09", pack("1:1 e:0 2:0 e:1 1:1 8:9"))
	frames := parse(media.HEVC, sets, hevcFirstSlice(true, 1, 250), otherLayer, hevcFirstSlice(false, 0, 254), hevcFirstSlice(false, 1, 2))
	if len(frames) != 2 || frames[0].Format.Aspect != afd.Aspect16x9 || frames[0].Period != media.Second/25 || frames[1].Order-frames[0].Order != 8 {
		t.Errorf("got %+v", frames)
	}
}

func TestSniff(t *testing.T) {
	for codec := range writers {
		for _, s := range []shot{entry(), plain()} {
			if got := Sniff(slices.Concat(write(codec, s)...), false); got != Named(codec) {
				t.Errorf("%s was taken for %v", codec, got)
			}
		}
	}
	for row := range byte(MPEG2LastSlice) {
		if got := Sniff(unit(row+1, []byte("\x10slice data")), true); got != nil {
			t.Errorf("slice %d was taken for %s", row+1, got.Name)
		}
	}
}

func TestSkippingQuietBytesChangesNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for codec := range writers {
		var stream []byte
		for i := range 600 {
			stream = append(stream, slices.Concat(write(codec, shot{entry: i%5 == 0, data: []string{code(afd.Code(i % 16))}})...)...)
			for range random.IntN(200) {
				stream = append(stream, []string{"\x80\x80\x80", "abcde", "\x00\x01x", "\x00\x00x", "\x01"}[random.IntN(2+3*(i%2))]...)
			}
		}
		want := parse(codec, stream)
		var got []Frame
		p := Named(codec).NewParser(func(f Frame) { got = append(got, f) })
		for b := range slices.Chunk(stream, 184) {
			if p.Quiet(b) == len(b) {
				p.Skip(len(b), b)
			} else {
				p.Scan(b)
			}
		}
		if p.Flush(); len(want) != 600 || !slices.Equal(got, want) {
			t.Errorf("%s: %d frames skimmed, %d not", codec, len(got), len(want))
		}
	}
}

func FuzzMPEG2(f *testing.F) { fuzz(f, media.MPEG2) }
func FuzzH264(f *testing.F)  { fuzz(f, media.H264) }
func FuzzHEVC(f *testing.F)  { fuzz(f, media.HEVC) }

func fuzz(f *testing.F, codec media.Codec) {
	f.Add(slices.Concat(write(codec, entry(), plain())...), uint8(3))
	f.Add(slices.Concat(write(codec, entry(code(4), letterbox).field(topField, 1), plain().field(bottomField, 1))...), uint8(183))
	f.Fuzz(func(t *testing.T, stream []byte, size uint8) {
		Sniff(stream, true)
		frames := parse(codec, append([]byte{0xFF}, stream...))
		if got := parse(codec, slices.Collect(slices.Chunk(stream, 1+int(size)))...); !slices.Equal(got, frames) {
			t.Errorf("in pieces %+v, whole %+v", got, frames)
		}
		for _, frame := range frames {
			w, h, bars := frame.Format.Width, frame.Format.Height, frame.Format.Bars
			if min(w, h) < 0 || max(w, h) > MaxSize || w > 0 && frame.Format.Aspect == 0 || frame.Duration < 0 ||
				min(bars.Top, bars.Bottom, bars.Left, bars.Right) < 0 || max(bars.Top, bars.Bottom) > h || max(bars.Left, bars.Right) > w {
				t.Errorf("got %+v", frame)
			}
		}
	})
}
