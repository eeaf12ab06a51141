package ipgen

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/pion/rtp"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/sender"
	"example.com/aspectd/internal/raw/essence"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/raw/st2110"
)

// AncillaryPort is how far above the video's port ST 2110-40 goes. It is clear
// of the ports where a receiver may listen for FEC.
const AncillaryPort = 10

const videoPayloadType, ancillaryPayloadType = 96, 100

// essences sends ST 2110-20, and its AFD as ST 2110-40.
func (c Config) essences(w datagram.Writer) (sendFunc, []sdpfile.FlowDescription, error) {
	video, err := c.video()
	if err != nil {
		return nil, nil, err
	}
	var ancillaryLegs []sender.Leg
	for _, leg := range c.Legs {
		to := datagram.PortAbove(leg.To, AncillaryPort)
		if !to.IsValid() {
			return nil, nil, fmt.Errorf("port %d leaves no room for the ancillary flow, %d above it", leg.To.Port(), AncillaryPort)
		}
		ancillaryLegs = append(ancillaryLegs, sender.Leg{From: leg.From, To: to})
	}
	var p pair
	var errs [4]error
	sequence := c.SSRC & 0xFFFF
	p.video, errs[0] = st2110.NewVideoSender(video, essence.RTPLabels{PayloadType: videoPayloadType, SSRC: c.SSRC, Sequence: sequence})
	p.ancillary, errs[1] = st2110.NewAncillarySender(video, essence.RTPLabels{PayloadType: ancillaryPayloadType, SSRC: c.SSRC + 1, Sequence: sequence})
	p.videoOut, errs[2] = sender.New(w, sender.Config{Legs: c.Legs})
	p.ancillaryOut, errs[3] = sender.New(w, sender.Config{Legs: ancillaryLegs})
	if err := cmp.Or(errs[:]...); err != nil {
		return nil, nil, err
	}
	flows := []sdpfile.FlowDescription{
		{Encoding: sdpfile.Raw, PayloadType: videoPayloadType, Parameters: video.FMTP(), Legs: describe(c.Legs)},
		{Encoding: sdpfile.Ancillary, PayloadType: ancillaryPayloadType, Parameters: st2110.AncillaryFMTP, Legs: describe(ancillaryLegs)},
	}
	return func(ctx context.Context) error { return c.eachFrame(ctx, video.Format, p.send) }, flows, nil
}

// video describes the flow. Its pixels have the shape that suits the first step.
func (c Config) video() (st2110.Video, error) {
	first, err := c.firstFormat(func(first, f afd.Format) error {
		if f.Ratio != first.Ratio {
			return fmt.Errorf("ST 2110 keeps one shape of pixel, and cannot go from %v to %v", first.Shape(), f.Shape())
		}
		return nil
	})
	switch {
	case err != nil:
		return st2110.Video{}, err
	case !c.FEC.IsZero():
		return st2110.Video{}, errors.New("ST 2110 has no FEC: protect it with a second leg")
	case c.Stream.Signal == gen.WSS:
		return st2110.Video{}, errors.New("ST 2110 has no line 23 for WSS")
	}
	return st2110.Video{
		Format: frame.Format{
			Width: first.Width, Height: first.Height,
			Sampling: cmp.Or(c.Sampling, frame.YCbCr422), Depth: cmp.Or(c.Depth, frame.Depth10),
		},
		Rate: c.Stream.Rate, Scan: c.Scan, Packing: c.Packing, PAR: st2110.PARFor(first),
	}, nil
}

// pair sends the two flows as one run of datagrams, in order of time.
type pair struct {
	video                  *st2110.VideoSender
	ancillary              *st2110.AncillarySender
	videoOut, ancillaryOut *sender.Sender
	waiting                []timedPacket // ancillary packets that are not yet due
}

type timedPacket struct {
	*rtp.Packet
	at time.Duration
}

func (p *pair) send(pixels *frame.Frame, _ bool, format afd.Format) error {
	err := p.ancillary.Send(format, func(packet *rtp.Packet, at time.Duration) error {
		p.waiting = append(p.waiting, timedPacket{packet.Clone(), at})
		return nil
	})
	if err != nil {
		return err
	}
	err = p.video.Send(pixels, func(packet *rtp.Packet, at time.Duration) error {
		if err := p.sendAncillary(at); err != nil {
			return err
		}
		return p.videoOut.Send(at, packet)
	})
	if err != nil {
		return err
	}
	return p.sendAncillary(math.MaxInt64)
}

func (p *pair) sendAncillary(until time.Duration) error {
	for ; len(p.waiting) > 0 && p.waiting[0].at <= until; p.waiting = p.waiting[1:] {
		if err := p.ancillaryOut.Send(p.waiting[0].at, p.waiting[0].Packet); err != nil {
			return err
		}
	}
	return nil
}
