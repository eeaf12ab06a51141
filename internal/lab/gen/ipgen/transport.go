package ipgen

import (
	"cmp"
	"context"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/sender"
)

var modes = map[Form]sender.TSMode{
	ConstantRate:  sender.ConstantRate,
	FullDatagrams: sender.FullDatagrams,
	FixedSpacing:  sender.FixedSpacing,
	Numbered:      sender.Numbered,
	BareUDP:       sender.BareUDP,
}

// transport sends a transport stream.
func (c Config) transport(w datagram.Writer) (sendFunc, []sdpfile.FlowDescription, error) {
	out, err := sender.NewTS(w, sender.TSConfig{
		Legs: c.Legs, FEC: c.FEC, Mode: modes[c.Form], PerDatagram: c.PerDatagram, Size204: c.Size204,
		MaxBitRate: int64(max(c.Stream.BitRate, 0)), SSRC: c.SSRC, Sequence: uint16(c.SSRC),
	})
	if err != nil {
		return nil, nil, err
	}
	source := c.Source
	if source == nil {
		if c.Form == ConstantRate || c.Form == Numbered {
			c.Stream.BitRate = cmp.Or(c.Stream.BitRate, gen.LowestRate)
		}
		if err := c.Stream.Check(); err != nil {
			return nil, nil, err
		}
		source = c.Stream.Write
	}
	var flows []sdpfile.FlowDescription
	if c.Form != BareUDP {
		flows = append(flows, sdpfile.FlowDescription{Encoding: sdpfile.MP2T, PayloadType: sdpfile.PayloadTypeMP2T, Legs: describe(c.Legs)})
	}
	return func(ctx context.Context) error {
		if err := source(ctx, out); err != nil {
			return err
		}
		return out.Close()
	}, flows, nil
}
