package st2110

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pion/rtp"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/essence"
	"example.com/aspectd/internal/raw/frame"
	et "example.com/aspectd/internal/test/essencetest"
	"example.com/aspectd/internal/test/testenv"
)

// wrapping is a flow whose sequence and timestamp soon wrap.
var wrapping = essence.RTPLabels{PayloadType: 96, Sequence: 65530, Timestamp: 1<<32 - 5000}

func video(width, height int, scan frame.Scan) Video {
	format := frame.Format{Width: width, Height: height, Sampling: frame.YCbCr422, Depth: frame.Depth10}
	return Video{Format: format, Rate: frame.Fractional(30), Scan: scan}
}

func send(t testing.TB, v Video, flow essence.RTPLabels, frames int) (packets et.Packets, sent [][]byte) {
	t.Helper()
	s, err := NewVideoSender(v, flow)
	testenv.NoError(t, err)
	for i := range frames {
		pixels := et.Noise(v.Format, uint64(i))
		testenv.NoError(t, s.Send(pixels, packets.Emit))
		sent = append(sent, pixels.Data)
	}
	return packets, sent
}

func newReceiver(t testing.TB, v Video) (*et.Sink, *VideoReceiver) {
	t.Helper()
	sink := &et.Sink{T: t}
	r, err := NewVideoReceiver(v, sink, sink.Frame)
	testenv.NoError(t, err)
	return sink, r
}

// checkFrames wants packets to give exactly the frames that were sent.
func checkFrames(t *testing.T, v Video, packets et.Packets, sent [][]byte) {
	t.Helper()
	sink, r := newReceiver(t, v)
	packets.Play(r, nil)
	if len(sink.Frames) != len(sent) || sink.Codes() != strings.Repeat("-", len(sent)) || r.Damage() != nil {
		t.Fatalf("%v: %d frames (%s) with %v, want %d", v, len(sink.Frames), sink.Codes(), r.Damage(), len(sent))
	}
	for i, f := range sink.Frames {
		if !bytes.Equal(f.Data, sent[i]) {
			t.Fatalf("%v: frame %d differs", v, i)
		}
	}
}

func TestEveryFormat(t *testing.T) {
	tried := 0
	for sampling := frame.YCbCr444; sampling <= frame.BGRA; sampling++ {
		for depth := frame.Depth8; depth <= frame.Float16; depth++ {
			for i := range 6 {
				v := video(701+i, 7+i%2, frame.Scan(i/2))
				v.Sampling, v.Depth, v.Packing = sampling, depth, Packing(i%2)
				if v.Check() != nil {
					continue
				}
				if tried++; testing.Short() && tried%7 != 0 {
					continue
				}
				packets, sent := send(t, v, wrapping, 3)
				checkPackets(t, v, packets)
				if back, err := ParseVideo(v.FMTP()); back != v {
					t.Fatalf("%s reads back as %v, %v", v.FMTP(), back, err)
				}
				checkFrames(t, v, packets, sent)
			}
		}
	}
	// Nine samplings at five depths and four at one, in every scan; three progressive at three depths.
	if want := (9*5+4)*6 + 3*3*2; tried != want {
		t.Errorf("tried %d formats, want %d", tried, want)
	}
}

func checkPackets(t *testing.T, v Video, packets et.Packets) {
	t.Helper()
	size := 0
	for i, p := range packets {
		r, _ := parseRows(p.Payload)
		size += len(p.Payload)
		sequence := uint32(p.Payload[0])<<24 | uint32(p.Payload[1])<<16 | uint32(p.SequenceNumber)
		if p.MarshalSize()+8 > 1460 || len(r.headers) > 18 || !SniffVideo(p.Payload, len(p.Payload)) || sequence != wrapping.Sequence+uint32(i) ||
			v.Packing == Block && !p.Marker && len(r.data) != 1260 && len(r.data) != 1080 {
			t.Fatalf("%v %v: packet %d has %d bytes after % x", v, v.Packing, i, len(r.data), r.headers)
		}
	}
	if n, bytes, err := v.Load(); 3*n != len(packets) || 3*bytes != size {
		t.Fatalf("%v: Load gives %d packets of %d bytes, %v; three frames took %d of %d", v, n, bytes, err, len(packets), size)
	}
}

