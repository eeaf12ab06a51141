package sdi

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/raw/essence"
	"example.com/aspectd/internal/raw/frame"
	et "example.com/aspectd/internal/test/essencetest"
	"example.com/aspectd/internal/test/testenv"
)

func named(t testing.TB, name string) (r Raster) {
	t.Helper()
	testenv.NoError(t, r.UnmarshalText([]byte(name)))
	return r
}

func write(t testing.TB, r Raster, s Signalling, pixels *frame.Frame, formats ...afd.Format) (all []byte) {
	t.Helper()
	w, err := NewWriter(r, s)
	testenv.NoError(t, err)
	for _, format := range formats {
		data, err := w.Frame(pixels, format)
		testenv.NoError(t, err)
		all = append(all, data...)
	}
	return all
}

func read(t testing.TB, raster Raster, data []byte) (*et.Sink, *RasterReader) {
	sink := &et.Sink{T: t}
	timeline := essence.NewFrameTimeline(sink, sink.Frame)
	r := NewRasterReader(raster, timeline)
	for part := range slices.Chunk(data, 1376) {
		r.Write(part, 0)
	}
	r.Flush()
	timeline.Flush()
	return sink, r
}

func TestRealLineCRCs(t *testing.T) {
	var data []byte
	for _, p := range et.Capture(t, "one_frame_smpte_2022_6.pcap") {
		data = append(data, p.Payload[12:]...)
	}
	raster := named(t, "720p59.94")
	// Each check is of a chroma and a luma CRC.
	if _, r := read(t, raster, data[:raster.FrameBytes()]); 2*r.goodCRCs != 1498 || r.timeline.Damage != nil {
		t.Errorf("%d CRCs match, with %v; want 1498", 2*r.goodCRCs, r.timeline.Damage)
	}
}

func TestTimingWords(t *testing.T) {
	for i, want := range []uint16{0x200, 0x274, 0x2AC, 0x2D8, 0x31C, 0x368, 0x3B0, 0x3C4} {
		if got := xyz(i&4 != 0, i&2 != 0, i&1 != 0); got != want {
			t.Errorf("FVH %03b: got %#x, want %#x", i, got, want)
		}
	}
}

func TestNames(t *testing.T) {
	for _, r := range Rasters {
		if got := named(t, r.String()); got != r || r.LineWords%4 != 0 || r.LineWords < 2*r.Width+24 {
			t.Errorf("%+v reads back as %+v", r, got)
		}
	}
	for text, want := range map[string]string{"576i25": "625i50", "480I": "525i59.94", "1080i29.97": "1080i59.94", "1080PsF 25": "1080psf25"} {
		if got := named(t, text).String(); got != want {
			t.Errorf("%s is %s, want %s", text, got, want)
		}
	}
}

func TestEAVIsFoundAnywhere(t *testing.T) {
	for _, name := range et.Cases("525i", "625i", "720p60") {
		r := named(t, name)
		pixels := et.Noise(r.Format(), 2)
		clean := write(t, r, Signalling{}, pixels, et.Format('9'), et.Format('a'))
		for _, words := range et.Cases(5001, 2, 3, 4) {
			data := slices.Concat(bytes.Repeat([]byte{0x55}, bytesOf(words)+1), clean, []byte{0})
			align(data, uint(8-words*wordBits%8)%8)
			sink, _ := read(t, r, data)
			if len(sink.Frames) != 2 || !strings.HasSuffix(sink.Codes(), "a") || !bytes.Equal(sink.Frames[1].Data, pixels.Data) {
				t.Errorf("%s after %d words: got %s in %d frames", name, words, sink.Codes(), len(sink.Frames))
			}
		}
	}
}

