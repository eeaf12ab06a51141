package hbrmt

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/essence"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/raw/sdi"
	et "example.com/aspectd/internal/test/essencetest"
	"example.com/aspectd/internal/test/testenv"
)

func raster(t testing.TB, name string) (r sdi.Raster) {
	t.Helper()
	testenv.NoError(t, r.UnmarshalText([]byte(name)))
	return r
}

// send returns a frame for each digit of codes. Sequence and timestamp soon wrap.
func send(t testing.TB, r sdi.Raster, s sdi.Signalling, pixels *frame.Frame, codes string) (packets et.Packets) {
	t.Helper()
	sender, err := NewSDISender(r, s, essence.RTPLabels{PayloadType: 98, Sequence: 65000, Timestamp: 1<<32 - 500_000})
	testenv.NoError(t, err)
	for _, digit := range codes {
		testenv.NoError(t, sender.Send(pixels, et.Format(digit), packets.Emit))
	}
	return packets
}

func receive(t testing.TB, packets et.Packets, drop func(int) bool, frames bool) (*et.Sink, *SDIReceiver) {
	sink := &et.Sink{T: t}
	r := NewSDIReceiver(sink, nil)
	if frames {
		r = NewSDIReceiver(sink, sink.Frame)
	}
	packets.Play(r, drop)
	r.Flush()
	return sink, r
}

func TestRealCapture(t *testing.T) {
	packets := et.Capture(t, "one_frame_smpte_2022_6.pcap")
	if !Sniff(packets[0].Payload) || !Sniff(packets[0].Payload[:40]) {
		t.Error("not recognised")
	}
	sink, r := receive(t, packets, nil, true)
	want := afd.Format{Width: 1280, Height: 720, Aspect: afd.Aspect16x9, AFD: afd.None}
	if len(sink.Pictures) != 1 || sink.Pictures[0].Format != want || sink.Pictures[0].Duration != 16683333 {
		t.Fatalf("got %+v", sink.Pictures)
	}
	if f := sink.Frames; len(f) != 1 || f[0].Incomplete || f[0].BadCRC || r.Damage() != nil || r.Err() != nil {
		t.Fatalf("%d frames, damage %v, error %v", len(f), r.Damage(), r.Err())
	}

	// Our raster of the same picture must have the same picture lines, but for their audio.
	pixels := frame.New(sink.Frames[0].Format)
	copy(pixels.Data, sink.Frames[0].Data)
	var ours, theirs []byte
	for i, p := range send(t, raster(t, "720p59.94"), sdi.Signalling{}, pixels, "-") {
		ours, theirs = append(ours, p.Payload[8:]...), append(theirs, packets[i].Payload[12:]...)
		if p.Marker != packets[i].Marker || !bytes.Equal(p.Payload[4:8], packets[i].Payload[4:8]) {
			t.Fatalf("packet %d: header % x, want % x", i, p.Payload[:8], packets[i].Payload[:8])
		}
	}
	for i := range len(theirs) - 3 {
		theirs[i] = theirs[i+2]<<4 | theirs[i+3]>>4 // the capture starts 20 bits early
	}
	const line, head, sav = 4125, 20, 915
	for n := 1; n < 749; n++ {
		a, b := ours[n*line:][:line], theirs[n*line:][:line]
		if !bytes.Equal(a[:head], b[:head]) || !bytes.Equal(a[sav:], b[sav:]) {
			t.Fatalf("line %d differs: it starts % x, want % x", n+1, a[:head], b[:head])
		}
	}
}

func TestRealCaptureRepeated(t *testing.T) {
	packets := et.Capture(t, "one_frame_smpte_2022_6.pcap")
	sink, r := receive(t, slices.Concat(packets, packets, packets), nil, true)
	if sink.Codes() != "---" || r.Damage() != nil {
		t.Errorf("got %s with %v", sink.Codes(), r.Damage())
	}
}

