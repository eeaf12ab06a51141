package input

import (
	"context"
	"errors"
	"io"
	"sync/atomic"

	"example.com/aspectd/hal/linux"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/media/live"
	"example.com/aspectd/internal/mpegts"
)

// dvbSource reads the kernel's demux device. It differs from a file in that
// reading goes on after an overflow.
type dvbSource struct {
	*mpegts.Demux
	device io.ReadCloser
	tap    io.Writer
	relay  struct{ media.Sink }

	overflows atomic.Int64
}

func openDVB(url string, options Options) (*Input, error) {
	if options.Network != nil {
		return nil, errors.New("a tuner cannot be put behind the modelled network: record it first")
	}
	name, err := linux.ParseDVB(url)
	if err != nil {
		return nil, err
	}
	device, err := linux.OpenDVB(name)
	if err != nil {
		return nil, err
	}
	return &Input{Source: newDVBSource(device, options), Pacing: live.Sender, Live: true}, nil
}

func newDVBSource(device io.ReadCloser, options Options) *dvbSource {
	s := &dvbSource{device: device, tap: options.Stream}
	s.Demux = mpegts.New(&s.relay, options.Selection)
	return s
}

func (s *dvbSource) Run(ctx context.Context, sink media.Sink) error {
	s.relay.Sink = sink
	defer context.AfterFunc(ctx, func() { s.device.Close() })()
	var out io.Writer = s.Demux
	if s.tap != nil {
		out = io.MultiWriter(s.tap, out)
	}
	buffer := make([]byte, 64<<10)
	for {
		_, err := io.CopyBuffer(out, struct{ io.Reader }{s.device}, buffer)
		switch {
		case errors.Is(err, linux.ErrOverflow):
			s.overflows.Add(1)
			s.Gap()
		case err == nil || ctx.Err() != nil:
			return s.Demux.Close()
		default:
			return err
		}
	}
}

func (s *dvbSource) Summary() media.Summary {
	summary := s.Demux.Summary()
	if n := s.overflows.Load(); n > 0 {
		summary.Damage = append(summary.Damage, media.Count{Kind: "buffer overflows", Count: n})
	}
	return summary
}

func (s *dvbSource) Close() error { return s.device.Close() }
