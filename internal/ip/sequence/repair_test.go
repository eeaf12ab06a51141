package sequence

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/pion/rtp"

	"example.com/aspectd/internal/ip/fec"
)

// repairable marks in have all that can be had in theory: it peels, with no
// window or clock, until no parity lacks just one packet.
func repairable(have []bool, parities [][]int) {
	for again := true; again; {
		again = false
		for _, members := range parities {
			missing := slices.DeleteFunc(slices.Clone(members), func(i int) bool { return have[i] })
			if len(missing) == 1 {
				have[missing[0]], again = true, true
			}
		}
	}
}

func membersOf(s stream, a arrival) []int {
	var p fec.Packet
	if err := p.Unmarshal(a.data); err != nil {
		panic(err)
	}
	var members []int
	for j := range p.NA {
		members = append(members, int(p.SNBase-s.first)+j*p.Offset)
	}
	return members
}

// vary gives packets all that FEC must restore: lengths, markers, CSRCs, extensions and padding.
func vary(random *rand.Rand) func(*rtp.Packet) {
	return func(p *rtp.Packet) {
		for range random.IntN(40) {
			p.Payload = append(p.Payload, byte(random.Uint32()))
		}
		p.Marker = random.IntN(4) == 0
		switch random.IntN(8) {
		case 0:
			p.CSRC = []uint32{random.Uint32(), random.Uint32()}
		case 1:
			_ = p.SetExtension(1, []byte{1, 2, 3})
		case 2:
			p.Padding, p.Header.PaddingSize = true, byte(1+random.IntN(8))
		}
	}
}

// impair loses, delays and repeats the datagrams of one leg, within what a receiver must bear.
func impair(random *rand.Rand, sent []arrival, leg int, delay time.Duration) []arrival {
	loss, burst := random.Float64()*0.2, 1+random.IntN(3)*random.IntN(8)
	fecEarly := time.Duration(random.IntN(2)*random.IntN(150)) * ms
	var all []arrival
	dropping := 0
	for _, a := range onLeg(sent, leg, delay) {
		if dropping == 0 && random.Float64() < loss/float64(burst) {
			dropping = burst
		}
		if dropping > 0 {
			dropping--
			continue
		}
		if a.isFEC {
			a.at -= fecEarly
		}
		if random.IntN(20) == 0 {
			a.at += time.Duration(random.IntN(50)) * ms
		}
		if all = append(all, a); random.IntN(30) == 0 {
			all = append(all, a)
		}
	}
	return all
}

func TestRepairsAllThatTheoryCan(t *testing.T) {
	runs := uint64(300)
	if slow() {
		runs = 30
	}
	var repaired, lost int64
	for seed := range runs {
		r, l := checkRepair(t, seed)
		repaired, lost = repaired+r, lost+l
	}
	if repaired < 100 || lost < 100 {
		t.Errorf("the runs tried too little: %d repaired, %d lost", repaired, lost)
	}
}

