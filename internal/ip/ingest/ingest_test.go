package ingest_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net/netip"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/ip/ingest"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/ip/timingdata"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/gen/ipgen"
	"example.com/aspectd/internal/lab/gen/tsmux"
	"example.com/aspectd/internal/lab/netsim"
	"example.com/aspectd/internal/lab/sender"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/scaler"
)

var kinds = map[ipgen.Form]string{
	ipgen.BareUDP: "TS in UDP", ipgen.ConstantRate: "ST 2022-2", ipgen.FullDatagrams: "ST 2022-3",
	ipgen.FixedSpacing: "ST 2022-3", ipgen.Numbered: "ST 2022-4", ipgen.SDI: "ST 2022-6", ipgen.Essences: "ST 2110-20",
}

func TestEveryFormIsToldByContent(t *testing.T) {
	for form, kind := range kinds {
		c := configFor(form)
		if form == ipgen.FullDatagrams {
			c.FEC = fec.Matrix{L: 30, D: 8}
		}
		recording, sdp := record(t, c)
		for _, described := range []*sdpfile.SessionDescription{nil, sdp} {
			o := receive(recording.Play, ingest.Options{SDP: described})
			if want := formatsOf(c.Stream.Sequence); o.err != nil || !slices.Equal(o.formats(), want) {
				t.Fatalf("%v: got %v and %v, want %v", form, o.err, o.formats(), want)
			}
			if got := o.summary.Flows[0].Kind; got != kind || o.summary.Damage != nil {
				t.Errorf("%v: the kind is %q, with damage %v", form, got, o.summary.Damage)
			}
			if guessed := strings.Contains(o.warnings, "--sdp"); guessed != (form == ipgen.Essences && described == nil) {
				t.Errorf("%v: warnings %q", form, o.warnings)
			}
		}
	}
}

func TestPacketSizesAndCounts(t *testing.T) {
	for perDatagram := 1; perDatagram <= 7; perDatagram += 3 {
		for _, form := range []ipgen.Form{ipgen.BareUDP, ipgen.ConstantRate, ipgen.FixedSpacing} {
			c := configFor(form)
			c.Stream.BitRate, c.PerDatagram, c.Size204 = gen.LowestRate, perDatagram, true
			if form == ipgen.FixedSpacing {
				c.Stream.BitRate = 2_000_000
			}
			recording, _ := record(t, c)
			if o := receive(recording.Play, ingest.Options{}); !slices.Equal(o.formats(), formatsOf(c.Stream.Sequence)) || o.stream.Len()%204 != 0 {
				t.Errorf("%v with %d packets of 204 bytes: %v, %d pictures", form, perDatagram, o.err, len(o.pictures))
			}
		}
	}
}

func TestBadNetworkChangesNothing(t *testing.T) {
	for form := range kinds {
		if form == ipgen.BareUDP {
			continue
		}
		recording, sdp := record(t, configFor(form))
		clean := receive(recording.Play, ingest.Options{SDP: sdp})
		end := recording[len(recording)-1].Time
		for _, skew := range []time.Duration{-450 * time.Millisecond, 140 * time.Millisecond} {
			o := receive(recording.Play, ingest.Options{SDP: sdp, Network: netsim.Config{
				Loss: 0.01, Jitter: 2 * time.Millisecond, Reorder: 0.02, Duplicate: 0.01, Seed: 3,
				FEC: &fec.Matrix{L: 5, D: 5}, Legs: 2, Skew: skew, Down: netsim.Outages{{Leg: 1, From: end / 4, Until: end / 2}},
			}})
			flow := o.summary.Flows[0]
			if o.err != nil || !slices.Equal(o.pictures, clean.pictures) || !slices.Equal(o.sums, clean.sums) ||
				!bytes.Equal(o.stream.Bytes(), clean.stream.Bytes()) || flow.Lost != 0 || flow.Legs[0].Covered == 0 {
				t.Errorf("%v, skew %v: %v, %d of %d pictures, %+v", form, skew, o.err, len(o.pictures), len(clean.pictures), o.summary)
			}
		}
	}
}

