package ingest

import (
	"cmp"
	"fmt"
	"time"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/ip/sequence"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/raw/hbrmt"
	"example.com/aspectd/internal/raw/st2110"
)

// unpacker takes the pictures out of the ordered packets of one flow.
type unpacker interface {
	sequence.Handler
	Flush()
	Damage() media.Damage
	// Err says why there are no pictures, or is nil.
	Err() error
}

// flowReceiver orders, repairs and unpacks the chosen flows. It is the Path at the end of the network.
type flowReceiver struct {
	source *Source
	// The first flow is the video. A second, if there is one, is its ancillary data.
	flows  []activeFlow
	stream *tsPayload // the first flow's unpacker, if it carries a transport stream
	cut    int64      // datagrams that were cut short
}

// activeFlow is a flow that is being received, with its two stages.
type activeFlow struct {
	ChosenFlow
	ordered  orderer
	unpacker unpacker
}

// orderer makes one ordered stream of a flow's legs. It is a sequence.Sequencer, or a bareFlow.
type orderer interface {
	Media(leg int, d *datagram.Datagram)
	FEC(leg int, d *datagram.Datagram)
	Tick(now time.Duration)
	Flush()
	Counts() media.FlowCounts
	Foreign() int64
}

// sequenceConfig returns the waits and limits for a flow of its kind.
func sequenceConfig(flow *ChosenFlow, recorded bool) sequence.Config {
	c := sequence.Config{
		Legs: len(flow.Legs), ClockRate: flow.Encoding.ClockRate(), Settle: recorded,
		Reorder: 10 * time.Millisecond, FirstMatrix: fec.ThreeG.Size, MaxMatrix: fec.ThreeG.Size, MaxBytes: 256 << 20,
	}
	switch flow.Encoding {
	case sdpfile.MP2T:
		// ST 2022-2 advises a depth of 10 packets, and a jitter buffer that holds 60 ms.
		c.Depth, c.Reorder = 10, 60*time.Millisecond
		c.FirstMatrix, c.MaxMatrix = fec.VariableRate.Size, fec.SD.Size
		c.MaxBytes = 32 << 20
		c.Valid = mayBeTS
	case sdpfile.Ancillary:
		c.Reorder = 40 * time.Millisecond
		c.FirstMatrix, c.MaxMatrix = 0, fec.VariableRate.Size
		c.MaxBytes = 4 << 20
		c.KeepCut = true // the AFD may come before the cut
	case sdpfile.Raw:
		c.KeepCut = true // the row headers are enough to give the format
	}
	first, last := &flow.Legs[0], &flow.Legs[len(flow.Legs)-1]
	if len(first.FEC) == 0 && len(last.FEC) == 0 {
		c.FirstMatrix = 0
	}
	return c
}

// describedVideo returns the format of an ST 2110-20 flow, and the zero format for any other.
func describedVideo(flow *ChosenFlow) (video st2110.Video, err error) {
	if flow.Encoding != sdpfile.Raw {
		return video, nil
	}
	video, err = st2110.ParseVideo(flow.Parameters)
	if err != nil {
		return video, fmt.Errorf("in the SDP's a=fmtp line: %w", err)
	}
	return video, nil
}

func (r *flowReceiver) open(flows []ChosenFlow) error {
	unpackers, err := r.unpackers(flows)
	if err != nil {
		return err
	}
	for i, flow := range flows {
		c := activeFlow{ChosenFlow: flow, unpacker: unpackers[i]}
		if flow.Bare {
			c.ordered = &bareFlow{stream: r.stream, counts: media.FlowCounts{Legs: make([]media.LegCounts, len(flow.Legs))}}
		} else {
			c.ordered = sequence.New(sequenceConfig(&flow, !r.source.Live()), c.unpacker)
		}
		r.flows = append(r.flows, c)
	}
	return nil
}

