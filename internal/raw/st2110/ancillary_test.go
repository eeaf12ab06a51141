package st2110

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pion/rtp"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/raw/anc"
	"example.com/aspectd/internal/raw/essence"
	"example.com/aspectd/internal/raw/frame"
	et "example.com/aspectd/internal/test/essencetest"
	"example.com/aspectd/internal/test/testenv"
)

func sendAFD(t testing.TB, v Video, flow essence.RTPLabels, codes string) (packets et.Packets) {
	t.Helper()
	s, err := NewAncillarySender(v, flow)
	testenv.NoError(t, err)
	for _, digit := range codes {
		testenv.NoError(t, s.Send(et.Format(digit), packets.Emit))
	}
	return packets
}

func probe(t testing.TB, packets et.Packets, drop func(int) bool) (*et.Sink, *AncillaryReceiver) {
	sink := &et.Sink{T: t}
	r := NewAncillaryReceiver(sink)
	packets.Play(r, drop)
	r.Flush()
	return sink, r
}

// joined plays a video and its ancillary flow, which lags by so many frames.
func joined(t testing.TB, v Video, frames int, data et.Packets, lag int, drop func(int) bool) (*et.Sink, *AncillaryReceiver) {
	pictures, _ := send(t, v, wrapping, frames)
	sink, r := newReceiver(t, v)
	a, next, lost := r.Ancillary(0), 0, 0
	playData := func(end int) {
		for ; next < min(end, len(data)); next++ {
			if drop != nil && drop(next) {
				lost++
				continue
			}
			a.Packet(data[next], lost)
			lost = 0
		}
	}
	for i, n := 0, len(pictures)/frames; i < frames; i++ {
		playData((i + 1 - lag) * v.Scan.Fields())
		pictures[i*n:][:n].Play(r, nil)
	}
	playData(len(data))
	r.Flush()
	return sink, a
}

func TestRealAFD(t *testing.T) {
	packets := et.Capture(t, "anc_with_timecode+CC+AFD.pcap")
	want, found, rebuilt := anc.AFD{Code: afd.FullFrame, Aspect: afd.Aspect16x9}, 0, 0
	for _, p := range packets {
		if a, _ := parseAncillary(p.Payload); a.reading == (anc.Reading{Presence: anc.Found, AFD: want}) {
			found++
			if ours := appendAncillary(nil, 0, a.field, 572, want.Append(nil)); bytes.Equal(ours[2:], p.Payload[2:]) {
				rebuilt++
			}
		}
	}
	if found != 49 || rebuilt != 24 {
		t.Errorf("%d AFD packets, %d of them the same as ours for line 572; want 49 and 24", found, rebuilt)
	}
	sink, r := probe(t, packets, nil)
	last := sink.Pictures[len(sink.Pictures)-1]
	if sink.Codes() != strings.Repeat("8", 25) || r.Damage() != nil || last.Format != want.Format(0, 0, true) || last.Duration != frame.Fractional(30).Time(1) {
		t.Errorf("got %s with %v, ending in %+v", sink.Codes(), r.Damage(), last)
	}
}

func TestRealFlowsWithoutAFD(t *testing.T) {
	for name, rate := range map[string]frame.Rate{
		"ST2110-40-OP47_Teletext.pcap":   frame.Whole(25),
		"2110-40_5994i.pcap":             frame.Fractional(30),
		"anc_with_some_rtp_padding.pcap": frame.Fractional(60), // each timestamp has lines 9 and 571
		"empty_data_but_valid.pcap":      frame.Whole(25),
	} {
		packets := et.Capture(t, name)
		for i, p := range packets {
			if !SniffAncillary(p.Payload, len(p.Payload)) || SniffVideo(p.Payload, len(p.Payload)) {
				t.Fatalf("%s: packet %d is not recognised: % x", name, i, p.Payload)
			}
		}
		sink, r := probe(t, packets, nil)
		if last := sink.Pictures[len(sink.Pictures)-1]; strings.Trim(sink.Codes(), "-") != "" || r.Damage() != nil || last.Duration != rate.Time(1) {
			t.Errorf("%s: got %s with %v, ending in %+v", name, sink.Codes(), r.Damage(), last)
		}
	}
}

