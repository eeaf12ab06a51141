package conform

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/gen/ipgen"
	"example.com/aspectd/internal/lab/screen"
	"example.com/aspectd/internal/media"
)

// Broadcast is a test stream that a Capture sends to the receiver itself.
type Broadcast struct {
	// SendTo is the udp:// or rtp:// URL that the receiver takes.
	SendTo string
	// Program is the programme that it follows, or zero for any.
	Program media.Program
	// Dwell is how long each format is held.
	Dwell time.Duration
	// Patience is how long the receiver has to show the stream.
	Patience time.Duration
}

// leadIn is no case. It comes before the first, so that the switch to that is seen, and after the last.
var leadIn = afd.Format{Width: 704, Height: 576, Aspect: afd.Aspect4x3, AFD: afd.Top14x9}

// sendAndWatch repeats the formats while it watches a device or a pipe. A file, which
// something else must be recording, is read after they have been sent once.
func (v *captureRun) sendAndWatch(ctx context.Context) error {
	v.details.SentTo = v.Broadcast.SendTo
	dwell := gen.Span{Time: v.Broadcast.Dwell}.In(gen.DefaultRate)
	lead := gen.Step{Format: leadIn, Frames: gen.Span{Time: DefaultDwell}.In(gen.DefaultRate)}
	stream := gen.Stream{Sequence: gen.Sequence{lead}, Length: gen.Forever, Program: v.Broadcast.Program}
	for _, t := range v.wanted {
		stream.Sequence = append(stream.Sequence, gen.Step{Format: t.Format, Frames: dwell})
	}
	play := func(ctx context.Context) error {
		return send(ctx, v.Broadcast.SendTo, ipgen.Config{Stream: stream, SSRC: rand.Uint32()}) // so that a receiver can tell this run from the last
	}
	if !screen.IsLive(v.Name) {
		stream.Sequence, stream.Length = append(stream.Sequence, lead), 0
		if err := play(ctx); err != nil {
			return err
		}
		if info, err := os.Stat(v.Name); err == nil && info.ModTime().Before(v.results.Started) {
			return fmt.Errorf("nothing was recorded to %s while the stream was sent: name a capture device, a pipe, or a file that is being recorded", v.Name)
		}
		return v.watch(ctx)
	}

	// Twice round gives a second chance to whatever a slow start missed.
	ctx, stop := context.WithTimeout(ctx, v.Broadcast.Patience+2*gen.DefaultRate.Time(stream.Sequence.Frames()))
	defer stop()
	sent := make(chan error, 1)
	go func() {
		defer stop()
		sent <- play(ctx)
	}()
	err := v.watch(ctx)
	if err != nil && ctx.Err() != nil {
		err = fmt.Errorf("no frame came from %s while the stream was sent", v.Name)
	}
	stop()
	return cmp.Or(<-sent, err)
}
