package conform

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"sync"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/ip/udp"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/gen/ipgen"
	"example.com/aspectd/internal/lab/sender"
	"example.com/aspectd/internal/media"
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
	err = transmission.Feed(ctx, socket)
	err = cmp.Or(err, socket.Close())
	if err != nil && ctx.Err() == nil {
		return fmt.Errorf("cannot send to %s: %w", to, err)
	}
	return nil
}

// clipFrames is the length of what a station repeats.
const clipFrames = 10

// station broadcasts one unbroken stream of test cards, whose format can be
// changed at any time. So a run keeps to the box's pace, however slow that is.
type station struct {
	program media.Program

	mu sync.Mutex
	// queue is what is sent next. Its last clip is repeated.
	queue []*gen.Clip
}

// carriage returns the stream of a case, with pictures that a real decoder can show.
func (s *station) carriage(t trial) gen.Stream {
	stream, _ := t.stream(false)
	stream.Pictures, stream.Program = gen.Cards, s.program
	if stream.Codec == "" && stream.Check() != nil {
		stream.Codec = media.H264 // the picture is beyond MPEG-2's highest level
	}
	return stream
}

// encode makes a clip of the steps, carried as t says.
func (s *station) encode(ctx context.Context, t trial, steps ...gen.Step) (*gen.Clip, error) {
	stream := s.carriage(t)
	stream.Sequence = steps
	return stream.Clip(ctx)
}

// checkEncoders finds out, before any case is played, whether FFmpeg can encode those that need it.
func (s *station) checkEncoders(ctx context.Context, trials []trial) error {
	tried := map[media.Codec]bool{}
	for _, t := range trials {
		if stream := s.carriage(t); stream.NeedsFFmpeg() && !tried[stream.Codec] {
			tried[stream.Codec] = true
			if _, err := s.encode(ctx, t, gen.Step{Format: t.Format, Frames: 1}); err != nil {
				return fmt.Errorf("cannot send %s: %w", t.Name, err)
			}
		}
	}
	return nil
}

// show puts a format on the air, carried as t says.
func (s *station) show(ctx context.Context, t trial, f afd.Format) error {
	steady, err := s.encode(ctx, t, gen.Step{Format: f, Frames: clipFrames})
	if err != nil {
		return err
	}
	queue := []*gen.Clip{steady}
	if t.midGOP && f == t.Format {
		change, err := s.encode(ctx, t, gen.Step{Format: t.From, Frames: 3}, gen.Step{Format: f, Frames: clipFrames - 3, MidGOP: true})
		if err != nil {
			return err
		}
		queue = []*gen.Clip{change, steady}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.queue = queue
	return nil
}

func (s *station) next() *gen.Clip {
	s.mu.Lock()
	defer s.mu.Unlock()
	clip := s.queue[0]
	if len(s.queue) > 1 {
		s.queue = s.queue[1:]
	}
	return clip
}

// transmit writes one clip after another, until w fails.
func (s *station) transmit(_ context.Context, w io.Writer) error {
	var splicer gen.Splicer
	for {
		if err := splicer.Append(w, s.next()); err != nil {
			return err
		}
	}
}