func TestLossIsReported(t *testing.T) {
	recording, sdp := record(t, configFor(ipgen.Essences))
	o := receive(slices.Delete(recording, 150, 153).Play, ingest.Options{SDP: sdp})
	if o.summary.Flows[0].Lost != 3 || o.damaged != 1 || o.err != nil {
		t.Errorf("%v, %d damaged frames, %+v", o.err, o.damaged, o.summary)
	}
}

func TestLegsAndFECAreFoundInACapture(t *testing.T) {
	c := configFor(ipgen.ConstantRate)
	c.Legs, c.FEC = sender.ExampleLegs(2, 5000), fec.Matrix{L: 5, D: 4}
	recording, _ := record(t, c)
	want := receive(recording.Play, ingest.Options{}).stream.Bytes()
	lagging := interleave(changed(recording, func(d *datagram.Datagram) {
		if d.From == c.Legs[0].From {
			d.Time += 450 * time.Millisecond
		}
	}))
	count := map[netip.AddrPort]int{}
	lossy := slices.DeleteFunc(lagging, func(d datagram.Datagram) bool {
		count[d.To]++
		return d.To.Port() == 5000 && count[d.To] == 33 || d.To == c.Legs[1].To && count[d.To] > 100 && count[d.To] <= 150
	})
	o := receive(lossy.Play, ingest.Options{})
	flow := o.summary.Flows[0]
	if !bytes.Equal(o.stream.Bytes(), want) || len(flow.Legs) != 2 || flow.Repaired != 1 || flow.Legs[0].Covered != 50 {
		t.Errorf("%v, %+v", o.err, flow)
	}
}

// The trailer's layout comes from one receiver's source code; there is no capture of it.
func TestOtherTimingDataIsSteppedOver(t *testing.T) {
	recording, _ := record(t, configFor(ipgen.ConstantRate))
	timed := changed(recording, func(d *datagram.Datagram) {
		count := len(d.Data) / 188
		d.Data = append(append(slices.Clone(d.Data), 0b10_010_000|byte(count)), make([]byte, 4*count)...)
	})
	o, want := receive(timed.Play, ingest.Options{}), receive(recording.Play, ingest.Options{})
	if !bytes.Equal(o.stream.Bytes(), want.stream.Bytes()) || o.summary.Flows[0].Kind != "ST 2022-4" {
		t.Errorf("%v, %d bytes, %+v", o.err, o.stream.Len(), o.summary.Flows)
	}
}

func TestNullPacketsArePutBack(t *testing.T) {
	for _, c := range []ipgen.Config{{}, {PerDatagram: 1}, {PerDatagram: 4, Size204: true}, {FEC: fec.Matrix{L: 4, D: 4}}} {
		c.Stream = configFor(ipgen.ConstantRate).Stream
		constant, _ := record(t, c)
		want := receive(constant.Play, ingest.Options{}).stream.Bytes()
		c.Form = ipgen.Numbered
		recording, _ := record(t, c)
		if len(recording) > len(constant)/2 {
			t.Errorf("%d datagrams, against %d with the null packets", len(recording), len(constant))
		}
		lossy := slices.Delete(slices.Clone(recording), 2, 3)
		if c.FEC.IsZero() {
			if o := receive(lossy.Play, ingest.Options{}); o.stream.Len() != len(want) || o.summary.Flows[0].Lost != 1 {
				t.Errorf("after a loss: %d bytes for %d, %+v", o.stream.Len(), len(want), o.summary.Flows)
			}
		} else {
			recording = lossy
		}
		receive(recording.Play, ingest.Options{}).wantStream(t, "restored", want)
	}
}