func TestEveryRaster(t *testing.T) {
	seen := map[[3]int]bool{}
	for _, r := range sdi.Rasters {
		if got, err := formatOf(r).raster(); got != r || err != nil {
			t.Errorf("%v comes back from its header as %v, %v", r, got, err)
		}
		layout := [3]int{r.Lines, r.Width, r.Scan.Fields()}
		if seen[layout] || testing.Short() && r.Lines > 625 {
			continue
		}
		seen[layout] = true
		pixels := et.Noise(r.Format(), 1)
		sink, receiver := receive(t, send(t, r, sdi.Signalling{}, pixels, "9a"), nil, true)
		if sink.Codes() != "9a" || receiver.Damage() != nil || sink.Late > 0 || sink.Pictures[1].Time != r.Rate.Time(1) {
			t.Errorf("%v: got %+v with %v", r, sink.Pictures, receiver.Damage())
		}
		for _, f := range sink.Frames {
			if !bytes.Equal(f.Data, pixels.Data) {
				t.Errorf("%v: frame %d differs", r, f.Number)
			}
		}
	}
}

func TestPacketsInAFrame(t *testing.T) {
	for name, want := range map[string]int{
		"525i59.94": 819, "625i50": 982, "720p59.94": 2249, "720p50": 2699,
		"1080i59.94": 4497, "1080i50": 5397, "1080p59.94": 4497, "1080p50": 5397, "1080p23.98": 5621,
	} {
		if got := Packets(raster(t, name)); got != want {
			t.Errorf("%s: %d packets, want %d", name, got, want)
		}
	}
}

func TestAFDOnAnyLine(t *testing.T) {
	for name, lines := range map[string][]int{"525i": {1, 4, 19, 264, 282}, "625i": {1, 22, 311, 335, 625}, "720p60": {750, 1}} {
		for _, line := range et.Cases(lines...) {
			sink, _ := receive(t, send(t, raster(t, name), sdi.Signalling{Line: line}, nil, "a-9"), nil, false)
			if sink.Codes() != "a-9" || sink.Late > 0 {
				t.Errorf("%s line %d: got %s, %d late", name, line, sink.Codes(), sink.Late)
			}
		}
	}
}

func TestPictureComesWithItsAFD(t *testing.T) {
	sink := &et.Sink{T: t}
	send(t, raster(t, "720p60"), sdi.Signalling{Line: 9}, nil, "a")[:9*4125/MediaBytes+1].Play(NewSDIReceiver(sink, nil), nil)
	if sink.Codes() != "a" {
		t.Errorf("after nine lines: %q", sink.Codes())
	}
}

func TestLoss(t *testing.T) {
	for _, name := range et.Cases("525i", "625i", "720p60") {
		r := raster(t, name)
		n, packets := Packets(r), send(t, r, sdi.Signalling{}, nil, "aaa9--")
		blanking := func(frame int) func(int) bool { return et.Between(frame*n+2, (frame+1)*n-50) }
		for _, c := range []struct {
			what string
			drop func(int) bool
			want string
		}{
			{"the AFD", blanking(1), "aaa9--"},
			{"the first AFD", blanking(0), "aaa9--"},
			{"a change", blanking(3), "aaaa--"},
			{"the end of AFD", blanking(4), "aaa99-"},
			{"a marker", et.Between(n-1, n), "aaa9--"},
			{"a marker and the next packet", et.Between(2*n-1, 2*n+1), "aaa9--"},
			{"two whole frames", et.Between(n, 3*n), "a..9--"},
			{"two frames and more", et.Between(n-100, 3*n+5), "a..9--"},
			{"the start", et.Between(0, 100), "aaa9--"},
		} {
			sink, receiver := receive(t, packets, c.drop, false)
			if sink.Codes() != c.want || et.Count(receiver.Damage(), "lines with a bad EAV or line number") > 0 {
				t.Errorf("%s, losing %s: got %s with %v, want %s", name, c.what, sink.Codes(), receiver.Damage(), c.want)
			}
			if got := sink.Pictures[len(sink.Pictures)-1].Time; got != r.Rate.Time(5) {
				t.Errorf("%s, losing %s: the last frame is at %v", name, c.what, got)
			}
		}
	}
}

func TestMissingMarkers(t *testing.T) {
	r := raster(t, "625i")
	n, packets := Packets(r), send(t, r, sdi.Signalling{}, nil, "aa98-")
	for _, p := range packets[n:] {
		p.Marker = false
	}
	sink, receiver := receive(t, packets, et.Between(3*n+100, 3*n+101), false)
	if sink.Codes() != "aa98-" || len(receiver.Damage()) != 1 {
		t.Errorf("got %s with %v", sink.Codes(), receiver.Damage())
	}
}