func TestLossAndTime(t *testing.T) {
	for scan := range frame.Segmented + 1 {
		v := video(1280, 8, scan)
		packets, _ := send(t, v, wrapping, 6)
		n := len(packets) / 6
		for _, c := range []struct {
			first, end int
			want       string // w for whole, i for incomplete
		}{
			{n + 3, n + 4, "wiwwww"}, {2*n - 1, 2*n + 1, "wiiwww"}, {2 * n, 4 * n, "ww..ww"},
			{2 * n, 2*n + n/2, "wwiwww"}, {2*n + n/2, 3*n + n/2, "wwiiww"}, {0, n/2 + 1, "iwwwww"}, {6*n - 2, 6 * n, "wwwwwi"},
		} {
			sink, r := newReceiver(t, v)
			packets.Play(r, et.Between(c.first, c.end))
			r.Flush()
			got := []byte("......")
			for _, f := range sink.Frames {
				got[f.Number] = map[bool]byte{false: 'w', true: 'i'}[f.Incomplete]
			}
			last := sink.Pictures[len(sink.Pictures)-1]
			if string(got) != c.want || (last.Time-v.Rate.Time(5)).Abs() > 20*time.Microsecond {
				t.Errorf("%v less %d to %d of %d: got %s ending at %v, want %s", v, c.first, c.end, n, got, last.Time, c.want)
			}
		}
	}
}

func TestTimeRunsOn(t *testing.T) {
	v := video(640, 4, frame.Progressive)
	v.Rate = frame.Whole(25)
	sink, r := newReceiver(t, v)
	for i, start := range []uint32{1000, 1 << 30, 500, 100_000} {
		if i == 3 {
			r.Restart()
		}
		packets, _ := send(t, v, essence.RTPLabels{Timestamp: start}, 2)
		packets[2].Timestamp ^= 0x1000
		packets.Play(r, nil)
	}
	if sink.Codes() != "--------" || sink.Pictures[7].Time != 280*time.Millisecond || sink.Now != sink.Pictures[7].Time {
		t.Errorf("got %+v", sink.Pictures)
	}
}

func TestRateIsLearnt(t *testing.T) {
	for _, scan := range []frame.Scan{frame.Progressive, frame.Interlaced} {
		v := video(640, 4, scan)
		packets, _ := send(t, v, wrapping, 6)
		v.Rate = frame.Rate{}
		sink, r := newReceiver(t, v)
		packets.Play(r, et.Between(len(packets)/2, len(packets)*5/6))
		if sink.Codes() != "---..-" || sink.Pictures[1].Duration != frame.Fractional(30).Time(1) {
			t.Errorf("got %+v", sink.Pictures)
		}
	}
}

func TestWrongDescription(t *testing.T) {
	packets, _ := send(t, video(1280, 4, frame.Progressive), wrapping, 1)
	sink, r := newReceiver(t, video(16, 4, frame.Progressive))
	if packets.Play(r, nil); sink.Pictures != nil || !strings.Contains(fmt.Sprint(r.Err()), "do not fit its description, 16x4") {
		t.Errorf("got %v", r.Err())
	}
}

func survey(packets et.Packets) (Video, error) {
	var s FormatSurvey
	for _, p := range packets {
		if s.Packet(p, 0); s.Done() {
			break
		}
	}
	return s.Video()
}

func TestRealHeaders(t *testing.T) {
	packets := et.Capture(t, "eemebe_t_1080i59.pcap")
	v, err := survey(packets)
	if want := video(1920, 1080, frame.Interlaced); v != want || !SniffVideo(packets[0].Payload, 1208) {
		t.Fatalf("got %v, %v; want %v", v, err, want)
	}
	sink := &et.Sink{T: t}
	r, err := NewVideoReceiver(v, sink, nil)
	testenv.NoError(t, err)
	packets.Play(r, nil)
	r.Flush()
	want := afd.Format{Width: 1920, Height: 1080, Aspect: afd.Aspect16x9, AFD: afd.None}
	damage := []media.Count{{Kind: "payloads cut short", Count: 21600}, {Kind: "incomplete frames", Count: 5}}
	if sink.Codes() != "-----" || sink.Pictures[0].Format != want || !slices.Equal(r.Damage(), damage) || r.pixels != nil {
		t.Errorf("got %+v with %v", sink.Pictures, r.Damage())
	}
}