// The words are written here byte by byte, and not by our sender.
func TestPacketNumbersThatLeap(t *testing.T) {
	packet, null := shortStream(t, "")[:188], string(tsmux.AppendNull(nil))
	var payloads [][]byte
	for _, word := range []string{"\xFF\xFF\xFF\xFE", "\x00\x00\x00\x01", "\x7F\x00\x00\x00", "\x00\x00\x00\x09", "\x00\x00\x00\x0B"} {
		payloads = append(payloads, []byte(string(packet)+"\x89"+word))
	}
	p := string(packet)
	if got := receive(sent(payloads, 33).Play, ingest.Options{}).stream.String(); got != p+null+null+p+p+p+null+p {
		t.Errorf("got %d packets", len(got)/188)
	}
}

func TestLongRunsOfNullPacketsComeBack(t *testing.T) {
	null := tsmux.AppendNull(nil)
	stream := slices.Concat(null, null, shortStream(t, ""), bytes.Repeat(null, 2*timingdata.MaxGap+5))
	recording, _ := record(t, ipgen.Config{Form: ipgen.Numbered, Source: func(_ context.Context, w io.Writer) error {
		_, err := w.Write(stream)
		return err
	}})
	receive(recording.Play, ingest.Options{}).wantStream(t, "restored", stream)
}

func TestMalformedDatagramsAreCountedAndDropped(t *testing.T) {
	for _, form := range []ipgen.Form{ipgen.BareUDP, ipgen.ConstantRate} {
		recording, _ := record(t, configFor(form))
		want := receive(recording.Play, ingest.Options{}).stream.Bytes()
		for _, junk := range [][]byte{{}, {0x80}, recording[20].Data[:700][1:100], bytes.Repeat([]byte{0xBF}, 1328)} {
			d := recording[20]
			d.Data = junk
			recording = slices.Insert(recording, 21, d)
		}
		if o := receive(recording.Play, ingest.Options{}); !bytes.Equal(o.stream.Bytes(), want) || o.summary.Flows[0].Legs[0].Malformed != 4 {
			t.Errorf("%v: %v, %+v", form, o.err, o.summary.Flows)
		}
	}
}

// from returns a stream whose first AFD is code, sent by one host to one group.
func from(t *testing.T, form ipgen.Form, code afd.Code, host, group string) datagram.Recording {
	c := configFor(form)
	c.Stream.Sequence[0].Format.AFD, c.SSRC = code, uint32(code)<<12
	c.Legs = []sender.Leg{{From: netip.MustParseAddrPort(host + ":9"), To: netip.MustParseAddrPort(group)}}
	recording, _ := record(t, c)
	return recording
}

func TestChoosingAFlow(t *testing.T) {
	recording := interleave(
		from(t, ipgen.ConstantRate, 13, "192.0.2.1", "233.252.0.1:5000"),
		from(t, ipgen.ConstantRate, 14, "192.0.2.2", "233.252.0.1:5000"),
		from(t, ipgen.BareUDP, 15, "192.0.2.1", "233.252.0.2:5002"))
	for choice, want := range map[string]afd.Code{"1": 13, "192.0.2.2@233.252.0.1:5000": 14, "5002": 15, ":5002": 15, "233.252.0.2": 15, "udp://@233.252.0.2:5002": 15} {
		if o := receive(recording.Play, ingest.Options{Flow: choose(t, choice)}); o.err != nil || o.pictures[0].Format.AFD != want || o.summary.Damage != nil {
			t.Errorf("--flow %s: %v, %v", choice, o.err, o.summary)
		}
	}
	list := []string{"1  ST 2022-2 to 192.0.2.1@233.252.0.1:5000", "TS in UDP to 233.252.0.2:5002"}
	receive(recording.Play, ingest.Options{}).wantError(t, append(list, "--flow")...)
	receive(recording.Play, ingest.Options{Flow: choose(t, "5000")}).wantError(t, append(list, "more than one")...)
	receive(recording.Play, ingest.Options{Flow: choose(t, "4")}).wantError(t, append(list, "--flow 4 matches no")...)
	receive(recording.Play, ingest.Options{Flow: choose(t, "6000")}).wantError(t, append(list, "--flow 6000 matches no")...)
	for _, bad := range []string{"0", "video", "1,2,3", "70000", "x@233.252.0.1"} {
		if new(ingest.FlowChoice).UnmarshalText([]byte(bad)) == nil {
			t.Errorf("--flow %s was taken", bad)
		}
	}
}

