package conform

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync/atomic"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/ip/udp"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/sender"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
)

// station broadcasts one unbroken stream of test cards, whose format can be
// changed at any time. So a run keeps to the box's pace, however slow that is.
type station struct {
	onAir atomic.Pointer[afd.Format]
	stop  context.CancelFunc
	// err is set once stopped is closed.
	stopped chan struct{}
	err     error
}

func startStation(ctx context.Context, to udp.URL, program media.Program, first afd.Format) (*station, error) {
	s := &station{stopped: make(chan struct{})}
	s.onAir.Store(&first)
	ctx, s.stop = context.WithCancel(ctx)
	socket, err := udp.NewSender(ctx, to)
	if err != nil {
		s.stop()
		return nil, err
	}
	config := sender.TSConfig{Mode: sender.BareUDP}
	if to.RTP {
		config.Mode = sender.ConstantRate
	}
	for _, leg := range to.Legs {
		config.Legs = append(config.Legs, sender.Leg{To: leg.Address})
	}
	paced, err := sender.NewTS(socket, config)
	if err != nil {
		s.stop()
		return nil, errors.Join(err, socket.Close())
	}
	go func() {
		defer close(s.stopped)
		defer socket.Close()
		s.err = s.transmit(paced, program)
	}()
	return s, nil
}

// broadcast puts f on the air from the next group of pictures, and returns what it replaces.
func (s *station) broadcast(f afd.Format) afd.Format { return *s.onAir.Swap(&f) }

func (s *station) close() {
	s.stop()
	<-s.stopped
}

// transmit sends one group of pictures after another, until w fails.
func (s *station) transmit(w io.Writer, program media.Program) error {
	const groupFrames = 10
	counters := continuity{}
	for frames := int64(0); ; frames += groupFrames {
		group, err := gen.Stream{
			Sequence: gen.Sequence{{Format: *s.onAir.Load(), Frames: groupFrames}}, Program: program,
			StartPTS: gen.DefaultStartPTS + ts.Ticks(gen.DefaultRate.Ticks(frames, int64(ts.Second))),
		}.Bytes()
		if err != nil {
			return err
		}
		if _, err := w.Write(counters.renumber(group)); err != nil {
			return err
		}
	}
}

// continuity holds the next continuity counter of each PID.
type continuity map[uint16]byte

// renumber hides the joins. Every packet must have a payload.
func (c continuity) renumber(packets []byte) []byte {
	for p := range slices.Chunk(packets, ts.PacketSize) {
		pid := uint16(p[1]&0x1F)<<8 | uint16(p[2])
		p[3] = p[3]&0xF0 | c[pid]&0x0F
		c[pid]++
	}
	return packets
}
