package sequence

import (
	"slices"
	"testing"
	"time"

	"github.com/pion/rtp"

	"example.com/aspectd/internal/ip/fec"
)

func TestRestart(t *testing.T) {
	changes := map[string]func(*stream){
		"new SSRC":              func(s *stream) { s.ssrc++ },
		"all new":               func(s *stream) { s.ssrc, s.first, s.stamp = 1, 12345, 1<<31 },
		"sequence far ahead":    func(s *stream) { s.first += 20_000 },
		"sequence far behind":   func(s *stream) { s.first -= 20_000 },
		"sequence a step back":  func(s *stream) { s.first, s.stamp = s.first+900, 1<<31 },
		"the same stream again": func(*stream) {},
	}
	pauses := []time.Duration{0, 50 * ms, 3 * time.Second}
	if slow() {
		pauses = pauses[:1]
	}
	for name, change := range changes {
		for _, pause := range pauses {
			for _, skew := range []time.Duration{-1, 0, 300 * ms} { // -1 for one leg
				next := transport
				change(&next)
				scheme := fec.Scheme{Matrix: fec.Matrix{L: 5, D: 4}}
				second := without(next.arrivals(0, 1000, scheme, nil), mediaIn(7, 8))
				arrived, config := merged(transport.arrivals(0, 1000, scheme, nil), onLeg(second, 0, time.Second+pause)), transportConfig(1)
				if config.FirstMatrix = 256; skew >= 0 {
					arrived, config.Legs = merged(arrived, onLeg(arrived, 1, skew)), 2
				}
				r := newReceiver(config).play(arrived)
				r.Flush()
				want := slices.Concat(span(0, 1000), span(0, 1000))
				if !slices.Equal(r.indexes, want) || !slices.Equal(r.restarts, []int{1000}) || r.Counts().Lost != 0 {
					t.Errorf("%s after %v, skew %v: restarts at %v, %+v: %s", name, pause, skew, r.restarts, r.Counts(), difference(r.indexes, want))
				}
			}
		}
	}
}

func TestShortSessionsAreKept(t *testing.T) {
	next := transport
	next.ssrc++
	arrived := merged(transport.plain(0, 3), onLeg(next.plain(0, 3), 0, 3*ms))
	flushed, idled := newReceiver(transportConfig(1)).play(arrived), newReceiver(transportConfig(1)).play(arrived)
	flushed.Flush()
	idled.idle(2 * restartQuiet)
	if want := []int{0, 1, 2, 0, 1, 2}; !slices.Equal(flushed.indexes, want) || !slices.Equal(idled.indexes, want) {
		t.Errorf("got %v at the end and %v in silence", flushed.indexes, idled.indexes)
	}
}

func TestSecondSenderDoesNotTakeOver(t *testing.T) {
	second := stream{first: 100, ssrc: 99, stamp: 5, clockRate: 90_000, spacing: ms / 4}
	r := newReceiver(transportConfig(1)).play(merged(transport.plain(0, 1000), onLeg(second.plain(0, 3600), 0, 100*ms)))
	if r.Flush(); !slices.Equal(r.indexes, span(0, 1000)) || r.Foreign() < 3000 {
		t.Errorf("%d strays: %s", r.Foreign(), difference(r.indexes, span(0, 1000)))
	}
}

func TestOneWildPacketChangesNothing(t *testing.T) {
	for _, jump := range []uint16{40, 2000, 20_000, 60_000} {
		wild := transport.packet(500)
		wild.SequenceNumber += jump
		arrived := transport.plain(0, 3000)
		arrived[500].data = marshal(wild)
		r := newReceiver(transportConfig(1)).play(arrived)
		if r.Flush(); !slices.Equal(r.indexes, slices.Delete(span(0, 3000), 500, 501)) || r.Counts().Lost != 1 || r.Counts().Restarts != 0 {
			t.Errorf("a jump of %d: %d delivered, %+v", jump, len(r.indexes), r.Counts())
		}
	}
}

func TestBurstLossWithAStillClock(t *testing.T) {
	arrived := transport.arrivals(0, 1000, fec.Scheme{}, func(p *rtp.Packet) {
		p.Timestamp = transport.packet(min(int(p.SequenceNumber-transport.first), 400)).Timestamp
	})
	r := newReceiver(transportConfig(1)).play(without(arrived, mediaIn(500, 600)))
	if r.Flush(); len(r.indexes) != 900 || r.lost != 100 || r.Counts().Restarts != 0 || r.Counts().Legs[0].Reordered != 0 {
		t.Errorf("%d delivered, %+v", len(r.indexes), r.Counts())
	}
}

func TestRestartWithTheSameNumbers(t *testing.T) {
	// The second session begins while the first is still remembered, and some of its packets are equal.
	second := transport.arrivals(0, 100, fec.Scheme{}, func(p *rtp.Packet) {
		if p.Payload[3]%4 != 1 {
			p.Payload = append(p.Payload, 1)
		}
	})
	r := newReceiver(transportConfig(1)).play(merged(transport.plain(0, 50), onLeg(second, 0, 50*ms)))
	want := slices.Concat(span(0, 50), span(0, 100))
	if r.Flush(); !slices.Equal(r.indexes, want) || r.Counts().Legs[0].Duplicates != 0 {
		t.Errorf("%+v: %s", r.Counts(), difference(r.indexes, want))
	}
}

func TestStuckSender(t *testing.T) {
	next := transport
	next.ssrc++
	stuck := transport.arrivals(0, 500, fec.Scheme{}, func(p *rtp.Packet) { p.SequenceNumber, p.Timestamp = 9, 9 })
	alone, twice := span(0, 500), slices.Concat(span(0, 500), span(0, 500))
	for name, c := range map[string]struct {
		legs    int
		arrived []arrival
		want    []int
	}{
		"alone":            {1, stuck, alone},
		"duplicated":       {1, merged(stuck, stuck), alone},
		"on two legs":      {2, merged(stuck, onLeg(stuck, 1, 20*ms)), alone},
		"beside another":   {1, merged(stuck, onLeg(next.plain(0, 300), 0, 50*ms)), alone},
		"after a good one": {1, merged(next.plain(0, 500), onLeg(stuck, 0, 500*ms)), twice},
		"before one":       {1, merged(stuck, onLeg(next.plain(0, 500), 0, 700*ms)), twice},
	} {
		r := newReceiver(transportConfig(c.legs)).play(c.arrived)
		if checkAccounts(t, r.Sequencer); !slices.Equal(r.indexes, c.want) || len(r.restarts) != len(c.want)/500-1 {
			t.Errorf("%s: restarts at %v: %s", name, r.restarts, difference(r.indexes, c.want))
		}
	}
}