func TestFlowThatBeginsLate(t *testing.T) {
	late := changed(from(t, ipgen.ConstantRate, 14, "192.0.2.1", "233.252.0.2:5000"), func(d *datagram.Datagram) { d.Time += 1500 * time.Millisecond })
	recording := interleave(from(t, ipgen.ConstantRate, 13, "192.0.2.1", "233.252.0.1:5000"), late)
	if o := receive(recording.Play, ingest.Options{}); o.err != nil || !strings.Contains(o.warnings, "--flow 233.252.0.2:5000") {
		t.Errorf("%v, with warnings %q", o.err, o.warnings)
	}
	if o := receive(recording.Play, ingest.Options{Flow: choose(t, "233.252.0.2:5000")}); len(o.pictures) != 45 || o.pictures[0].Format.AFD != 14 {
		t.Errorf("%v, with %d pictures", o.err, len(o.pictures))
	}
}

func TestAncillaryDataFindsItsVideo(t *testing.T) {
	first := from(t, ipgen.Essences, 13, "192.0.2.1", "233.252.0.1:5000")
	twoHosts := interleave(first, from(t, ipgen.Essences, 14, "192.0.2.2", "233.252.0.2:5000"))
	oneHost := interleave(first, from(t, ipgen.Essences, 14, "192.0.2.1", "233.252.0.2:5000"))
	for _, c := range []struct {
		recording datagram.Recording
		choice    string
		want      afd.Code
		width     int
		warning   string
	}{
		{twoHosts, "233.252.0.2:5000", 14, small.W, ""},
		{oneHost, "233.252.0.2:5000", afd.None, small.W, "--flow VIDEO,ANCILLARY"},
		{oneHost, "233.252.0.2:5000,233.252.0.1:5010", 13, small.W, ""},
		{oneHost, "233.252.0.2", 14, small.W, ""},
		{oneHost, "233.252.0.2:5010", 14, 0, ""},
	} {
		o := receive(c.recording.Play, ingest.Options{Flow: choose(t, c.choice)})
		if o.err != nil || o.pictures[0].Format.AFD != c.want || o.pictures[0].Format.Width != c.width || !strings.Contains(o.warnings, c.warning) {
			t.Errorf("--flow %s: %v, %v, with warnings %q", c.choice, o.err, o.formats(), o.warnings)
		}
	}
}

func TestAncillaryDataOnAnotherClockOffsetLandsOnItsFrame(t *testing.T) {
	const offset = 7200 // two frames
	c := configFor(ipgen.Essences)
	recording, sdp := record(t, c)
	recording = changed(recording, func(d *datagram.Datagram) {
		if d.To.Port() != ipgen.DefaultPort {
			d.Data = slices.Clone(d.Data)
			binary.BigEndian.PutUint32(d.Data[4:], binary.BigEndian.Uint32(d.Data[4:])+offset)
		}
	})
	for declared, right := range map[string]bool{"a=mediaclk:direct=7200 rate=90000\n": true, "": false} {
		o := receive(recording.Play, ingest.Options{SDP: testenv.Must(sdpfile.Parse(append(sdp.Marshal(), declared...)))(t)})
		if slices.Equal(o.formats(), formatsOf(c.Stream.Sequence)) != right {
			t.Errorf("with %q: %v, %v", declared, o.err, o.formats())
		}
	}
}

