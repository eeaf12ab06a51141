package stamp

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/gen/tsmux"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/raw/frame"
)

func plainStream(t testing.TB) []byte {
	return generated(t, gen.Stream{Sequence: steps(t, "16:9/8,4:3/none,14"), Pictures: gen.Grey})
}

func TestStampingIsTheSameHoweverTheVideoIsCut(t *testing.T) {
	want := steps(t, restless)
	for _, pesSize := range []int{1, 2, 7, 61, 175, 5000} {
		for _, payloadSize := range []int{5, 183, 184} {
			t.Run(fmt.Sprint(pesSize, payloadSize), func(t *testing.T) {
				input := recut(plainStream(t), pesSize, payloadSize)
				out, results := stamped(t, input, looping(want))
				expectCodes(t, out, want)
				if _, damage := demuxed(out); len(damage) > 0 || results[0].Frames != 30 || results[0].Replaced != 20 {
					t.Errorf("results %+v, damage %v", results, damage)
				}
				if headersWhole := payloadSize > 9; headersWhole && !slices.Equal(skeleton(input, results), skeleton(out, results)) {
					t.Error("more than the AFD changed")
				}
			})
		}
	}
}

func TestStampingGivesWhatTheGeneratorWould(t *testing.T) {
	stream := func(text string) []byte {
		return generated(t, gen.Stream{Sequence: steps(t, text), Pictures: gen.Grey})
	}
	for _, c := range [][3]string{{"4:3/none", "10", "4:3/10"}, {"4:3/9", "10", "4:3/10"}, {"4:3/9", "none", "4:3/none"}} {
		if out, _ := stamped(t, stream(c[0]), looping(steps(t, c[1]))); !bytes.Equal(out, stream(c[2])) {
			t.Errorf("%s stamped with %s is not %s", c[0], c[1], c[2])
		}
	}
}

func TestLastStepHoldsAndOtherShapesAreCounted(t *testing.T) {
	config := looping(steps(t, "16:9/9@2f,11@3f"))
	config.Loop = false
	out, results := stamped(t, plainStream(t), config)
	expectCodes(t, out, steps(t, "9@2f,11@28f"))
	if results[0].OtherShape != 20 {
		t.Errorf("%d frames of another shape", results[0].OtherShape)
	}
}

func TestSequenceIsGivenTheVideosRate(t *testing.T) {
	var got frame.Rate
	stamped(t, generated(t, gen.Stream{Sequence: steps(t, "4:3/8"), Rate: frame.Fractional(30), Pictures: gen.Grey}), Config{
		Sequence: func(rate frame.Rate) (gen.Sequence, error) { got = rate; return steps(t, "9"), nil },
	})
	if got != frame.Fractional(30) {
		t.Errorf("the rate is %v", got)
	}
}

func TestLossStaysVisibleAndRepeatsAreDropped(t *testing.T) {
	input := recut(plainStream(t), 175, 184)
	at := len(input) - 5*ts.PacketSize
	lossy := slices.Concat(input[:at], input[at+ts.PacketSize:])
	out, _ := stamped(t, lossy, looping(steps(t, "9")))
	_, before := demuxed(lossy)
	if _, after := demuxed(out); len(before) == 0 || !slices.Equal(before, after) {
		t.Errorf("damage was %v and is now %v", before, after)
	}
	want, _ := stamped(t, input, looping(steps(t, "9")))
	if out, _ := stamped(t, slices.Concat(input[:at], input[at-ts.PacketSize:]), looping(steps(t, "9"))); !bytes.Equal(out, want) {
		t.Error("a repeated packet changed the output")
	}
}

func TestVideoThatStopsHoldsUpOnlySoMuch(t *testing.T) {
	var out bytes.Buffer
	s := newStamper(&out, looping(steps(t, restless)), 100)
	input := plainStream(t)
	for range 1000 {
		input = tsmux.AppendNull(input)
	}
	for _, p := range packetsOf(input) {
		if s.Packet(&p); len(s.held)+len(s.early) > s.limit {
			t.Fatalf("%d packets are held", len(s.held))
		}
	}
	expectCodes(t, out.Bytes(), steps(t, restless))
}