func TestSteadyLossAndDamage(t *testing.T) {
	for _, name := range et.Cases("625i", "720p60") {
		r := raster(t, name)
		with, without := send(t, r, sdi.Signalling{}, nil, "a"), send(t, r, sdi.Signalling{}, nil, "-")
		sink, random := &et.Sink{T: t}, rand.New(rand.NewPCG(1, 2))
		receiver, lost := NewSDIReceiver(sink, nil), 0
		for i := range 60 {
			for _, p := range []et.Packets{with, without}[i/40] {
				switch chance := random.IntN(100); {
				case i > 0 && chance < 5:
					lost++
					continue
				case i > 0 && chance < 10:
					p = p.Clone()
					p.Payload[random.IntN(len(p.Payload))] ^= 1 << random.IntN(8)
				}
				receiver.Packet(p, lost)
				lost = 0
			}
		}
		receiver.Flush()
		if got := sink.Codes(); len(got) != 60 || !strings.HasPrefix(got, strings.Repeat("a", 40)) || !strings.HasSuffix(got, "----------") {
			t.Errorf("%s: got %s with %v", name, got, receiver.Damage())
		}
	}
}

func TestNoBitOfAFDEndsIt(t *testing.T) {
	r := raster(t, "525i")
	packets := send(t, r, sdi.Signalling{Line: 264}, nil, "aa") // one packet a frame
	start := (264-4)*2145 + 345
	for bit := range 15 * 10 {
		at := start + bit/8
		b := &packets[Packets(r)+at/MediaBytes].Payload[HeaderBytes+at%MediaBytes]
		*b ^= 0x80 >> (bit % 8)
		if sink, receiver := receive(t, packets, nil, false); sink.Codes() != "aa" || bit >= 30 && receiver.Damage() == nil {
			t.Errorf("bit %d: got %s with %v", bit, sink.Codes(), receiver.Damage())
		}
		*b ^= 0x80 >> (bit % 8)
	}
}

func TestDamagedFramesAreMarked(t *testing.T) {
	r := raster(t, "720p60")
	n, packets := Packets(r), send(t, r, sdi.Signalling{}, nil, "aaa")
	packets[1000].Payload[700] ^= 0x10
	sink, receiver := receive(t, packets, et.Between(n+1000, n+1001), true)
	for i, f := range sink.Frames {
		if f.BadCRC != (i == 0) || f.Incomplete != (i == 1) {
			t.Errorf("frame %d: bad CRC %v, incomplete %v", i, f.BadCRC, f.Incomplete)
		}
	}
	if want := []media.Count{{Kind: "line CRC errors", Count: 1}, {Kind: "incomplete frames", Count: 1}}; !slices.Equal(receiver.Damage(), want) {
		t.Errorf("got %v, want %v", receiver.Damage(), want)
	}
}

func TestChangeOfRasterAndRestart(t *testing.T) {
	sd, hd := send(t, raster(t, "625i"), sdi.Signalling{}, nil, "99"), send(t, raster(t, "720p50"), sdi.Signalling{}, nil, "a-")
	sink := &et.Sink{T: t}
	r := NewSDIReceiver(sink, sink.Frame)
	slices.Concat(sd, hd, sd).Play(r, nil)
	r.Restart()
	hd.Play(r, nil)
	if sink.Codes() != "99a-99a-" || r.Damage() != nil || sink.Pictures[7].Time != 220*time.Millisecond || sink.Pictures[2].Format.Width != 1280 {
		t.Errorf("got %s with %v: %+v", sink.Codes(), r.Damage(), sink.Pictures)
	}
}

func TestRefusalsName(t *testing.T) {
	p := send(t, raster(t, "625i"), sdi.Signalling{}, nil, "-")[0]
	for want, h := range map[string]payloadHeader{
		"1920x1080p, 50 Hz, 4:2:2 10-bit, level B dual link": {format: 0x121121},
		"level B dual stream":                                {format: 0x220181},
		"4:4:4 12-bit":                                       {format: 0x021186},
		"unknown size, unknown rate on 1.485 Gbit/s":         {format: 0x000021},
		"reserved FRATE 0x13":                                {format: 0x021131},
		"1280x720p, 24 Hz":                                   {format: 0x0301A1},
		"scrambled":                                          {format: 0x011181, s: 1},
	} {
		h.put(p.Payload)
		if sink, r := receive(t, et.Packets{p}, nil, true); r.Err() == nil || !strings.Contains(r.Err().Error(), want) || sink.Pictures != nil {
			t.Errorf("got %v, want %q", r.Err(), want)
		}
	}
	p.Payload = p.Payload[:100]
	if _, r := receive(t, et.Packets{p}, nil, true); r.Err() == nil || !strings.Contains(r.Err().Error(), "cut short") {
		t.Errorf("got %v for a short payload", r.Err())
	}
}

