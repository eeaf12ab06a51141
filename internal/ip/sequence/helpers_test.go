package sequence

import (
	"cmp"
	"encoding/binary"
	"slices"
	"testing"
	"time"

	"github.com/pion/rtp"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/test/testenv"
)

const ms = time.Millisecond

// slow reports whether code runs ten times slower here, by emulation or the race detector.
func slow() bool { return testing.Short() || testenv.Race }

func skipIfSlow(t *testing.T) {
	if slow() {
		t.Skip("too many packets for a slow run")
	}
}

func transportConfig(legs int) Config {
	return Config{Legs: legs, ClockRate: 90_000, Depth: 10, Reorder: 60 * ms, MaxMatrix: 1500, MaxBytes: 32 << 20}
}

// stream describes packets whose payload opens with their index.
type stream struct {
	first     uint16
	ssrc      uint32
	stamp     uint32
	clockRate int64
	spacing   time.Duration
	perStamp  int // packets that share a timestamp, if more than one
}

var transport = stream{first: 65500, ssrc: 7, stamp: 1<<32 - 9000, clockRate: 90_000, spacing: ms}

func (s stream) packet(i int) *rtp.Packet {
	at := time.Duration(i-i%max(s.perStamp, 1)) * s.spacing
	return &rtp.Packet{
		Header: rtp.Header{
			Version: 2, PayloadType: 33, SSRC: s.ssrc, SequenceNumber: s.first + uint16(i),
			Timestamp: s.stamp + uint32(at.Microseconds()*s.clockRate/1e6),
		},
		Payload: binary.BigEndian.AppendUint32(nil, uint32(i)),
	}
}

func marshal(p *rtp.Packet) []byte {
	data, err := p.Marshal()
	if err != nil {
		panic(err)
	}
	return data
}

// arrival is a datagram, and for the test's own use the media packet that it is or follows.
type arrival struct {
	at    time.Duration
	leg   int
	isFEC bool
	index int
	data  []byte
}

// arrivals returns packets from..to of s as they are sent, with any FEC.
func (s stream) arrivals(from, to int, scheme fec.Scheme, change func(*rtp.Packet)) []arrival {
	var all []arrival
	var last arrival
	encoder := fec.NewEncoder(scheme, func(_ uint16, packet []byte) error {
		all = append(all, arrival{at: last.at, isFEC: true, index: last.index, data: slices.Clone(packet)})
		return nil
	})
	for i := from; i < to; i++ {
		p := s.packet(i)
		if change != nil {
			change(p)
		}
		last = arrival{at: time.Duration(i) * s.spacing, index: i, data: marshal(p)}
		if all = append(all, last); !scheme.IsZero() {
			_ = encoder.Add(last.data)
		}
	}
	_ = encoder.Flush()
	return all
}

func (s stream) plain(from, to int) []arrival { return s.arrivals(from, to, fec.Scheme{}, nil) }

func onLeg(all []arrival, leg int, delay time.Duration) []arrival {
	all = slices.Clone(all)
	for i := range all {
		all[i].leg = leg
		all[i].at += delay
	}
	return all
}

func without(all []arrival, drop func(arrival) bool) []arrival {
	return slices.DeleteFunc(slices.Clone(all), drop)
}

func mediaIn(from, to int) func(arrival) bool {
	return func(a arrival) bool { return !a.isFEC && a.index >= from && a.index < to }
}

func merged(parts ...[]arrival) []arrival {
	all := slices.Concat(parts...)
	slices.SortStableFunc(all, func(a, b arrival) int { return cmp.Compare(a.at, b.at) })
	return all
}

// receiver records what a Sequencer delivers.
type receiver struct {
	*Sequencer
	indexes  []int
	times    []time.Duration
	packets  map[int][]byte // if not nil
	lost     int
	restarts []int // how many packets came before each
}

func newReceiver(config Config) *receiver {
	r := &receiver{}
	r.Sequencer = New(config, r)
	return r
}

func (r *receiver) Packet(p *rtp.Packet, lost int) {
	index := int(binary.BigEndian.Uint32(p.Payload))
	r.indexes, r.times, r.lost = append(r.indexes, index), append(r.times, r.now), r.lost+lost
	if r.packets != nil {
		r.packets[index] = marshal(p)
	}
}

func (r *receiver) Restart() { r.restarts = append(r.restarts, len(r.indexes)) }

func (r *receiver) play(all []arrival) *receiver {
	for _, a := range all {
		if d := (datagram.Datagram{Time: a.at, Data: a.data}); a.isFEC {
			r.FEC(a.leg, &d)
		} else {
			r.Media(a.leg, &d)
		}
	}
	return r
}

// idle ticks as a socket does when traffic stops.
func (r *receiver) idle(span time.Duration) {
	for end := r.now + span; r.now < end; {
		r.Tick(r.now + 5*ms)
	}
}

func span(from, to int) []int {
	all := make([]int, 0, to-from)
	for i := from; i < to; i++ {
		all = append(all, i)
	}
	return all
}
