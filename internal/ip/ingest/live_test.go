package ingest_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/ip/ingest"
	"example.com/aspectd/internal/ip/udp"
	"example.com/aspectd/internal/lab/gen/ipgen"
	"example.com/aspectd/internal/lab/sender"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/test/testenv"
)

// portRun is how many ports a test may use from its first: FEC, a second leg, ancillary data.
const portRun = 32

// freePorts returns the first of a run of loopback ports that nothing is using.
// They lie below those that the system gives out by itself.
func freePorts(t testing.TB) uint16 {
	t.Helper()
	for range 100 {
		first, free := 12_000+rand.N(600)*portRun, true
		for port := first; port < first+portRun && free; port++ {
			conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port})
			if free = err == nil; free {
				conn.Close()
			}
		}
		if free {
			return uint16(first)
		}
	}
	t.Fatal("no free ports")
	return 0
}

func loopback(port uint16) netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), port)
}

// running is a live source under way.
type running struct {
	*outcome
	source *ingest.Source
	stop   func()
}

func start(t *testing.T, options ingest.Options, open func(ingest.Options) (*ingest.Source, error)) *running {
	t.Helper()
	r := &running{outcome: &outcome{keepFrames: true}}
	r.source = testenv.Must(open(r.tap(options)))(t)
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan struct{})
	go func() {
		defer close(done)
		r.err = r.source.Run(ctx, r.outcome)
		r.summary = r.source.Summary()
	}()
	r.stop = func() {
		cancel()
		<-done
		if err := r.source.Close(); err != nil {
			t.Error(err)
		}
	}
	t.Cleanup(r.stop)
	return r
}

func listen(t *testing.T, url string) *running {
	t.Helper()
	return start(t, ingest.Options{}, func(o ingest.Options) (*ingest.Source, error) { return ingest.Listen(url, o) })
}

// await waits for a condition, which may read the outcome.
func (r *running) await(t *testing.T, what string, met func() bool) {
	t.Helper()
	for deadline := time.Now().Add(20 * time.Second); ; time.Sleep(2 * time.Millisecond) {
		var ok bool
		if r.with(func() { ok = met() }); ok {
			return
		}
		if time.Now().After(deadline) {
			r.stop()
			t.Fatalf("waited in vain for %s: %v, %d pictures, %d bytes, %+v", what, r.err, len(r.pictures), r.stream.Len(), r.summary)
		}
	}
}

func (r *running) awaitStream(t *testing.T, want []byte) {
	t.Helper()
	r.await(t, "the stream", func() bool { return r.stream.Len() >= len(want) })
	if r.stop(); !bytes.Equal(r.stream.Bytes(), want) {
		t.Errorf("the stream differs: %d bytes for %d, %+v", r.stream.Len(), len(want), r.summary.Flows)
	}
}

// send plays a recording to the legs of a URL as fast as the receivers take it,
// so that no socket overflows however slow the machine is.
func send(t *testing.T, url string, recording datagram.Recording, receivers ...*running) {
	t.Helper()
	const burst = 32
	socket := testenv.Must(udp.NewSender(t.Context(), testenv.Must(udp.ParseURL(url))(t)))(t)
	defer socket.Close()
	for part := range slices.Chunk(recording, burst) {
		before := activity(receivers)
		for _, d := range part {
			d.Time = 0
			if err := socket.WriteDatagram(&d); err != nil {
				t.Fatal(err)
			}
		}
		if err := socket.Flush(); err != nil {
			t.Fatal(err)
		}
		// Not every datagram shows in the counters, so the wait is bounded.
		for i := 0; i < 20 && activity(receivers) < before+burst/2; i++ {
			time.Sleep(100 * time.Microsecond)
		}
	}
}

func activity(receivers []*running) (n int64) {
	for _, r := range receivers {
		for _, flow := range r.source.Summary().Flows {
			for _, leg := range flow.Legs {
				n += leg.Received
			}
		}
	}
	return n
}

func recordTo(t *testing.T, c ipgen.Config, legs ...netip.AddrPort) datagram.Recording {
	t.Helper()
	for _, to := range legs {
		c.Legs = append(c.Legs, sender.Leg{To: to})
	}
	recording, _ := record(t, c)
	return recording
}

func TestLiveContentIsToldWhicheverTheScheme(t *testing.T) {
	for scheme, form := range map[string]ipgen.Form{"udp": ipgen.ConstantRate, "rtp": ipgen.BareUDP} {
		to := loopback(freePorts(t))
		url, c := fmt.Sprintf("%s://@%v", scheme, to), configFor(form)
		r := listen(t, url)
		send(t, url, recordTo(t, c, to), r)
		r.awaitStream(t, testenv.Must(c.Stream.Bytes())(t))
		if !r.source.Live() || r.err != nil || !slices.Equal(r.formats(), formatsOf(c.Stream.Sequence)) {
			t.Errorf("%s: %v, with %d pictures", url, r.err, len(r.pictures))
		}
	}
}

