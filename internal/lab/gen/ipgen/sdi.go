package ipgen

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/pion/rtp"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/sender"
	"example.com/aspectd/internal/raw/essence"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/raw/hbrmt"
	"example.com/aspectd/internal/raw/sdi"
)

const sdiPayloadType = 98 // as ST 2022-6 recommends

// sdi sends ST 2022-6, with the FEC of ST 2022-5.
func (c Config) sdi(w datagram.Writer) (sendFunc, []sdpfile.FlowDescription, error) {
	raster, err := c.raster()
	if err != nil {
		return nil, nil, err
	}
	errLimits := fec.LimitsAt(raster.Rate.Hertz() * float64(hbrmt.Packets(raster))).Check(c.FEC)
	packer, errPacker := hbrmt.NewSDISender(raster, sdi.Signalling{WSS: c.Stream.Signal == gen.WSS}, essence.RTPLabels{PayloadType: sdiPayloadType, SSRC: c.SSRC, Sequence: c.SSRC})
	out, errOut := sender.New(w, sender.Config{Legs: c.Legs, FEC: fec.Scheme{Standard: fec.ST2022_5, Matrix: c.FEC}})
	if err := cmp.Or(errLimits, errPacker, errOut); err != nil {
		return nil, nil, err
	}
	packer.FEC = hbrmt.Protection(len(c.fecPorts()))

	flow := sdpfile.FlowDescription{Encoding: sdpfile.HBRMT, PayloadType: sdiPayloadType, Legs: describe(c.Legs)}
	for i, leg := range flow.Legs {
		for _, port := range c.fecPorts() {
			flow.Legs[i].FEC = append(flow.Legs[i].FEC, datagram.PortAbove(leg.To, port))
		}
	}
	return func(ctx context.Context) error {
		emit := func(p *rtp.Packet, at time.Duration) error { return out.Send(at, p) }
		err := c.eachFrame(ctx, raster.Format(), func(pixels *frame.Frame, fresh bool, format afd.Format) error {
			if !fresh {
				pixels = nil // the packer has them already
			}
			return packer.Send(pixels, format, emit)
		})
		if err != nil {
			return err
		}
		return out.Close()
	}, []sdpfile.FlowDescription{flow}, nil
}

func (c Config) raster() (sdi.Raster, error) {
	first, err := c.firstFormat(func(first, f afd.Format) error {
		plain := afd.Format{Width: first.Width, Height: first.Height}
		plain.SetSampleShape(0, 0)
		if f.Ratio != (afd.Ratio{}) && f.Ratio != plain.Ratio {
			return fmt.Errorf("SDI cannot say that a frame is %v: use 4:3 or 16:9, or ST 2110", f.Ratio)
		}
		return nil
	})
	if err != nil {
		return sdi.Raster{}, err
	}
	for _, scan := range []frame.Scan{c.Scan, frame.Interlaced} {
		if raster, ok := sdi.Find(first.Width, first.Height, scan, c.Stream.Rate); ok {
			return raster, nil
		}
	}
	return sdi.Raster{}, fmt.Errorf("SDI has no raster of %v at %s frames a second: name one such as 625i50, 525i59.94, 720p50 or 1080i50",
		first.Size(), c.Stream.Rate.Label(frame.Progressive))
}

// fecPorts returns how far above the media each FEC flow goes.
func (c Config) fecPorts() []uint16 {
	switch {
	case c.FEC.IsZero():
		return nil
	case c.FEC.ColumnsOnly:
		return []uint16{fec.ColumnPort}
	}
	return []uint16{fec.ColumnPort, fec.RowPort}
}
