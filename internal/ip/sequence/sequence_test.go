package sequence

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/pion/rtp"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/media"
)

func TestCounters(t *testing.T) {
	sent := transport.plain(0, 200)
	arrived := without(sent, mediaIn(150, 152))
	arrived[30].at += 10 * ms
	malformed := []arrival{{at: ms, data: []byte{0x80, 33}}, {at: ms, data: make([]byte, 40)}, {at: ms, isFEC: true, data: make([]byte, 40)}}
	r := newReceiver(transportConfig(1)).play(merged(arrived, onLeg(sent[70:73], 0, 5*ms), malformed))
	r.Flush()
	want := media.LegCounts{Received: 201, Reordered: 1, Duplicates: 3, Malformed: 3, Lost: 2}
	if c := r.Counts(); c.Legs[0] != want || c.Lost != 2 || r.lost != 2 || !slices.Equal(r.indexes, slices.Delete(span(0, 200), 150, 152)) {
		t.Errorf("got %+v and packets %v", c, r.indexes)
	}
}

// longestDelay returns how long any packet was held.
func (r *receiver) longestDelay(s stream) (longest time.Duration) {
	for i, index := range r.indexes {
		longest = max(longest, r.times[i]-time.Duration(index)*s.spacing)
	}
	return longest
}

func TestWaitsOnlyWhileAGapCanBeFilled(t *testing.T) {
	skipIfSlow(t)
	matrix := fec.Scheme{Matrix: fec.Matrix{L: 10, D: 10}}
	plain, protected := transport.plain(0, 14_000), transport.arrivals(0, 14_000, matrix, nil)
	gap := mediaIn(12_001, 12_002)
	square := func(a arrival) bool { return mediaIn(12_001, 12_003)(a) || mediaIn(12_011, 12_013)(a) }
	for name, c := range map[string]struct {
		legs        int
		arrived     []arrival
		least, most time.Duration
	}{
		"in order":                   {1, plain, 0, 0},
		"in order, with FEC":         {1, protected, 0, 0},
		"in order, on a leading leg": {2, merged(plain, onLeg(plain, 1, 400*ms)), 0, 0},
		"lost":                       {1, without(plain, gap), 60 * ms, 80 * ms},
		"mended by its row":          {1, without(protected, gap), 7 * ms, 8 * ms},
		"beyond FEC":                 {1, without(protected, square), 200 * ms, 280 * ms},
		"on the other leg":           {2, merged(without(plain, gap), onLeg(plain, 1, 400*ms)), 399 * ms, 400 * ms},
		"lost on both legs":          {2, without(merged(plain, onLeg(plain, 1, 20*ms)), gap), 80 * ms, 100 * ms},
		"the other leg is long dead": {2, merged(without(plain, gap), onLeg(plain[:500], 1, 400*ms)), 60 * ms, 80 * ms},
	} {
		config := transportConfig(c.legs)
		config.FirstMatrix = 256
		r := newReceiver(config).play(c.arrived)
		if delay := r.longestDelay(transport); delay < c.least || delay > c.most || r.indexes[len(r.indexes)-1] != 13_999 {
			t.Errorf("%s: held for %v, not %v to %v", name, delay, c.least, c.most)
		}
	}
}

func TestTicksReleaseAFlowThatStops(t *testing.T) {
	config := transportConfig(1)
	r := newReceiver(config).play(without(transport.plain(0, 100), mediaIn(97, 98)))
	if r.idle(150 * ms); len(r.indexes) != 99 || r.lost != 1 {
		t.Errorf("without FEC: %d delivered and %d lost", len(r.indexes), r.lost)
	}
	config.FirstMatrix = 256
	r = newReceiver(config).play(without(transport.arrivals(0, 100, fec.Scheme{Matrix: fec.Matrix{L: 5, D: 4}}, nil), mediaIn(99, 100)))
	if r.idle(time.Second); len(r.indexes) != 100 || r.Counts().Repaired != 1 {
		t.Errorf("with the last packet missing: %d delivered, %+v", len(r.indexes), r.Counts())
	}
}

func TestLearnsToWaitLonger(t *testing.T) {
	arrived := transport.plain(0, 3000)
	for i := 100; i < 2800; i += 300 {
		arrived[i].at += 150 * ms
	}
	r := newReceiver(transportConfig(1)).play(merged(arrived))
	if r.Flush(); r.Counts().Lost != 1 || slices.Contains(r.indexes, 100) {
		t.Errorf("only the first late packet should be lost: %+v", r.Counts())
	}
}

func TestMemoryIsBounded(t *testing.T) {
	config := transportConfig(1)
	config.MaxBytes = 64 << 10
	r := newReceiver(config)
	for _, a := range without(transport.plain(0, 20_000), func(a arrival) bool { return a.index%100 == 50 }) {
		r.Media(0, &datagram.Datagram{Data: a.data}) // time stands still, so no gap ever expires
		if r.pool.held > config.MaxBytes {
			t.Fatalf("holds %d bytes", r.pool.held)
		}
	}
	if r.Flush(); r.lost != 200 || r.pool.held != 0 {
		t.Errorf("%d lost, and %d bytes still held", r.lost, r.pool.held)
	}
}