// Few packets make a frame here, so a wait that is counted in packets would
// leave the video far behind its ancillary data.
func TestTinyVideoKeepsStepWithItsAFD(t *testing.T) {
	c := configFor(ipgen.Essences)
	c.Stream.Sequence, c.Stream.Pictures = threeSteps(64, 36, 150), gen.Grey
	recording, sdp := record(t, c)
	if o := receive(recording.Play, ingest.Options{SDP: sdp}); !slices.Equal(o.formats(), formatsOf(c.Stream.Sequence)) {
		t.Errorf("%v, %v", o.err, slices.Compact(o.formats()))
	}
}

func TestSDPOfAnotherAddress(t *testing.T) {
	c := configFor(ipgen.Essences)
	recording, sdp := record(t, c)
	sdp.Flows = sdp.Flows[:1] // the video alone, which also comes first
	recording = interleave(changed(recording, func(d *datagram.Datagram) {
		if d.To.Port() != ipgen.DefaultPort {
			d.Time += 20 * time.Millisecond
		}
	}))
	if o := receive(recording.Play, ingest.Options{SDP: sdp}); !slices.Equal(o.formats(), formatsOf(c.Stream.Sequence)) || o.warnings != "" {
		t.Errorf("at its address: %v, %v, with warnings %q", o.err, o.formats(), o.warnings)
	}
	sdp.Flows[0].Legs[0].To = netip.MustParseAddrPort("233.252.0.9:9000")
	if o := receive(recording.Play, ingest.Options{SDP: sdp}); !slices.Equal(o.formats(), formatsOf(c.Stream.Sequence)) || !strings.Contains(o.warnings, "233.252.0.9:9000") {
		t.Errorf("elsewhere: %v, %v, with warnings %q", o.err, o.formats(), o.warnings)
	}
	sdp.Flows[0].Encoding = sdpfile.HBRMT
	receive(recording.Play, ingest.Options{SDP: sdp}).wantError(t, "none of the flows in the SDP", "ST 2022-6 to", "ST 2110-20 to")
}

func TestCutShortTransportStream(t *testing.T) {
	for _, form := range []ipgen.Form{ipgen.BareUDP, ipgen.ConstantRate, ipgen.SDI} {
		recording, _ := record(t, configFor(form))
		cut := changed(recording, func(d *datagram.Datagram) { d.Data, d.Cut = d.Data[:54], len(d.Data)-54 })
		receive(cut.Play, ingest.Options{}).wantError(t, "cut short", "snap length")
	}
}

func TestSteadyFlowsDoNotAllocate(t *testing.T) {
	if slow() {
		t.Skip("too many packets for a slow run")
	}
	for form := range kinds {
		c := configFor(form)
		if c.Stream.Length = 40; !form.IsRaw() {
			c.Stream.Length, c.Stream.BitRate, c.PerDatagram = 600, 1_000_000, 1
		}
		c.Stream.Sequence = c.Stream.Sequence[:1]
		if form == ipgen.ConstantRate || form == ipgen.SDI {
			c.FEC = fec.Matrix{L: 10, D: 10}
		}
		recording, sdp := record(t, c)
		half := len(recording) / 2
		var before, after runtime.MemStats
		feed := func(ctx context.Context, w datagram.Writer) error {
			err := recording[:half].Play(ctx, w)
			runtime.ReadMemStats(&before)
			defer runtime.ReadMemStats(&after)
			return errors.Join(err, recording[half:].Play(ctx, w))
		}
		err := ingest.New(feed, ingest.Options{SDP: sdp}).Run(t.Context(), noPictures)
		// The runtime itself may allocate now and then.
		if n := after.Mallocs - before.Mallocs; err != nil || n > uint64(half/100) {
			t.Errorf("%v: %v, %d allocations in %d datagrams", form, err, n, half)
		}
	}
}

type failingWriter struct{}

var errFull = errors.New("disk full")