func TestOtherSEIMessagesSurvive(t *testing.T) {
	const (
		afdMessage = "\x04\x09\xB5\x00\x31DTG1\x41\xF8"
		captions   = "\x04\x08\xB5\x00\x31GA94\x03"
		endsInZero = "\x01\x02\x00\x00"
	)
	long := "\x05\xFF\x01" + strings.Repeat("x", 256)
	for input, want := range map[string]string{
		afdMessage + "\x80":                               "",
		captions + afdMessage + long + "\x80":             "\x00\x00\x01\x06" + captions + long + "\x80",
		endsInZero + afdMessage + "\x01\x01\x07" + "\x80": "\x00\x00\x01\x06" + endsInZero + "\x03\x01\x01\x07\x80",
		"\x01\x03\x00\x00\x03\x01" + afdMessage + "\x80":  "\x00\x00\x01\x06\x01\x03\x00\x00\x03\x01\x80",
		afdMessage + "\x05\x40cut":                        "\x00\x00\x01\x06\x05\x40cut",
	} {
		if rest, found := codec.H264.WithoutAFD([]byte("\x06" + input)); !found || string(rest) != want {
			t.Errorf("% X became % X, want % X", input, rest, want)
		}
	}
	if _, found := codec.H264.WithoutAFD([]byte("\x06" + captions + "\x80")); found {
		t.Error("captions were taken for AFD")
	}
}

func TestFailuresNameTheirCause(t *testing.T) {
	nine := looping(steps(t, "9"))
	elsewhere := nine
	elsewhere.Selection.Program = 7
	for want, c := range map[string]struct {
		input  []byte
		config Config
	}{
		"not a transport stream":           {[]byte(strings.Repeat("text ", 999)), nine},
		"no programmes and no video":       {bytes.Repeat(tsmux.AppendNull(nil), 9), nine},
		"no programme 7; the stream has 1": {plainStream(t), elsewhere},
		"not bar data":                     {plainStream(t), looping(steps(t, "0/bars=8"))},
	} {
		if _, err := Copy(t.Context(), new(bytes.Buffer), bytes.NewReader(c.input), c.config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	broken := errors.New("the disk failed")
	if _, err := Copy(t.Context(), new(bytes.Buffer), iotest.ErrReader(broken), nine); !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
}

func FuzzCopy(f *testing.F) {
	f.Add(generated(f, gen.Stream{Sequence: steps(f, "4:3/8@3f"), Pictures: gen.HeadersOnly}))
	f.Add(recut(generated(f, gen.Stream{Sequence: steps(f, "4:3/8@2f"), Pictures: gen.HeadersOnly}), 50, 40))
	config := looping(steps(f, restless))
	f.Fuzz(func(t *testing.T, input []byte) {
		var out bytes.Buffer
		if _, err := Copy(t.Context(), &out, bytes.NewReader(input), config); err == nil && out.Len()%ts.PacketSize != 0 {
			t.Fatalf("%d bytes are not whole packets", out.Len())
		}
	})
}

// FuzzEditor feeds the editor directly, which reaches H.264 and HEVC sooner.
func FuzzEditor(f *testing.F) {
	f.Add(uint8(0), uint8(3), []byte("\x00\x00\x01\x00\x00\x08\x00\x00\x01\xB2DTG1\x41\xF8\x00\x00\x01\x01\x2A"))
	f.Add(uint8(1), uint8(5), []byte("\x00\x00\x01\x67\x42\x00\x1E\xDA\x10\x99\x00\x00\x01\x06\x04\x09\xB5\x00\x31DTG1\x41\xF8\x80\x00\x00\x01\x65\x88\x84\xFF"))
	f.Add(uint8(2), uint8(9), []byte("\x00\x00\x01\x4E\x01\x04\x09\xB5\x00\x31DTG1\x41\xF8\x80\x00\x00\x01\x26\x01\xAF\xFF"))
	config := looping(steps(f, restless))
	f.Fuzz(func(t *testing.T, codec, size uint8, es []byte) {
		edit := func(size int) (out []byte) {
			e := newTrack(media.Stream{Codec: []media.Codec{media.MPEG2, media.H264, media.HEVC}[codec%3]}, &config, new(error))
			for piece := range slices.Chunk(es, size) {
				if e.write(piece); e.settled(max(e.unit-1, e.base)) {
					out, _ = e.appendEdited(out, max(e.unit-1, e.base))
				}
			}
			e.flush()
			out, _ = e.appendEdited(out, e.end())
			return out
		}
		if whole, cut := edit(len(es)+1), edit(int(size)+1); !bytes.Equal(whole, cut) {
			t.Fatalf("in one piece % X, but in several % X", whole, cut)
		}
	})
}
