package gen

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/gen/tsmux"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts"
	"example.com/aspectd/internal/mpegts/psi"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

func parse(t testing.TB, text string) Sequence {
	t.Helper()
	return testenv.Must(ParseSequence(text, defaults))(t)
}

func made(t testing.TB, s Stream) []byte {
	t.Helper()
	return testenv.Must(s.Bytes())(t)
}

func demuxed(t *testing.T, data []byte) (pictures []media.Picture, summary media.Summary) {
	t.Helper()
	d := mpegts.New(media.PictureFunc(func(p media.Picture) { pictures = append(pictures, p) }), media.Selection{})
	_, _ = d.Write(data)
	if err := d.Close(); err != nil || len(d.Summary().Damage) > 0 {
		t.Fatalf("error %v, damage %v", err, d.Summary().Damage)
	}
	return pictures, d.Summary()
}

func expectFormats(t *testing.T, pictures []media.Picture, want Sequence, frames int64) {
	t.Helper()
	if int64(len(pictures)) != frames {
		t.Fatalf("%d frames, want %d", len(pictures), frames)
	}
	for _, p := range pictures {
		if want := want.At(p.Frame).Format; p.Format != want {
			t.Fatalf("frame %d is %+v, want %+v", p.Frame, p.Format, want)
		}
	}
}

const mixed = "16:9/8@14f,9/mid-gop@12f,10/mid-gop@1f,none/mid-gop@3f,4:3/0/bars=72+70@15f,4/bars=100/mid-gop@2f," +
	"11/mid-gop@2f,352x288/4:3/11@30f,1920x1080/16:9/none/sides=240@2f"

func TestEveryKindOfStreamComesBack(t *testing.T) {
	s := parse(t, mixed)
	for name, stream := range map[string]Stream{
		"grey":         {Pictures: Grey},
		"headers":      {Pictures: HeadersOnly, Rate: frame.Fractional(30)},
		"sparse":       {Pictures: HeadersOnly, Signal: SparseAFD, Refresh: 100},
		"H.264":        {Pictures: HeadersOnly, Codec: media.H264, Rate: frame.Fractional(60)},
		"HEVC":         {Pictures: HeadersOnly, Codec: media.HEVC},
		"sparse H.264": {Pictures: HeadersOnly, Codec: media.H264, Signal: SparseAFD, Refresh: 1000, Length: 900},
		"sparse HEVC":  {Pictures: HeadersOnly, Codec: media.HEVC, Signal: SparseAFD, Refresh: 1000, Length: 900},
		"padded":       {Pictures: HeadersOnly, BitRate: LowestRate},
		"wrapping":     {Pictures: HeadersOnly, StartPTS: media.Wrap - media.Second, Length: 500},
		"from 0":       {Pictures: HeadersOnly, StartPTS: media.Wrap, Length: 5},
	} {
		t.Run(name, func(t *testing.T) {
			stream.Sequence = s
			pictures, _ := demuxed(t, made(t, stream))
			if stream.Length == 0 {
				stream.Length = s.Frames()
			}
			expectFormats(t, pictures, s, stream.Length)
			if first := media.Ticks(pictures[0].PTS); stream.StartPTS != 0 && first != stream.StartPTS%media.Wrap {
				t.Errorf("the first PTS is %d", first)
			}
		})
	}
}

func TestProgrammeAndName(t *testing.T) {
	_, summary := demuxed(t, made(t, Stream{Sequence: parse(t, "4:3/8"), Pictures: HeadersOnly, Program: 4352, PID: 501, Name: "Télé 1"}))
	want := media.Service{Stream: media.Stream{Program: 4352, PID: 501, Codec: media.MPEG2}, Name: "Télé 1", Frames: 50}
	if len(summary.Services) != 1 || summary.Services[0] != want {
		t.Errorf("the services are %+v", summary.Services)
	}
}

func TestWSSStandsInForAFD(t *testing.T) {
	data := made(t, Stream{Sequence: parse(t, "16:9/9@5f,4:3/2@5f,3@5f,4@1f,11@5f,13@5f,15@5f,none@5f"), Pictures: HeadersOnly, Signal: WSS})
	pictures, _ := demuxed(t, data)
	want := parse(t, "16:9/8@5f,4:3/2@5f,3@5f,4@1f,11@5f,13@5f,10@5f,8@5f")
	expectFormats(t, pictures, want, want.Frames())
	if bytes.Contains(data, []byte("DTG1")) {
		t.Error("the stream has AFD as well")
	}
	if got := vbiData(wss.Full16x9)[:6]; string(got) != "\x10\xC4\x2C\xF7\xE0\x03" {
		t.Errorf("16:9 is sent as % X", got)
	}
}