func TestLockIsRegainedAfterASlip(t *testing.T) {
	for _, name := range et.Cases("720p60", "625i") {
		r := named(t, name)
		data := write(t, r, Signalling{}, nil, et.Format('9'), et.Format('9'), et.Format('a'), et.Format('-'))
		at := r.FrameBytes() * 5 / 4
		sink, _ := read(t, r, slices.Delete(data, at, at+12345))
		if f := sink.Frames; sink.Codes() != "99a-" || f[0].Incomplete || !f[1].Incomplete || f[2].Incomplete {
			t.Errorf("%s: got %s", name, sink.Codes())
		}
	}
}

func Test525MayStartAtLine1(t *testing.T) {
	r := named(t, "525i")
	data := write(t, r, Signalling{}, nil, et.Format('-'), et.Format('9'), et.Format('a'))
	sink, receiver := read(t, r, data[r.FrameBytes()-3*r.lineBytes():len(data)-3*r.lineBytes()])
	if sink.Codes() != "9a" || receiver.timeline.Damage != nil {
		t.Errorf("got %s with %v", sink.Codes(), receiver.timeline.Damage)
	}
}

func TestBarsAndAspect(t *testing.T) {
	for name, bars := range map[string]afd.Bars{"625i": {Top: 72, Bottom: 72}, "720p60": {Left: 160, Right: 160}} {
		r := named(t, name)
		want := afd.Format{Width: r.Width, Height: r.Height, Aspect: afd.Aspect4x3, AFD: afd.Wider, Bars: bars}
		if sink, _ := read(t, r, write(t, r, Signalling{}, nil, want)); sink.Pictures[0].Format != want {
			t.Errorf("got %+v, want %+v", sink.Pictures[0].Format, want)
		}
	}
}

func TestWSS(t *testing.T) {
	r := named(t, "625i")
	var formats []afd.Format
	for _, digit := range "2348abd-ef" {
		formats = append(formats, afd.Format{Aspect: afd.Aspect4x3, AFD: et.Format(digit).AFD})
	}
	sink, _ := read(t, r, write(t, r, Signalling{WSS: true}, et.Noise(r.Format(), 3), append(formats, et.Format('9'))...))
	if sink.Codes() != "2348abd-aa8" || sink.Pictures[0].Format.Aspect != afd.Aspect4x3 || sink.Pictures[10].Format.Aspect != afd.Aspect16x9 {
		t.Errorf("got %s: %+v", sink.Codes(), sink.Pictures)
	}

	one, line := write(t, r, Signalling{WSS: true}, nil, formats[0]), r.lineBytes()
	damaged, overruled := slices.Clone(one), write(t, r, Signalling{Line: 320}, nil, et.Format('9'))
	copy(damaged[22*line+r.activeStart()+100:], packed(blanking(200)))
	copy(overruled[22*line:23*line], one[22*line:])
	picture := write(t, r, Signalling{}, et.Noise(r.Format(), 4), et.Format('-'))
	if sink, _ := read(t, r, slices.Concat(one, damaged, overruled, one, picture, picture)); sink.Codes() != "22922-" {
		t.Errorf("got %s", sink.Codes())
	}
}

func TestWSSFlags(t *testing.T) {
	r, flagged := named(t, "625i"), et.Format('8')
	testenv.NoError(t, flagged.Flags.UnmarshalText([]byte("film,copyright")))
	one, line := write(t, r, Signalling{WSS: true}, nil, flagged), r.lineBytes()
	damaged, beside := slices.Clone(one), write(t, r, Signalling{}, nil, et.Format('9'))
	copy(damaged[22*line+r.activeStart()+100:], packed(blanking(200)))
	copy(beside[22*line:23*line], one[22*line:]) // an AFD packet gives the code, and WSS still the flags
	sink, _ := read(t, r, slices.Concat(one, damaged, write(t, r, Signalling{WSS: true}, nil, et.Format('8')), beside, write(t, r, Signalling{}, nil, et.Format('9'))))
	var got []string
	for _, p := range sink.Pictures {
		got = append(got, p.Format.Flags.String())
	}
	if both := flagged.Flags.String(); sink.Codes() != "88899" || !slices.Equal(got, []string{both, both, "", both, ""}) {
		t.Errorf("got %s with %q", sink.Codes(), got)
	}
}