func TestLiveFECAndTwoLegs(t *testing.T) {
	port := freePorts(t)
	first, second := loopback(port), loopback(port+10)
	url, c := fmt.Sprintf("rtp://%v?leg2=%v&fec=on", first, second), configFor(ipgen.ConstantRate)
	c.FEC = fec.Matrix{L: 10, D: 5}
	count := map[netip.AddrPort]int{}
	lossy := slices.DeleteFunc(recordTo(t, c, first, second), func(d datagram.Datagram) bool {
		count[d.To]++
		n := count[d.To]
		return d.To == first && n > 100 && n <= 300 || d.To == second && n > 200 && n <= 210
	})
	r := listen(t, url)
	send(t, url, lossy, r)
	r.awaitStream(t, testenv.Must(c.Stream.Bytes())(t))
	if flow := r.summary.Flows[0]; flow.Repaired != 10 || flow.Legs[0].Covered != 190 || flow.Lost != 0 {
		t.Errorf("got %+v", flow)
	}
}

func TestLiveGapIsGivenUpInSilence(t *testing.T) {
	to := loopback(freePorts(t))
	url := fmt.Sprintf("rtp://%v?fec=off", to)
	r := listen(t, url)
	send(t, url, slices.Delete(recordTo(t, configFor(ipgen.ConstantRate), to)[:20], 18, 19), r)
	r.await(t, "the packet behind the gap", func() bool { return r.stream.Len() == 19*7*188 })
}

func TestLiveSendersComeAndGo(t *testing.T) {
	t.Parallel()
	to := loopback(freePorts(t))
	url := fmt.Sprintf("udp://%v", to)
	r, pictures := listen(t, url), 0
	for i, form := range []ipgen.Form{ipgen.ConstantRate, ipgen.ConstantRate, ipgen.BareUDP, ipgen.SDI, ipgen.ConstantRate} {
		c := configFor(form)
		c.SSRC, c.Stream.Sequence = uint32(i), c.Stream.Sequence[:1]
		send(t, url, recordTo(t, c, to), r)
		r.await(t, fmt.Sprint("sender ", i), func() bool {
			return len(r.pictures) >= pictures+c.Stream.Sequence[0].Frames-2 && len(r.pictures) > pictures
		})
		time.Sleep(150 * time.Millisecond)
		pictures += c.Stream.Sequence[0].Frames
	}
	r.stop()
	if r.err != nil || len(r.pictures) != pictures || r.retunes < 3 {
		t.Errorf("%v, %d of %d pictures, %d retunes", r.err, len(r.pictures), pictures, r.retunes)
	}
}

func TestLiveSDP(t *testing.T) {
	c := configFor(ipgen.Essences)
	c.Legs = []sender.Leg{{To: loopback(freePorts(t))}}
	recording, sdp := record(t, c)
	r := start(t, ingest.Options{SDP: sdp}, ingest.ListenSDP)
	send(t, "rtp://"+c.Legs[0].To.String(), recording, r)
	want := receive(recording.Play, ingest.Options{SDP: sdp})
	r.await(t, "the frames", func() bool { return len(r.sums) == len(want.sums) && len(r.pictures) == len(want.pictures) })
	if r.stop(); !slices.Equal(r.formats(), formatsOf(c.Stream.Sequence)) || !slices.Equal(r.sums, want.sums) {
		t.Errorf("%v, %v", r.err, r.formats())
	}
}

func TestLiveVideoWithoutItsSDP(t *testing.T) {
	t.Parallel()
	to := loopback(freePorts(t))
	url := fmt.Sprintf("rtp://%v", to)
	r := listen(t, url)
	video := slices.DeleteFunc(recordTo(t, configFor(ipgen.Essences), to), func(d datagram.Datagram) bool { return d.To != to })
	send(t, url, video, r)
	r.await(t, "the frames", func() bool { return len(r.pictures) == 9 })

	c := configFor(ipgen.Essences)
	c.SSRC, c.Stream.Sequence = 1, threeSteps(640, 360, 1)
	send(t, url, slices.DeleteFunc(recordTo(t, c, to), func(d datagram.Datagram) bool { return d.To != to }), r)
	r.await(t, "frames of a new size", func() bool { return r.pictures[len(r.pictures)-1].Format.Width == 640 })
	if r.stop(); r.pictures[0].Format.Size() != small || !strings.Contains(r.warnings, "320x180") {
		t.Errorf("%v, with warnings %q", r.formats(), r.warnings)
	}
}

func TestLiveWithNoVideo(t *testing.T) {
	to := loopback(freePorts(t))
	url := fmt.Sprintf("udp://%v", to)
	silent := listen(t, url)
	if _, err := ingest.Listen(url, ingest.Options{}); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("a second listener got %v", err)
	}
	silent.stop()
	if silent.wantError(t, "nothing came to "+to.String()); !errors.Is(silent.err, media.ErrNoPicture) {
		t.Errorf("got %v", silent.err)
	}

	noisy := listen(t, url)
	send(t, url, datagram.Recording{{To: to, Data: []byte("hello")}})
	noisy.await(t, "the count", func() bool { return noisy.source.Summary().Damage != nil })
	noisy.stop()
	noisy.wantError(t, "what came to", "not a transport stream")
	if !strings.HasPrefix(noisy.summary.NoPicture, "what came to") {
		t.Errorf("the summary says %q", noisy.summary.NoPicture)
	}
}

