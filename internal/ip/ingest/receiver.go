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

// payload unpacks the ordered packets of one flow.
type payload interface {
	sequence.Handler
	Flush()
	Damage() media.Damage
	// Err says why there are no pictures, or is nil.
	Err() error
}

// receiver is the Path at the end of the network.
type receiver struct {
	source *Source
	// The first flow is the video, and a second its ancillary data.
	channels []channel
	stream   *stream // the first payload, if it is a transport stream
	cut      int64
}

type channel struct {
	Flow
	ordered orderer
	payload payload
}

// orderer makes one stream of a flow's legs. It is a sequence.Sequencer, or a bareFlow.
type orderer interface {
	Media(leg int, d *datagram.Datagram)
	FEC(leg int, d *datagram.Datagram)
	Tick(now time.Duration)
	Flush()
	Counts() media.Flow
	Foreign() int64
}

// sequenceConfig has the waits and limits for each kind of flow.
func sequenceConfig(flow *Flow, recorded bool) sequence.Config {
	c := sequence.Config{
		Legs: len(flow.Legs), ClockRate: flow.Encoding.ClockRate(), Settle: recorded,
		Reorder: 10 * time.Millisecond, FirstMatrix: fec.ThreeG.Size, MaxMatrix: fec.ThreeG.Size, MaxBytes: 256 << 20,
	}
	switch flow.Encoding {
	case sdpfile.MP2T:
		// ST 2022-2 advises a depth of 10 packets, and 60 ms of jitter buffer in use.
		c.Depth, c.Reorder, c.Valid = 10, 60*time.Millisecond, mayBeTS
		c.FirstMatrix, c.MaxMatrix, c.MaxBytes = fec.VariableRate.Size, fec.SD.Size, 32<<20
	case sdpfile.Ancillary:
		c.KeepCut = true // the AFD may come before the cut
		c.Reorder, c.FirstMatrix, c.MaxMatrix, c.MaxBytes = 40*time.Millisecond, 0, fec.VariableRate.Size, 4<<20
	case sdpfile.Raw:
		c.KeepCut = true // the row headers alone tell the format
	}
	if len(flow.Legs[0].FEC)+len(flow.Legs[len(flow.Legs)-1].FEC) == 0 {
		c.FirstMatrix = 0
	}
	return c
}

func describedVideo(flow *Flow) (video st2110.Video, err error) {
	if flow.Encoding != sdpfile.Raw {
		return video, nil
	}
	if video, err = st2110.ParseVideo(flow.Parameters); err != nil {
		return video, fmt.Errorf("in the SDP's a=fmtp line: %w", err)
	}
	return video, nil
}

func (r *receiver) open(flows []Flow) error {
	payloads, err := r.payloads(flows)
	if err != nil {
		return err
	}
	for i, flow := range flows {
		c := channel{Flow: flow, payload: payloads[i]}
		if flow.Bare {
			c.ordered = &bareFlow{stream: r.stream, counts: media.Flow{Legs: make([]media.Leg, len(flow.Legs))}}
		} else {
			c.ordered = sequence.New(sequenceConfig(&flow, !r.source.Live()), c.payload)
		}
		r.channels = append(r.channels, c)
	}
	return nil
}

func (r *receiver) payloads(flows []Flow) ([]payload, error) {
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
		r.stream = &stream{source: s, demux: mpegts.New(&s.sink, s.selection)}
		return []payload{r.stream}, nil
	case sdpfile.HBRMT:
		return []payload{hbrmt.NewReceiver(&s.sink, onFrame)}, nil
	case sdpfile.Ancillary:
		return []payload{st2110.NewAncillaryReceiver(&s.sink)}, nil
	}
	format, err := describedVideo(&flows[0])
	if err != nil {
		return nil, err
	}
	video, err := st2110.NewReceiver(format, &s.sink, onFrame)
	if err != nil || len(flows) == 1 {
		return []payload{video}, err
	}
	return []payload{video, video.Ancillary(flows[0].ClockOffset - flows[1].ClockOffset)}, nil
}

// Send implements Path.
func (r *receiver) Send(route Route, d *datagram.Datagram) error {
	for i := range r.channels {
		r.channels[i].ordered.Tick(d.Time)
	}
	switch ordered := r.channels[route.Flow].ordered; {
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
func (r *receiver) Flush() error {
	for _, c := range r.channels {
		c.ordered.Flush()
	}
	r.channels[0].payload.Flush()
	return r.source.streamErr
}

// verdict says why there are no pictures. A transport stream knows only after Flush.
func (r *receiver) verdict() error {
	c := &r.channels[0]
	err := c.payload.Err()
	if err == nil {
		return nil
	}
	var received, malformed int64
	for _, leg := range r.counts(c).Legs {
		received, malformed = received+leg.Received, malformed+leg.Malformed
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

func (r *receiver) counts(c *channel) media.Flow {
	counts := c.ordered.Counts()
	counts.Kind = c.content().String()
	if r.stream != nil {
		counts.Kind = cmp.Or(r.stream.kind, counts.Kind)
	}
	nameLegs(&counts, &c.Flow)
	return counts
}

func nameLegs(counts *media.Flow, flow *Flow) {
	for i, leg := range flow.Legs {
		counts.Legs[i].Address = leg.To.String()
	}
}

func (r *receiver) summary() (summary media.Summary) {
	if r.stream != nil {
		summary = r.stream.demux.Summary()
	} else {
		service := media.Service{Stream: media.Stream{Codec: media.Raw}, Frames: r.source.sink.frames}
		if err := r.channels[0].payload.Err(); err != nil {
			service.Note = err.Error()
		}
		summary.Services, summary.NoPicture = []media.Service{service}, reason(r.verdict())
	}
	for i := range r.channels {
		c := &r.channels[i]
		summary.Flows = append(summary.Flows, r.counts(c))
		summary.Damage.Merge(c.payload.Damage())
		summary.Damage.Add("packets from another sender", c.ordered.Foreign())
	}
	return summary
}
