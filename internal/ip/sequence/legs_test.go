package sequence

import (
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/lab/capture"
	"example.com/aspectd/internal/test/testenv"
)

// threeG has the packet rate of 1080p59.94 in ST 2022-6.
var threeG = stream{first: 40000, ssrc: 9, stamp: 1<<32 - 1<<22, clockRate: 27_000_000, spacing: 3706 * time.Nanosecond}

func threeGConfig(legs int) Config {
	return Config{Legs: legs, ClockRate: 27_000_000, Reorder: 10 * ms, FirstMatrix: 6000, MaxMatrix: 6000, MaxBytes: 256 << 20}
}

func difference(got, want []int) string {
	i := 0
	for i < len(got) && i < len(want) && got[i] == want[i] {
		i++
	}
	return fmt.Sprintf("got %d packets and want %d; from position %d, got %v and want %v",
		len(got), len(want), i, got[i:min(i+8, len(got))], want[i:min(i+8, len(want))])
}

func TestClassCSkewBeyondTheSequenceSpace(t *testing.T) {
	skipIfSlow(t)
	st2110 := threeG
	st2110.clockRate, st2110.perStamp = 90_000, 4497
	const count, outage = 280_000, 70_000 // the outage alone wraps the sequence
	for name, s := range map[string]stream{"ST 2022-6": threeG, "ST 2110": st2110} {
		sent := s.plain(0, count)
		for leader := range 2 {
			// Both legs are under way when the receiver joins, 40,475 packets apart.
			const skew, joined = 150 * ms, 160 * ms
			leading := without(sent, func(a arrival) bool { return a.index%1000 == 1 || mediaIn(80_000, 80_000+outage)(a) })
			lagging := without(sent, mediaIn(200_002, 200_900))
			arrived := without(merged(onLeg(leading, leader, 0), onLeg(lagging, 1-leader, skew)), func(a arrival) bool { return a.at < joined })

			config := threeGConfig(2)
			config.ClockRate = int(s.clockRate)
			r := newReceiver(config).play(arrived)
			r.Flush()
			want := span(arrived[0].index, count)
			if c := r.Counts(); !slices.Equal(r.indexes, want) || c.Lost != 0 || c.Restarts != 0 || c.Legs[leader].Covered < outage {
				t.Errorf("%s, leg %d leading: %+v: %s", name, leader, c, difference(r.indexes, want))
			}
		}
	}
}

func TestLaggingLegHeardFirst(t *testing.T) {
	skipIfSlow(t)
	const count = 120_000
	sent := threeG.plain(0, count)
	leading := without(sent, mediaIn(0, 45_000))
	lagging := without(onLeg(sent, 1, 150*ms), mediaIn(50_000, count))
	r := newReceiver(threeGConfig(2)).play(merged(leading, lagging))
	if r.Flush(); !slices.Equal(r.indexes, span(0, count)) {
		t.Error(difference(r.indexes, span(0, count)))
	}
}

func TestOutageIsCountedInFull(t *testing.T) {
	for _, outage := range []int{5000, 65536, 70_000, 1_000_000} {
		r := newReceiver(threeGConfig(1)).play(threeG.plain(0, 2000)).play(threeG.plain(2000+outage, 2100+outage))
		r.Flush()
		if c := r.Counts(); c.Lost != int64(outage) || r.lost != outage || c.Legs[0].Lost != c.Lost || c.Restarts != 0 || len(r.indexes) != 2100 {
			t.Errorf("an outage of %d: %+v, %d reported, %d delivered", outage, c, r.lost, len(r.indexes))
		}
	}
}

func TestLegReturnsInTimeForAGap(t *testing.T) {
	sent := transport.plain(0, 4000)
	leading := without(sent, mediaIn(2010, 2011))
	lagging := without(onLeg(sent, 1, 450*ms), mediaIn(500, 2000))
	r := newReceiver(transportConfig(2)).play(merged(leading, lagging))
	if r.Flush(); !slices.Equal(r.indexes, span(0, 4000)) {
		t.Error(difference(r.indexes, span(0, 4000)))
	}
}

// RFC 7104 gives each leg its own SSRC.
func TestLegsWithTwoSSRCs(t *testing.T) {
	second := transport
	second.ssrc++
	r := newReceiver(transportConfig(2)).play(merged(
		without(transport.plain(0, 500), mediaIn(100, 200)), without(onLeg(second.plain(0, 500), 1, 20*ms), mediaIn(300, 400))))
	if r.Flush(); !slices.Equal(r.indexes, span(0, 500)) || r.Counts().Legs[1].Covered != 100 {
		t.Errorf("%+v: %s", r.Counts(), difference(r.indexes, span(0, 500)))
	}
}

func TestUnrelatedLegIsNotMerged(t *testing.T) {
	other := stream{first: transport.first + 50, ssrc: 99, stamp: 1 << 30, clockRate: 90_000, spacing: ms}
	r := newReceiver(transportConfig(2)).play(merged(without(transport.plain(0, 1000), mediaIn(500, 501)), onLeg(other.plain(0, 1000), 1, ms)))
	r.Flush()
	if want := slices.Delete(span(0, 1000), 500, 501); !slices.Equal(r.indexes, want) || r.Foreign() < 800 {
		t.Errorf("%d strays: %s", r.Foreign(), difference(r.indexes, want))
	}
}

// The capture is of audio, which the merge does not mind. Six packets are missing
// from one leg, and five from both.
func TestRealTwoLegCapture(t *testing.T) {
	file, err := os.Open(testenv.Shared(t, "captures", "ST2022-7-Audio_dropped_in_both.pcap"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	flow := New(Config{Legs: 2, ClockRate: 48_000, Reorder: 10 * ms, MaxBytes: 1 << 20, Settle: true}, &ordered{t: t})
	err = capture.Feed(file)(t.Context(), datagram.WriterFunc(func(d *datagram.Datagram) error {
		flow.Media(int(d.To.Addr().As4()[3]-1), d)
		return nil
	}))
	flow.Flush()
	c := flow.Counts()
	if err != nil || c.Lost != 5 || c.Legs[0].Covered != 6 || c.Legs[0].Received+c.Legs[1].Received != 189+185 || c.Restarts != 0 {
		t.Errorf("%v, %+v", err, c)
	}
}