func TestRealFlowsOfOtherKinds(t *testing.T) {
	for _, name := range []string{"rtp-data-st291-anc.pcap", "one_frame_smpte_2022_6.pcap", "test-162.pcap", "ST2022-7-Audio_dropped_in_both.pcap"} {
		for i, p := range et.Capture(t, name) {
			if SniffAncillary(p.Payload, len(p.Payload)) || SniffVideo(p.Payload, len(p.Payload)) {
				t.Fatalf("%s: packet %d is taken for ST 2110", name, i)
			}
		}
	}
	if _, r := probe(t, et.Capture(t, "rtp-data-st291-anc.pcap"), nil); !strings.Contains(fmt.Sprint(r.Err()), "RFC 8331") {
		t.Errorf("got %v for the layout of an early draft", r.Err())
	}
}

func TestLayout(t *testing.T) {
	// Worked by hand: DID 241, SDID 205, count 108, 154 for AFD 10 in 16:9, seven of 200, checksum 2A2.
	const want = "0001" + "0014" + "01" + "800000" + "7fe00000" + "9060542154" + "8020080200" + "80200802a2" + "00"
	packets := sendAFD(t, video(8, 4, frame.Interlaced), essence.RTPLabels{Sequence: 1 << 16}, "a")
	if got := hex.EncodeToString(packets[0].Payload); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestEitherFlowMayLead(t *testing.T) {
	const codes = "a9a--8-2-ff-"
	for scan := range frame.Segmented + 1 {
		v := video(8, 4, scan)
		data := sendAFD(t, v, wrapping, codes)
		for _, lag := range []int{-20, -1, 0, 1, 2, 20} {
			if sink, _ := joined(t, v, len(codes), data, lag, nil); sink.Codes() != codes || lag < 2 && sink.Late > 0 {
				t.Errorf("%v, lag %d: got %s, %d late", v, lag, sink.Codes(), sink.Late)
			}
		}
		if sink, _ := probe(t, data, nil); sink.Codes() != codes {
			t.Errorf("%v, alone: got %s", v, sink.Codes())
		}
	}
}

func TestLossNeverEndsAFD(t *testing.T) {
	codes := strings.Repeat("a", 30) + strings.Repeat("-", 30)
	for seed := range uint64(60) {
		v, random := video(8, 4, frame.Scan(seed%3)), rand.New(rand.NewPCG(seed, 0))
		data, dropped := sendAFD(t, v, wrapping, codes), map[int]bool{}
		for i, p := range data[3:] {
			if dropped[i+3] = random.IntN(5) == 0; random.IntN(5) == 0 {
				p.Payload[random.IntN(len(p.Payload))] ^= 1 << random.IntN(8)
			}
		}
		drop := func(i int) bool { return dropped[i] }
		together, _ := joined(t, v, len(codes), data, random.IntN(7)-3, drop)
		alone, _ := probe(t, data, drop)
		for _, got := range []string{together.Codes(), alone.Codes()} {
			if strings.Contains(got[:30], "-") || !strings.HasSuffix(got, "-") || len(got) > 60 {
				t.Errorf("seed %d: got %s", seed, got)
			}
		}
	}
}

func TestSilenceEndsAFD(t *testing.T) {
	v := video(8, 4, frame.Progressive)
	v.Rate = frame.Whole(25)
	sink, _ := joined(t, v, 100, sendAFD(t, v, wrapping, "aa"), 0, nil)
	if want := strings.Repeat("a", 52) + strings.Repeat("-", 48); sink.Codes() != want {
		t.Errorf("got %s", sink.Codes())
	}
}

func TestDamagedTimestampNeverEndsAFD(t *testing.T) {
	v := video(8, 4, frame.Progressive)
	for bit := range 32 {
		for _, lag := range []int{-1, 0, 1} {
			data := sendAFD(t, v, wrapping, "aaaaaaa9-")
			data[3].Timestamp ^= 1 << bit
			if sink, _ := joined(t, v, 9, data, lag, nil); sink.Codes() != "aaaaaaa9-" {
				t.Errorf("bit %d, lag %d: got %s", bit, lag, sink.Codes())
			}
		}
	}
}

func TestBothFlowsRestart(t *testing.T) {
	v := video(8, 4, frame.Interlaced)
	for _, dataFirst := range []bool{true, false} {
		sink, r := newReceiver(t, v)
		a := r.Ancillary(0)
		for i, start := range []uint32{100_000, 10_000, 1 << 31, 1 << 31} {
			flow := essence.RTPLabels{Timestamp: start}
			pictures, _ := send(t, v, flow, 3)
			data := sendAFD(t, v, flow, []string{"a-9", "8-a"}[i%2])
			r.Restart()
			if a.Restart(); dataFirst {
				data.Play(a, nil)
			}
			if pictures.Play(r, nil); !dataFirst {
				data.Play(a, nil)
			}
		}
		if sink.Codes() != "a-98-aa-98-a" {
			t.Errorf("ancillary data first %v: got %s", dataFirst, sink.Codes())
		}
	}
}

func TestUnrelatedTimestampsJoinByArrival(t *testing.T) {
	v := video(8, 4, frame.Progressive)
	sink, a := joined(t, v, 8, sendAFD(t, v, essence.RTPLabels{Timestamp: 1 << 30}, "aa99----"), 0, nil)
	if sink.Codes() != "aa999---" || et.Count(a.Damage(), "ancillary fields out of step with the video") != 8 {
		t.Errorf("got %s with %v", sink.Codes(), a.Damage())
	}
}

func TestAFDInOneUnlabelledField(t *testing.T) {
	v := video(8, 4, frame.Interlaced)
	for with := range 2 {
		data, empty := sendAFD(t, v, wrapping, "aa99--"), sendAFD(t, v, wrapping, "------")
		for i := range data {
			if i%2 != with {
				data[i] = empty[i]
			}
			data[i].Payload[5] = 0
		}
		if sink, _ := joined(t, v, 6, data, 1, nil); sink.Codes() != "aa99--" {
			t.Errorf("AFD in field %d: got %s", with+1, sink.Codes())
		}
	}
}

func TestMarkerOnEveryPacket(t *testing.T) {
	v := video(8, 4, frame.Progressive)
	var data et.Packets
	for _, p := range sendAFD(t, v, wrapping, "aaa9--") {
		captions := appendAncillary(nil, 0, noField, 9, anc.Append(nil, 0x6101, []byte{1, 2, 3}))
		data = append(data, &rtp.Packet{Header: p.Header, Payload: captions}, p)
	}
	if sink, _ := probe(t, data, nil); sink.Codes() != "aaa9--" {
		t.Errorf("got %s", sink.Codes())
	}
}

func TestBarsNeedTheVideo(t *testing.T) {
	v := video(720, 576, frame.Interlaced)
	want := afd.Format{Width: 720, Height: 576, Aspect: afd.Aspect4x3, AFD: afd.Unknown, Bars: afd.Bars{Top: 72, Bottom: 72}}
	s, err := NewAncillarySender(v, wrapping)
	testenv.NoError(t, err)
	var data et.Packets
	testenv.NoError(t, s.Send(want, data.Emit))
	if sink, _ := joined(t, v, 1, data, 0, nil); sink.Pictures[0].Format != want {
		t.Errorf("got %+v", sink.Pictures[0].Format)
	}
	if sink, _ := probe(t, data, nil); sink.Pictures[0].Format != (afd.Format{Aspect: afd.Aspect4x3}) {
		t.Errorf("alone, got %+v", sink.Pictures[0].Format)
	}
}

func TestQueuesAreBounded(t *testing.T) {
	v := video(8, 4, frame.Progressive)
	pictures, _ := send(t, v, wrapping, 300)
	_, r := newReceiver(t, v)
	a := r.Ancillary(0)
	pictures.Play(r, nil)
	frames := len(r.join.frames)
	sendAFD(t, v, wrapping, strings.Repeat("a", 1000)).Play(a, nil)
	if frames > maxWait || len(r.join.fields) > maxEarly {
		t.Errorf("%d frames and %d fields wait", frames, len(r.join.fields))
	}
}