func TestSniffTakesNothingElse(t *testing.T) {
	for _, name := range et.Cases("test-162.pcap", "eemebe_t_1080i59.pcap", "ST2110-40-OP47_Teletext.pcap", "ST2022-7-Audio_dropped_in_both.pcap") {
		for i, p := range et.Capture(t, name) {
			if Sniff(p.Payload) {
				t.Fatalf("%s: packet %d looks like ST 2022-6", name, i)
			}
		}
	}
}

var discard = media.PictureFunc(func(media.Picture) {})

func TestNoAllocation(t *testing.T) {
	for _, onFrame := range []func(frame.Received){nil, func(frame.Received) {}} {
		packets, r := send(t, raster(t, "720p60"), sdi.Signalling{}, nil, "a-"), NewSDIReceiver(discard, onFrame)
		if n := testing.AllocsPerRun(2, func() { packets.Play(r, nil) }); n > 0 {
			t.Errorf("%v allocations in two frames", n)
		}
	}
}

// FuzzReceiver edits a good flow. Each five bytes pick a packet, a byte of it and what to do.
func FuzzReceiver(f *testing.F) {
	flows := []et.Packets{
		send(f, raster(f, "625i"), sdi.Signalling{WSS: true}, nil, "8-"),
		send(f, raster(f, "525i"), sdi.Signalling{}, nil, "a9"),
		send(f, raster(f, "720p60"), sdi.Signalling{}, nil, "a"),
	}
	f.Add(uint8(0), []byte{0, 1, 0, 4, 0x10})
	f.Add(uint8(1), []byte{0, 9, 0, 0, 0xFF, 3, 50, 0, 1, 0xFE})
	f.Add(uint8(5), []byte{0, 0, 0, 9, 0x01, 8, 200, 0, 0, 0xFD})
	f.Fuzz(func(t *testing.T, which uint8, edits []byte) {
		packets := slices.Clone(flows[int(which)%len(flows)])
		lost := make([]int, len(packets))
		for ; len(edits) >= 5; edits = edits[5:] {
			i, at := (int(edits[0])<<8|int(edits[1]))%len(packets), int(edits[2])<<8|int(edits[3])
			p := packets[i].Clone()
			switch packets[i] = p; edits[4] {
			case 0xFF:
				lost[i] = at * at >> 2 & 0x3FFFFFFF
			case 0xFE:
				p.Marker = !p.Marker
			case 0xFD:
				p.Payload = p.Payload[:1+at%len(p.Payload)]
			default:
				p.Payload[at%len(p.Payload)] ^= edits[4]
			}
		}
		r := NewSDIReceiver(&et.Sink{T: t}, nil)
		if which > 2 {
			r = NewSDIReceiver(&et.Sink{T: t}, func(frame.Received) {})
		}
		for i, p := range packets {
			Sniff(p.Payload)
			r.Packet(p, lost[i])
		}
		r.Flush()
	})
}

func BenchmarkReceive3G(b *testing.B) {
	r := raster(b, "1080p59.94")
	packets := send(b, r, sdi.Signalling{}, et.Noise(r.Format(), 1), "a-")
	for name, onFrame := range map[string]func(frame.Received){"AFD": nil, "frames": func(frame.Received) {}} {
		b.Run(name, func(b *testing.B) {
			receiver := NewSDIReceiver(discard, onFrame)
			for b.Loop() {
				packets.Play(receiver, nil)
			}
			b.ReportMetric(float64(b.N*len(packets))/b.Elapsed().Seconds(), "packets/s")
		})
	}
}

func BenchmarkSend3G(b *testing.B) {
	r := raster(b, "1080p59.94")
	pixels := et.Noise(r.Format(), 1)
	sender, err := NewSDISender(r, sdi.Signalling{}, essence.RTPLabels{})
	testenv.NoError(b, err)
	for b.Loop() {
		testenv.NoError(b, sender.Send(pixels, et.Format('a'), et.Discard))
	}
}
