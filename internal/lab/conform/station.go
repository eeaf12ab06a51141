package conform

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"sync/atomic"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/ip/udp"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/gen/ipgen"
	"example.com/aspectd/internal/lab/sender"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
)

// send plays a transport stream to a udp:// or rtp:// URL in real time, until it ends or ctx is done.
func send(ctx context.Context, to string, config ipgen.Config) error {
	url, err := udp.ParseURL(to)
	if err != nil {
		return err
	}
	config.Form = ipgen.BareUDP
	if url.RTP {
		config.Form = ipgen.ConstantRate
	}
	for _, leg := range url.Legs {
		config.Legs = append(config.Legs, sender.Leg{To: leg.Address})
	}
	transmission, err := ipgen.New(config)
	if err != nil {
		return err
	}
	socket, err := udp.NewSender(ctx, url)
	if err != nil {
		return err
	}
	if err = cmp.Or(transmission.Feed(ctx, socket), socket.Close()); err != nil && ctx.Err() == nil {
		return fmt.Errorf("cannot send to %s: %w", to, err)
	}
	return nil
}

// station broadcasts one unbroken stream of test cards, whose format can be
// changed at any time. So a run keeps to the box's pace, however slow that is.
type station struct {
	program media.Program
	// onAir is the format of the next group of pictures.
	onAir atomic.Pointer[afd.Format]
}

// transmit writes one group of pictures after another, until w fails.
func (s *station) transmit(_ context.Context, w io.Writer) error {
	const groupFrames = 10
	counters := map[media.PID]byte{}
	for frames := int64(0); ; frames += groupFrames {
		group, err := gen.Stream{
			Sequence: gen.Sequence{{Format: *s.onAir.Load(), Frames: groupFrames}}, Program: s.program,
			StartPTS: gen.DefaultStartPTS + media.Ticks(gen.DefaultRate.Ticks(frames, int64(media.Second))),
		}.Bytes()
		if err != nil {
			return err
		}
		// The continuity counters run on, which hides the joins. Every packet has a payload.
		for p := range slices.Chunk(group, ts.PacketSize) {
			pid := (*ts.Packet)(p).PID()
			p[3] = p[3]&0xF0 | counters[pid]&0x0F
			counters[pid]++
		}
		if _, err := w.Write(group); err != nil {
			return err
		}
	}
}
