package recording

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync"
	"time"

	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/lab/recording/track"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/timeline"
)

// intercepted is a Sink whose pictures go to a function instead.
type intercepted struct {
	media.Sink
	picture func(media.Picture)
}

func (i intercepted) Picture(p media.Picture) { i.picture(p) }

// forgiving is a source that takes an early end for a warning, once it has had pictures.
type forgiving struct {
	media.Source
	warn func(string)
}

func (f forgiving) Run(ctx context.Context, sink media.Sink) error {
	err := f.Source.Run(ctx, sink)
	early, isEarly := errors.AsType[earlyEnd](err)
	hasFrames := func(s media.Service) bool { return s.Frames > 0 }
	if !isEarly || !slices.ContainsFunc(f.Summary().Services, hasFrames) {
		return err
	}
	f.warn(early.Error() + ": these results are for what was read")
	return nil
}

// input returns the pictures of an opened stream.
func (s *stream) input(ctx context.Context, name string) (*input.Input, error) {
	options := s.options.Options
	if s.packets == nil {
		return input.OpenReader(ctx, name, s, options)
	}
	isForFlows := options.Network != nil || options.SDP != nil || options.Flow.String() != ""
	if !isForFlows {
		return &input.Input{Source: s.source(), Pacing: timeline.File}, nil
	}
	s.warn("a network carries only the video, so what the container says of it is not used")
	r, w := io.Pipe()
	s.Reader, s.closers = r, append(s.closers, r)
	source := track.NewSource(s.packets, s, track.Config{Lead: s.lead(), Stream: w, NeedsStream: true})
	go func() { w.CloseWithError(source.Run(ctx, media.PictureFunc(func(media.Picture) {}))) }()
	return input.OpenReader(ctx, name, s, options)
}

// lead keeps the times in a transport stream above zero, from its first PCR on.
func (s *stream) lead() media.Ticks {
	if s.options.KeepTimes {
		return 0
	}
	return 14 * media.Second / 10
}

// source returns a container's pictures.
func (s *stream) source() media.Source {
	return track.NewSource(s.packets, s, track.Config{
		Selection: s.options.Selection, Authority: s.options.Authority, Lead: s.lead(), KeepTimes: s.options.KeepTimes,
		Stream: s.options.Stream, NeedsStream: s.options.NeedsStream, Cropped: s.options.Cropped, Warn: s.warn,
	})
}

// slack is how far one programme of a multiplex may be ahead of another.
const slack = 3 * time.Second

// limited is a source that gives only the first part of each of its streams, by their own time.
type limited struct {
	media.Source
	length time.Duration

	mu      sync.Mutex
	dropped map[media.Stream]int64
}

func (l *limited) Run(ctx context.Context, sink media.Sink) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	return l.Source.Run(ctx, intercepted{sink, func(p media.Picture) {
		if p.Time < l.length {
			sink.Picture(p)
			return
		}
		l.mu.Lock()
		defer l.mu.Unlock()
		l.dropped[p.Stream]++
		if p.Time >= l.length+slack {
			stop()
		}
	}})
}

// Summary leaves out the frames that were read past the limit.
func (l *limited) Summary() media.Summary {
	summary := l.Source.Summary()
	l.mu.Lock()
	defer l.mu.Unlock()
	for i, service := range summary.Services {
		summary.Services[i].Frames -= l.dropped[service.Stream]
	}
	return summary
}