func checkRepair(t *testing.T, seed uint64) (repaired, lost int64) {
	random := rand.New(rand.NewPCG(seed, 2022))
	scheme := fec.Scheme{Standard: fec.Standard(random.IntN(3)), Matrix: fec.Matrix{L: 1 + random.IntN(16), D: 4 + random.IntN(12)}}
	scheme.ColumnsOnly = scheme.L < 4 || random.IntN(3) == 0
	s, legs := transport, 1+random.IntN(2)
	s.first = uint16(65536 - random.IntN(600))
	count := scheme.L*scheme.D*(3+random.IntN(6)) + random.IntN(300)
	sent := s.arrivals(0, count, scheme, vary(random))

	skew := time.Duration(random.IntN(901)-450) * ms
	arrived := impair(random, sent, 0, time.Second)
	if legs == 2 {
		arrived = slices.Concat(arrived, impair(random, sent, 1, time.Second+skew))
	}
	brought, have := [2][]bool{make([]bool, count), make([]bool, count)}, make([]bool, count)
	var parities [][]int
	for _, a := range arrived {
		if a.isFEC {
			parities = append(parities, membersOf(s, a))
		} else {
			brought[a.leg][a.index], have[a.index] = true, true
		}
	}
	first := slices.Index(have, true)
	repairable(have, parities)
	for first > 0 && have[first-1] {
		first--
	}

	config := transportConfig(legs)
	config.FirstMatrix, config.Settle = 256, true
	r := newReceiver(config)
	r.packets = map[int][]byte{}
	r.play(merged(arrived)).Flush()

	want := slices.DeleteFunc(span(first, count), func(i int) bool { return !have[i] })
	if !slices.Equal(r.indexes, want) {
		t.Fatalf("seed %d, %v %v, %d legs, skew %v: %s", seed, scheme.Standard, scheme.Matrix, legs, skew, difference(r.indexes, want))
	}
	for _, a := range sent {
		if got, ok := r.packets[a.index]; ok && !a.isFEC && !bytes.Equal(got, a.data) {
			t.Fatalf("seed %d: packet %d is\n%x, not\n%x", seed, a.index, got, a.data)
		}
	}
	var covered int64
	for _, i := range want {
		if !brought[0][i] && !brought[1][i] {
			repaired++
		} else if !brought[0][i] {
			covered++
		}
	}
	// Loss after the last packet is known only where FEC tells of it.
	last := want[len(want)-1]
	counts, within := r.Counts(), last-first+1-len(want)
	if leg := counts.Legs[0]; r.lost != within || counts.Lost < int64(within) || counts.Lost > int64(within+count-1-last) ||
		counts.Repaired != repaired || leg.Repaired != repaired || leg.Covered != covered || leg.Lost != repaired+covered+counts.Lost ||
		counts.Restarts != 0 {
		t.Fatalf("seed %d: counts %+v and %d reported lost; want %d lost, %d repaired, %d covered", seed, counts, r.lost, within, repaired, covered)
	}
	return repaired, counts.Lost
}

func TestLongestBurstIsOneRow(t *testing.T) {
	for _, m := range []fec.Matrix{{L: 1020, D: 5, ColumnsOnly: true}, {L: 23, D: 255, ColumnsOnly: true}} {
		s, size := threeG, m.L*m.D
		sent := s.arrivals(0, 3*size, fec.Scheme{Standard: fec.ST2022_5, Matrix: m}, nil)
		for extra := range 2 {
			r := newReceiver(threeGConfig(1)).play(without(sent, mediaIn(size+5, size+5+m.L+extra)))
			r.Flush()
			if c := r.Counts(); c.Lost != int64(2*extra) || c.Repaired != int64(m.L-extra) {
				t.Errorf("%v, a burst of %d: %d repaired and %d lost", m, m.L+extra, c.Repaired, c.Lost)
			}
		}
	}
}

// A sender may stagger its columns, so that there is no matrix to align to.
func TestStaggeredColumns(t *testing.T) {
	const l, d, count = 5, 4, 200
	sent := transport.plain(0, count)
	var parities []arrival
	for column := range l {
		from := column * (l + 1)
		for _, a := range transport.arrivals(from, count, fec.Scheme{Matrix: fec.Matrix{L: l, D: d, ColumnsOnly: true}}, nil) {
			if a.isFEC && membersOf(transport, a)[0]%l == column {
				parities = append(parities, a)
			}
		}
	}
	config := transportConfig(1)
	config.FirstMatrix = 256
	r := newReceiver(config).play(merged(without(sent, mediaIn(97, 97+l)), parities))
	if r.Flush(); !slices.Equal(r.indexes, span(0, count)) {
		t.Error(difference(r.indexes, span(0, count)))
	}
}

func TestForeignParityIsNotTrusted(t *testing.T) {
	scheme := fec.Scheme{Matrix: fec.Matrix{L: 5, D: 5, ColumnsOnly: true}}
	other := transport
	other.stamp += 1 << 30
	parities := without(other.arrivals(0, 100, scheme, nil), mediaIn(0, 100))
	config := transportConfig(1)
	config.FirstMatrix = 256
	r := newReceiver(config).play(merged(without(transport.plain(0, 100), mediaIn(40, 41)), parities))
	if r.Flush(); r.Counts().Lost != 1 || slices.Contains(r.indexes, 40) || len(r.indexes) != 99 {
		t.Errorf("%+v with %d packets: the gap should stay", r.Counts(), len(r.indexes))
	}
}