type counter struct{ packets int }

func (c *counter) Packet(*rtp.Packet, int) { c.packets++ }
func (c *counter) Restart()                {}

func TestSteadyFlowDoesNotAllocate(t *testing.T) {
	skipIfSlow(t)
	const runs, perRun = 10, 3000
	sent := transport.arrivals(0, (runs+2)*perRun, fec.Scheme{Matrix: fec.Matrix{L: 10, D: 10}}, nil)
	lossy := without(sent, func(a arrival) bool { return !a.isFEC && a.index%500 < 13 })
	arrived := merged(lossy, onLeg(lossy, 1, 100*ms))
	config := transportConfig(2)
	config.FirstMatrix = 256
	var c counter
	r := &receiver{Sequencer: New(config, &c)}
	chunk := len(arrived) / (runs + 2)
	r.play(arrived[:chunk])
	allocations := testing.AllocsPerRun(runs, func() {
		arrived = arrived[chunk:]
		r.play(arrived[:chunk])
	})
	if allocations > 0 || c.packets < runs*perRun {
		t.Errorf("%v allocations in %d packets; %d delivered", allocations, perRun, c.packets)
	}
}

// ordered checks that a Sequencer's account of itself holds together.
type ordered struct {
	t    *testing.T
	next uint16
	any  bool
}

func (o *ordered) Restart() { o.any = false }

func (o *ordered) Packet(p *rtp.Packet, lost int) {
	if o.any && p.SequenceNumber != o.next+uint16(lost) && (lost > 0 || p.SequenceNumber != o.next-1) { // a stuck sender repeats its number
		o.t.Fatalf("packet %d follows %d with %d lost", p.SequenceNumber, o.next-1, lost)
	}
	o.next, o.any = p.SequenceNumber+1, true
}

// FuzzFlow reads its input as datagrams, each after a byte of leg, port and delay, and one of length.
func FuzzFlow(f *testing.F) {
	for standard := range fec.Standard(3) {
		var seed []byte
		sent := transport.arrivals(30, 70, fec.Scheme{Standard: standard, Matrix: fec.Matrix{L: 4, D: 4}}, nil)
		for i, a := range without(sent, mediaIn(37, 40)) {
			flags := byte(i%2 | i%5<<2)
			if a.isFEC {
				flags |= 2
			}
			seed = append(append(seed, flags, byte(len(a.data))), a.data...)
		}
		f.Add(seed, standard == 0)
	}
	f.Fuzz(func(t *testing.T, script []byte, settle bool) {
		config := transportConfig(2)
		config.FirstMatrix, config.Settle, config.MaxBytes = 16, settle, 2048
		flow := New(config, &ordered{t: t})
		var d datagram.Datagram
		for len(script) > 2 {
			flags, size := script[0], min(int(script[1]), len(script)-2)
			d.Time, d.Data, script = d.Time+time.Duration(flags>>2)*time.Duration(flags>>2)*ms, script[2:2+size], script[2+size:]
			if flags&2 != 0 {
				flow.FEC(int(flags&1), &d)
			} else {
				flow.Media(int(flags&1), &d)
			}
		}
		checkAccounts(t, flow)
	})
}

// checkAccounts flushes a flow, after which only candidates may hold memory.
func checkAccounts(t *testing.T, flow *Sequencer) {
	flow.Flush()
	held := 0
	for _, l := range flow.legs {
		for _, c := range l.candidates {
			held += cap(c.packet.data)
		}
	}
	if flow.pool.held != held || flow.lost < 0 || len(flow.slots) > maxSlots {
		t.Fatalf("%d bytes were not given back; %d lost, %d slots", flow.pool.held-held, flow.lost, len(flow.slots))
	}
}

// Well-formed packets with wild numbers, times and FEC reach what random bytes seldom do.
func TestChaos(t *testing.T) {
	runs := uint64(150)
	if slow() {
		runs = 10
	}
	for seed := range runs {
		random := rand.New(rand.NewPCG(seed, 7))
		wild := func(bits int) int { return (random.IntN(3) - 1) * random.IntN(1<<random.IntN(bits)) }
		config := transportConfig(1 + random.IntN(2))
		config.FirstMatrix, config.Settle, config.MaxBytes = 16, seed%2 == 0, 1<<(10+random.IntN(10))
		r := &receiver{Sequencer: New(config, &ordered{t: t})}
		s, now := transport, time.Duration(0)
		for range 40 {
			scheme := fec.Scheme{Standard: fec.Standard(random.IntN(3)), Matrix: fec.Matrix{L: random.IntN(6), D: 4}}
			count, leg := random.IntN(100), random.IntN(config.Legs)
			arrived := impair(random, s.arrivals(0, count, scheme, nil), leg, now)
			r.play(merged(arrived))
			step := count + wild(17)*random.IntN(2)
			s.first, s.stamp, now = s.first+uint16(step), s.stamp+uint32(90*count+wild(20)), r.now+time.Duration(wild(12))*ms
			s.ssrc ^= uint32(random.IntN(8) / 7)
		}
		checkAccounts(t, r.Sequencer)
	}
}