func TestSecondHalfOfLine23IsPicture(t *testing.T) {
	r := named(t, "625i")
	line23 := func(s Signalling) []byte {
		return write(t, r, s, et.Noise(r.Format(), 3), et.Format('8'))[22*r.lineBytes()+r.activeStart() : 23*r.lineBytes()]
	}
	signalled, plain := line23(Signalling{WSS: true}), line23(Signalling{})
	burstEnd, picture := bytesOf(2*400), bytesOf(2*442) // 39.4 and 42.5 µs after the sync edge
	if !slices.Equal(signalled[picture:], plain[picture:]) || !slices.Equal(signalled[burstEnd:picture], packed(blanking(2*42))) {
		t.Errorf("after the burst, line 23 is %x", signalled[burstEnd:])
	}
}

func TestBadCRCKeepsAFD(t *testing.T) {
	r := named(t, "720p60")
	data := write(t, r, Signalling{}, nil, et.Format('a'), et.Format('a'), et.Format('-'))
	copy(data[r.FrameBytes()+11*r.lineBytes()+r.activeStart():], packed(blanking(40)))
	if sink, _ := read(t, r, data); sink.Codes() != "aa-" {
		t.Errorf("got %s", sink.Codes())
	}
}

func TestReservedSamplesAreClipped(t *testing.T) {
	r := named(t, "625i")
	pixels := frame.New(r.Format())
	sent, want := []uint16{0, 3, 4, 500, 1019, 1020, 1023, 0xFFFF}, []uint16{4, 4, 4, 500, 1019, 1019, 1019, 1019}
	for i, sample := range sent {
		binary.LittleEndian.PutUint16(pixels.Data[10*i:], sample)
	}
	sink, _ := read(t, r, write(t, r, Signalling{}, pixels, et.Format('8')))
	for i := range sent {
		if got := binary.LittleEndian.Uint16(sink.Frames[0].Data[10*i:]); got != want[i] {
			t.Errorf("%d went out as %d", sent[i], got)
		}
	}
}

func TestWriterRefusals(t *testing.T) {
	for want, s := range map[string]Signalling{"line 100 of 720p50": {Line: 100}, "only for 625i50": {WSS: true}} {
		if _, err := NewWriter(named(t, "720p50"), s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// FuzzRaster splices good lines, gaps and loose bytes as its input directs.
func FuzzRaster(f *testing.F) {
	rasters := []Raster{named(f, "525i"), named(f, "625i"), named(f, "720p60")}
	var good [][]byte
	for i, r := range rasters {
		good = append(good, write(f, r, Signalling{WSS: i == 1}, nil, et.Format('a')))
		f.Add(uint8(i), []byte{0, 0, 0, 200, 1, 9, 9, 9, 0, 180, 0, 255, 2, 0xFF, 0xC0, 0, 0, 0, 3, 90, 3, 0, 0, 0})
	}
	f.Fuzz(func(t *testing.T, which uint8, script []byte) {
		raster, data := rasters[int(which)%len(rasters)], good[int(which)%len(rasters)]
		r := NewRasterReader(raster, essence.NewFrameTimeline(&et.Sink{T: t}, nil))
		for ; len(script) >= 4; script = script[4:] {
			switch script[0] % 4 {
			case 0:
				part := data[int(script[1])*raster.Lines/256*raster.lineBytes()+int(script[2]):]
				part = slices.Clone(part[:min(len(part), int(script[3])*500)])
				align(part, uint(script[0]>>2&6))
				r.Write(part, 0)
			case 1:
				r.Skip(int64(binary.BigEndian.Uint32(script) & 0xFFFFFF))
			case 2:
				r.Write(script[1:], 0)
			case 3:
				r.ExpectFrame()
			}
		}
		r.Flush()
	})
}