// unpackers makes an unpacker for each flow.
func (r *flowReceiver) unpackers(flows []ChosenFlow) ([]unpacker, error) {
	s := r.source
	var onFrame func(frame.Received)
	if s.options.Frames != nil {
		onFrame = func(f frame.Received) {
			defer unlocked(&s.mu).Lock()
			s.options.Frames(f)
		}
	}
	switch flows[0].Encoding {
	case sdpfile.MP2T:
		r.stream = &tsPayload{source: s, demux: mpegts.New(&s.sink, s.selection)}
		return []unpacker{r.stream}, nil
	case sdpfile.HBRMT:
		return []unpacker{hbrmt.NewSDIReceiver(&s.sink, onFrame)}, nil
	case sdpfile.Ancillary:
		return []unpacker{st2110.NewAncillaryReceiver(&s.sink)}, nil
	}
	format, err := describedVideo(&flows[0])
	if err != nil {
		return nil, err
	}
	video, err := st2110.NewVideoReceiver(format, &s.sink, onFrame)
	if err != nil || len(flows) == 1 {
		return []unpacker{video}, err
	}
	return []unpacker{video, video.Ancillary(flows[0].ClockOffset - flows[1].ClockOffset)}, nil
}

// Send implements Path.
func (r *flowReceiver) Send(route FlowRoute, d *datagram.Datagram) error {
	for i := range r.flows {
		r.flows[i].ordered.Tick(d.Time)
	}
	switch ordered := r.flows[route.Flow].ordered; {
	case d.IsTick():
	case route.FEC:
		ordered.FEC(route.Leg, d)
	default:
		ordered.Media(route.Leg, d)
	}
	if d.Cut > 0 {
		r.cut++
	}
	return r.source.streamErr
}

// Flush implements Path.
func (r *flowReceiver) Flush() error {
	for _, c := range r.flows {
		c.ordered.Flush()
	}
	r.flows[0].unpacker.Flush()
	return r.source.streamErr
}

// whyNoPicture says why there are no pictures, or returns nil. For a transport stream that
// is known only after Flush.
func (r *flowReceiver) whyNoPicture() error {
	c := &r.flows[0]
	err := c.unpacker.Err()
	if err == nil {
		return nil
	}
	var received, malformed int64
	for _, leg := range r.counts(c).Legs {
		received += leg.Received
		malformed += leg.Malformed
	}
	switch to := c.Legs[0].To; {
	case r.source.sink.frames > 0:
		return err
	case r.cut > 0 && malformed > received:
		return noPicture("%d packets of the flow to %v are cut short, by the capture's snap length or by missing IP fragments", r.cut, to)
	case received == 0 && malformed > 0:
		return noPicture("none of the %d datagrams to %v is %v", malformed, to, c.content())
	case received == 0:
		return noPicture("nothing came to %v", to)
	case r.stream != nil:
		return err
	}
	return noPicture("%w", err)
}

func (r *flowReceiver) counts(c *activeFlow) media.FlowCounts {
	counts := c.ordered.Counts()
	counts.Kind = c.content().String()
	if r.stream != nil {
		counts.Kind = cmp.Or(r.stream.kind, counts.Kind)
	}
	nameLegs(&counts, &c.ChosenFlow)
	return counts
}

func nameLegs(counts *media.FlowCounts, flow *ChosenFlow) {
	for i, leg := range flow.Legs {
		counts.Legs[i].Address = leg.To.String()
	}
}

func (r *flowReceiver) summary() (summary media.Summary) {
	if r.stream != nil {
		summary = r.stream.demux.Summary()
	} else {
		service := media.Service{Stream: media.Stream{Codec: media.Raw}, Frames: r.source.sink.frames}
		if err := r.flows[0].unpacker.Err(); err != nil {
			service.Note = err.Error()
		}
		summary.Services = []media.Service{service}
		summary.NoPicture = reason(r.whyNoPicture())
	}
	for i := range r.flows {
		c := &r.flows[i]
		summary.Flows = append(summary.Flows, r.counts(c))
		summary.Damage.Merge(c.unpacker.Damage())
		summary.Damage.Add("packets from another sender", c.ordered.Foreign())
	}
	return summary
}
