package netsim

import (
	"cmp"
	"errors"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/pion/rtp"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/ip/ingest"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/lab/sender"
	"example.com/aspectd/internal/raw/hbrmt"
)

// maxInTransit is the most datagrams that a link holds, which is over a second of
// 3G video. If there are more, the first ones arrive early.
const maxInTransit = 300_000

// Connect implements ingest.Network, so a Config is what ingest.Options.Network takes.
func (c Config) Connect(flows []ingest.ChosenFlow, receiver ingest.Path) (ingest.Path, error) {
	if err := c.Check(); err != nil {
		return nil, err
	}
	n := &modelledNetwork{config: c, receiver: receiver, encoding: flows[0].Encoding}
	n.links = [2]*legPath{newLink(&n.config, 0), newLink(&n.config, 1)}
	if flows[0].Bare && (c.Legs == 2 || n.addsFEC()) {
		return nil, errors.New("FEC and a second leg need RTP, and this stream is in bare UDP: " +
			"write it out with aspectctl dump, and simulate that file")
	}
	for i := range flows {
		flow := &flows[i]
		n.doubled = append(n.doubled, c.Legs > len(flow.Legs))
		if c.Legs != 0 {
			second := sdpfile.LegDescription{To: sender.ExampleLegs(2, flow.Legs[0].To.Port())[1].To, FEC: flow.Legs[0].FEC}
			flow.Legs = append(slices.Clone(flow.Legs), second)[:c.Legs]
		}
	}
	secondGoesDown := slices.ContainsFunc(c.Down, func(o Outage) bool { return o.Leg == 2 })
	if len(flows[0].Legs) == 1 && (c.Skew != 0 || secondGoesDown) {
		return nil, errors.New("this input has one leg, so there is no second to delay or take down: add --legs 2")
	}
	if c.FEC != nil {
		flows[0].Legs = slices.Clone(flows[0].Legs)
		for i := range flows[0].Legs {
			leg := &flows[0].Legs[i]
			leg.FEC = nil
			if n.addsFEC() {
				leg.FEC = []netip.AddrPort{datagram.PortAbove(leg.To, fec.ColumnPort)}
			}
		}
	}
	return n, nil
}

type modelledNetwork struct {
	config   Config
	receiver ingest.Path
	links    [2]*legPath
	doubled  []bool // for each flow: its one leg goes down both links

	encoding sdpfile.Encoding
	encoders [2]*fec.Encoder
	packet   rtp.Packet
	parity   datagram.Datagram

	begun       bool
	start, last time.Duration
}

func (n *modelledNetwork) addsFEC() bool { return n.config.FEC != nil && !n.config.FEC.IsZero() }

func (n *modelledNetwork) Send(route ingest.FlowRoute, d *datagram.Datagram) error {
	if !n.begun {
		n.begun, n.start = true, d.Time
	}
	n.last = d.Time
	switch {
	case d.IsTick():
		return cmp.Or(n.deliver(d.Time), n.receiver.Send(route, d))
	case route.FEC && n.config.FEC != nil, route.Leg > 0 && n.config.Legs == 1:
		return nil
	}
	n.carry(route, d)
	if n.addsFEC() && route.Flow == 0 && d.Cut == 0 {
		if err := n.protect(route.Leg, d); err != nil {
			return err
		}
	}
	return n.deliver(d.Time)
}

func (n *modelledNetwork) carry(route ingest.FlowRoute, d *datagram.Datagram) {
	n.links[route.Leg].send(route, d, d.Time-n.start)
	if n.doubled[route.Flow] {
		n.links[1].send(route, d, d.Time-n.start)
	}
}

// protect passes d to the leg's FEC encoder. The first datagram shows which standard and limits apply.
func (n *modelledNetwork) protect(leg int, d *datagram.Datagram) error {
	if n.packet.Unmarshal(d.Data) != nil {
		return nil //nolint:nilerr // the receiver counts it as malformed
	}
	if n.encoders[leg] == nil {
		scheme, limits := fec.Scheme{Standard: fec.ST2022_5, Matrix: *n.config.FEC}, fec.ThreeG
		if n.encoding == sdpfile.MP2T || n.encoding == sdpfile.Ancillary {
			scheme.Standard, limits = fec.ST2022_1, fec.VariableRate
		} else if raster, err := hbrmt.RasterOf(n.packet.Payload); err == nil && n.encoding == sdpfile.HBRMT {
			limits = fec.LimitsAt(raster.Rate.Hertz() * float64(hbrmt.Packets(raster)))
		}
		if err := limits.Check(scheme.Matrix); err != nil {
			return err
		}
		n.encoders[leg] = fec.NewEncoder(scheme, func(_ uint16, packet []byte) error {
			n.parity.Time, n.parity.Data = n.last, packet
			n.carry(ingest.FlowRoute{Leg: leg, FEC: true}, &n.parity)
			return nil
		})
		n.parity.To = d.To
	}
	return n.encoders[leg].Add(d.Data)
}

// deliver hands on what has arrived by now, from both links in order of time.
func (n *modelledNetwork) deliver(now time.Duration) error {
	for _, l := range n.links {
		l.wake(now)
	}
	for {
		l := n.earliest()
		t := l.front()
		if t == nil {
			return nil
		}
		if t.Time > now && !n.overfull() {
			return nil
		}
		if err := n.receiver.Send(t.route, &t.Datagram); err != nil {
			return err
		}
		l.pop()
	}
}

// earliest returns the link whose next datagram arrives first.
func (n *modelledNetwork) earliest() *legPath {
	first, second := n.links[0].front(), n.links[1].front()
	if first == nil || (second != nil && second.Time < first.Time) {
		return n.links[1]
	}
	return n.links[0]
}

func (n *modelledNetwork) overfull() bool {
	return max(n.links[0].inTransit(), n.links[1].inTransit()) >= maxInTransit
}

func (n *modelledNetwork) Flush() error {
	for _, encoder := range n.encoders {
		if encoder != nil {
			_ = encoder.Flush() // carry cannot fail
		}
	}
	return cmp.Or(n.deliver(math.MaxInt64), n.receiver.Flush())
}