func TestCloseEndsRun(t *testing.T) {
	source := testenv.Must(ingest.Listen(fmt.Sprintf("udp://%v", loopback(freePorts(t))), ingest.Options{}))(t)
	done := make(chan error)
	go func() { done <- source.Run(context.Background(), new(outcome)) }()
	time.Sleep(10 * time.Millisecond)
	if err := source.Close(); err != nil || !errors.Is(<-done, media.ErrNoPicture) {
		t.Errorf("got %v", err)
	}
}

func TestLiveDatagramsOfAnySize(t *testing.T) {
	t.Parallel()
	stream := shortStream(t, "")
	for payloadType, size := range map[int]int{bare: 65_507, 33: 65_495, 96: 150} {
		to := loopback(freePorts(t))
		url := fmt.Sprintf("udp://%v", to)
		r := listen(t, url+"?pkt_size=1316")
		send(t, url, changed(sent(pieces(stream, size), payloadType), func(d *datagram.Datagram) { d.To = to }), r)
		if r.awaitStream(t, stream); !strings.Contains(r.warnings, `"pkt_size" in the URL is passed over`) || len(r.summary.Damage) > 0 {
			t.Errorf("warnings %q, damage %v", r.warnings, r.summary.Damage)
		}
	}
}

func TestNeighbourMayStartLater(t *testing.T) {
	t.Parallel()
	port := freePorts(t)
	url := func(above uint16) string { return fmt.Sprintf("rtp://%v", loopback(port+above)) }
	first := listen(t, url(0))
	testenv.Must(net.ListenUDP("udp", net.UDPAddrFromAddrPort(loopback(port+2))))(t).Close()

	// The first now tries the port for FEC, and must give it up.
	c := configFor(ipgen.ConstantRate)
	c.Stream.Length = 3
	send(t, url(0), recordTo(t, c, loopback(port)), first)
	first.await(t, "a picture", func() bool { return len(first.pictures) > 0 })
	second := listen(t, url(2))
	send(t, url(2), recordTo(t, c, loopback(port+2)), second)
	second.awaitStream(t, testenv.Must(c.Stream.Bytes())(t))
}

func TestFECIsFoundAndKept(t *testing.T) {
	t.Parallel()
	to, c := loopback(freePorts(t)), configFor(ipgen.ConstantRate)
	c.FEC = fec.Matrix{L: 5, D: 4}
	url, recording := fmt.Sprintf("rtp://%v", to), recordTo(t, c, to)
	r := listen(t, url)
	send(t, url, recording[:2], r)
	r.await(t, "the first packets", func() bool { return r.stream.Len() == 2*1316 })
	send(t, url, recording[2:100], r)
	time.Sleep(udp.BorrowTime + 100*time.Millisecond)
	next := 100 + slices.IndexFunc(recording[100:], func(d datagram.Datagram) bool { return d.To == to })
	send(t, url, slices.Delete(recording, next, next+1)[100:], r)
	if r.awaitStream(t, testenv.Must(c.Stream.Bytes())(t)); r.summary.Flows[0].Repaired != 1 {
		t.Errorf("got %+v", r.summary.Flows)
	}
}

// stalledSink notes the arrival times that it is given, and holds up the reader until it is released.
type stalledSink struct {
	media.PictureFunc
	release  chan struct{}
	arrivals chan time.Time
}

func (s stalledSink) ClockAt(_ time.Duration, arrived time.Time) {
	<-s.release
	s.arrivals <- arrived
}

func TestClockIsGivenTheTimeOfArrival(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux's timestamps are read")
	}
	t.Parallel()
	to := loopback(freePorts(t))
	url := fmt.Sprintf("udp://%v", to)
	source := testenv.Must(ingest.Listen(url, ingest.Options{}))(t)
	defer source.Close()
	sink := stalledSink{noPictures, make(chan struct{}), make(chan time.Time, 1000)}
	go func() { _ = source.Run(t.Context(), sink) }()
	time.Sleep(100 * time.Millisecond) // the kernel turns its timestamps on a little after it is asked

	began := time.Now()
	send(t, url, changed(sent(pieces(shortStream(t, ""), 1316), bare), func(d *datagram.Datagram) { d.To = to }))
	ended := time.Now()
	time.Sleep(300 * time.Millisecond)
	close(sink.release)
	for range 5 {
		select {
		case at := <-sink.arrivals:
			// The reader may be held up between its two readings of the time.
			if slack := 100 * time.Millisecond; at.Before(began.Add(-slack)) || at.After(ended.Add(slack)) {
				t.Errorf("sent within %v, and said to have come after %v", ended.Sub(began), at.Sub(began))
			}
		case <-time.After(20 * time.Second):
			t.Fatal("the clock was not read")
		}
	}
}