func (failingWriter) Write([]byte) (int, error) { return 0, errFull }

func TestWriteErrorEndsTheRun(t *testing.T) {
	recording, _ := record(t, configFor(ipgen.ConstantRate))
	source := ingest.New(recording.Play, ingest.Options{Stream: failingWriter{}})
	if err := source.Run(context.Background(), new(outcome)); !errors.Is(err, errFull) {
		t.Errorf("got %v", err)
	}
}

func TestSinkMayCallBack(t *testing.T) {
	for _, form := range []ipgen.Form{ipgen.ConstantRate, ipgen.SDI} {
		recording, _ := record(t, configFor(form))
		source, received := ingest.New(recording.Play, ingest.Options{}), int64(0)
		err := source.Run(context.Background(), media.PictureFunc(func(media.Picture) {
			source.Select(media.Selection{})
			received = source.Summary().Flows[0].Legs[0].Received
		}))
		if err != nil || received == 0 {
			t.Errorf("%v: %v, with %d received", form, err, received)
		}
	}
}

// FuzzReceiver reads its input as datagrams, each after a byte that gives its
// address and delay, and two of length.
func FuzzReceiver(f *testing.F) {
	for form := range kinds {
		c := configFor(form)
		if c.PerDatagram = 1; form == ipgen.ConstantRate {
			c.FEC = fec.Matrix{L: 4, D: 4}
		}
		recording, _ := record(f, c)
		var seed []byte
		for _, d := range recording[:min(len(recording), 4000/len(recording[1].Data), 24)+1] {
			seed = append(seed, byte(d.To.Port()-ipgen.DefaultPort)/2, byte(len(d.Data)>>8), byte(len(d.Data)))
			seed = append(seed, d.Data...)
		}
		f.Add(seed, form == ipgen.Essences)
	}
	_, sdp := record(f, configFor(ipgen.Essences))
	f.Fuzz(func(t *testing.T, script []byte, described bool) {
		var recording datagram.Recording
		var now time.Duration
		for len(script) > 3 {
			where, size := script[0], min(int(script[1]&7)<<8|int(script[2]), len(script)-3)
			leg := sender.ExampleLegs(2, ipgen.DefaultPort+uint16(where&7)*2)[where>>3&1]
			now += time.Duration(where>>4) * time.Duration(where>>4) * time.Millisecond
			recording = append(recording, datagram.Datagram{Time: now, From: leg.From, To: leg.To, Data: script[3 : 3+size], Cut: int(script[1] >> 7)})
			script = script[3+size:]
		}
		var options ingest.Options
		if described {
			options.SDP = sdp
		}
		o := new(outcome)
		source := ingest.New(recording.Play, options)
		if err := source.Run(context.Background(), o); err == nil && len(o.pictures) == 0 {
			t.Errorf("neither a picture nor an error: %+v", source.Summary())
		}
		if !slices.IsSorted(o.clocks) {
			t.Errorf("the clock ran backwards: %v", o.clocks)
		}
	})
}

func TestUncompressedFramesKeepTheirTrueShape(t *testing.T) {
	for form, size := range map[ipgen.Form]scaler.Size{ipgen.Essences: {W: 480, H: 200}, ipgen.SDI: {W: 2048, H: 1080}} {
		want := afd.Format{Width: size.W, Height: size.H, AFD: afd.FullFrame}
		want.SetSampleShape(1, 1)
		c := ipgen.Config{Form: form, Stream: gen.Stream{Sequence: gen.Sequence{{Format: want, Frames: 1}}, Pictures: gen.Grey}}
		recording, sdp := record(t, c)
		if o := receive(recording.Play, ingest.Options{SDP: sdp}); !slices.Equal(o.formats(), []afd.Format{want}) || want.Ratio.W == 0 {
			t.Errorf("%v: got %v and %v, want %v", form, o.err, o.formats(), want)
		}
	}
}