func TestSurvey(t *testing.T) {
	for i, f := range likeliest {
		v := video(1920, 12, frame.Scan(i%3))
		if v.Sampling, v.Depth, v.Packing = f.Sampling, f.Depth, Packing(i%2); f.Sampling == frame.YCbCr420 {
			v.Scan = frame.Progressive
		}
		packets, _ := send(t, v, wrapping, 4)
		if v.Packing = General; f.Sampling == frame.YCbCr422 && f.Depth == frame.Depth12 {
			v.Sampling, v.Depth = frame.RGB, frame.Depth8 // three bytes a pixel, like the commoner
		}
		if got, err := survey(packets[3:]); got != v {
			t.Errorf("got %v, %v; want %v", got, err, v)
		}
	}
	packets, _ := send(t, video(64, 12, frame.Progressive), wrapping, 3)
	if _, err := survey(packets); !strings.Contains(fmt.Sprint(err), "only its SDP can give its width") {
		t.Errorf("got %v for rows of one segment", err)
	}
}

var discard = media.PictureFunc(func(media.Picture) {})

func TestNoAllocation(t *testing.T) {
	for _, depth := range []frame.Depth{frame.Depth10, frame.Depth12} {
		v := video(1280, 8, frame.Interlaced)
		v.Depth = depth
		packets, _ := send(t, v, wrapping, 4)
		data := sendAFD(t, v, wrapping, "a9-8")
		r, err := NewVideoReceiver(v, discard, func(frame.Received) {})
		testenv.NoError(t, err)
		a := r.Ancillary(0)
		if n := testing.AllocsPerRun(3, func() { packets.Play(r, nil); data.Play(a, nil) }); n > 0 {
			t.Errorf("%v allocations", n)
		}
	}
}

// FuzzFlows takes packets for a video, its ancillary flow, that flow alone and a survey.
func FuzzFlows(f *testing.F) {
	for i := range uint8(3) {
		v := video(8, 4, frame.Scan(i))
		pictures, _ := send(f, v, wrapping, 3)
		var seed []byte
		for kind, packets := range []et.Packets{pictures, sendAFD(f, v, wrapping, "a-9")} {
			for j, p := range packets {
				seed = append(append(seed, byte(len(p.Payload)), byte(kind)|2, 0, byte(j*6)), p.Payload...)
			}
		}
		f.Add(uint8(frame.YCbCr422), uint8(frame.Depth10), i, seed)
	}
	f.Fuzz(func(t *testing.T, sampling, depth, shape uint8, data []byte) {
		v := video(8-int(shape>>2&3), 4-int(shape>>4&3), frame.Scan(shape&3%3))
		if v.Sampling, v.Depth = frame.Sampling(sampling), frame.Depth(depth); shape > 127 {
			v.Rate = frame.Rate{}
		}
		r, err := NewVideoReceiver(v, &et.Sink{T: t}, func(frame.Received) {})
		if err != nil {
			return
		}
		joined, alone, s := r.Ancillary(0), NewAncillaryReceiver(&et.Sink{T: t}), new(FormatSurvey)
		for len(data) >= 4 {
			flags, end := data[1], min(4+int(data[0]), len(data))
			stamp := uint32(data[2])<<24 | uint32(data[2]&0xF)<<16 | uint32(data[3])<<8 | uint32(flags>>6)
			p := &rtp.Packet{Header: rtp.Header{Marker: flags&2 != 0, Timestamp: stamp}, Payload: data[4:end]}
			for _, to := range [][]et.Receiver{{r, s}, {joined, alone}}[flags&1] {
				if again, ok := to.(interface{ Restart() }); ok && flags&8 != 0 {
					again.Restart()
				}
				to.Packet(p, int(flags>>2&1))
			}
			SniffVideo(p.Payload, len(p.Payload)+int(flags>>4))
			data = data[end:]
		}
		r.Flush()
		alone.Flush()
		if got, err := s.Video(); s.Done() && err == nil && got.Check() != nil {
			t.Fatalf("the survey gave %v", got)
		}
	})
}

func BenchmarkReceive1080p(b *testing.B) {
	v := video(1920, 1080, frame.Progressive)
	packets, _ := send(b, v, wrapping, 1)
	for name, onFrame := range map[string]func(frame.Received){
		"format": nil,
		"frames": func(f frame.Received) { _, _ = io.Discard.Write(f.Data) },
	} {
		b.Run(name, func(b *testing.B) {
			r, err := NewVideoReceiver(v, discard, onFrame)
			testenv.NoError(b, err)
			for b.Loop() {
				packets.Play(r, nil)
			}
		})
	}
}

func BenchmarkSend1080p(b *testing.B) {
	v := video(1920, 1080, frame.Progressive)
	pixels := et.Noise(v.Format, 1)
	s, err := NewVideoSender(v, wrapping)
	testenv.NoError(b, err)
	for b.Loop() {
		testenv.NoError(b, s.Send(pixels, et.Discard))
	}
}