func TestDemoStream(t *testing.T) {
	data, err := os.ReadFile(testenv.Root("testdata", "demo.ts"))
	if err != nil || len(data) > 800_000 {
		t.Fatalf("%d bytes, error %v", len(data), err)
	}
	pictures, _ := demuxed(t, data)
	want := parse(t, "16:9/8@37f,9@34f,13@36f,4:3/8@33f,10@38f,11@35f,2@31f,3@31f")
	expectFormats(t, pictures, want, want.Frames())
}

// clockOf returns a packet's whole PCR.
func clockOf(p *ts.Packet) (int64, bool) {
	base, ok := p.PCR()
	return int64(base)*tsmux.ClockRatio + int64(p[10]&1)<<8 + int64(p[11]), ok
}

func TestRepetitionRatesOfDVB(t *testing.T) {
	for _, s := range []Stream{{Refresh: 1000}, {Rate: frame.Fractional(30)}, {BitRate: 300_000}} {
		s.Sequence, s.Pictures = parse(t, "16:9/8@131f,4:3/8@77f"), HeadersOnly
		limits := map[string]time.Duration{"PCR": 50, "PAT": 500, "PMT": 500, "SDT": 2000, "sequence header": 500}
		last, now := map[string]time.Duration{}, time.Duration(0)
		for packet := range slices.Chunk(made(t, s), ts.PacketSize) {
			p := (*ts.Packet)(packet)
			if pcr, ok := p.PCR(); ok {
				now = (pcr - DefaultStartPTS).Duration() + Delay
				last["PCR"] = now
			}
			last[map[media.PID]string{psi.PATPID: "PAT", DefaultPID + 2: "PMT", psi.SDTPID: "SDT"}[p.PID()]] = now
			if bytes.Contains(p.Payload(), []byte{0, 0, 1, 0xB3}) {
				last["sequence header"] = now
			}
			for name, limit := range limits {
				if now-last[name] > limit*time.Millisecond {
					t.Fatalf("%v Hz, %v: no %s from %v to %v", s.Rate, s.BitRate, name, last[name], now)
				}
			}
		}
	}
}

func TestConstantRateIsExactAndInTime(t *testing.T) {
	s := Stream{Sequence: parse(t, "352x288/16:9/8@13f,352x288/9@1f,352x288/10@1f,352x288/11@26f"), Rate: frame.Fractional(30), Length: 100, BitRate: LowestRate}
	data := made(t, s)
	if err := s.prepare(); err != nil {
		t.Fatal(err)
	}
	var due media.Ticks
	for i := range len(data) / ts.PacketSize {
		p := (*ts.Packet)(data[i*ts.PacketSize:])
		now := int64(DefaultStartPTS)*tsmux.ClockRatio - 10_800_000 + int64(i)*packetBits*tsmux.ClockHertz/int64(s.BitRate)
		if clock, ok := clockOf(p); ok && clock != now {
			t.Fatalf("packet %d has the PCR %d, want %d", i, clock, now)
		}
		if h, err := ts.ParsePES(p.Payload()); p.UnitStart() && err == nil {
			due = h.PTS
		}
		if p.PID() == DefaultPID && p.HasPayload() && due-media.Ticks(now/tsmux.ClockRatio) < media.Second/8 {
			t.Fatalf("packet %d comes at %d for a picture due at %d", i, now/tsmux.ClockRatio, due)
		}
	}
	s.BitRate /= 2
	if _, err := s.Bytes(); err == nil {
		t.Error("half the lowest rate was accepted")
	}
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(b []byte) (int, error) { return f(b) }

func TestPlayKeepsTimeUntilStopped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second+time.Millisecond)
		defer cancel()
		start, frames := time.Now(), 0
		err := Stream{Sequence: parse(t, "4:3/8"), Pictures: HeadersOnly, Length: Forever}.Play(ctx, writerFunc(func(b []byte) (int, error) {
			if at := time.Since(start); at != time.Duration(frames)*40*time.Millisecond {
				t.Fatalf("frame %d was written at %v", frames, at)
			}
			frames++
			return len(b), nil
		}))
		if frames != 251 || !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("%d frames, error %v", frames, err)
		}
	})
}

func BenchmarkDefaultStream(b *testing.B) {
	for b.Loop() {
		made(b, Stream{Sequence: DefaultSequence(sd, 50)})
	}
}

func BenchmarkHourOfHeaders(b *testing.B) {
	s := Stream{Sequence: DefaultSequence(scaler.Size{W: 3840, H: 2160}, 50), Pictures: HeadersOnly, Length: 25 * 3600}
	for b.Loop() {
		if err := s.Write(b.Context(), io.Discard); err != nil {
			b.Fatal(err)
		}
	}
}

func TestDefaultSequenceHasEveryFormatOnce(t *testing.T) {
	seen := map[afd.Format]bool{}
	for _, step := range DefaultSequence(sd, 1) {
		seen[step.Format] = true
	}
	if len(seen) != 2*17 {
		t.Errorf("%d formats", len(seen))
	}
}
