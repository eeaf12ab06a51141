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

// pictureInterceptor is a Sink whose pictures go to a function instead.
type pictureInterceptor struct {
	media.Sink
	picture func(media.Picture)
}

func (i pictureInterceptor) Picture(p media.Picture) { i.picture(p) }

// forgivingSource turns an early end into a warning, if there were pictures before it.
type forgivingSource struct {
	media.Source
	warn func(string)
}

func (f forgivingSource) Run(ctx context.Context, sink media.Sink) error {
	err := f.Source.Run(ctx, sink)
	early, isEarly := errors.AsType[earlyEndError](err)
	hasFrames := func(s media.Service) bool { return s.Frames > 0 }
	if !isEarly || !slices.ContainsFunc(f.Summary().Services, hasFrames) {
		return err
	}
	f.warn(early.Error() + ": these results are for what was read")
	return nil
}

// input returns the pictures of an opened stream.
func (u *unwrapper) input(ctx context.Context, name string) (*input.Input, error) {
	options := u.options.Options
	if u.packets == nil {
		return input.OpenReader(ctx, name, u, options)
	}
	isForFlows := options.Network != nil || options.SDP != nil || options.Flow.String() != ""
	if !isForFlows {
		return &input.Input{Source: u.source(), Pacing: timeline.File}, nil
	}
	u.warn("a network carries only the video, so what the container says of it is not used")
	r, w := io.Pipe()
	u.Reader = r
	u.closers = append(u.closers, r)
	source := track.NewSource(u.packets, u, track.Config{Lead: u.lead(), Stream: w, NeedsStream: true})
	go func() { w.CloseWithError(source.Run(ctx, media.PictureFunc(func(media.Picture) {}))) }()
	return input.OpenReader(ctx, name, u, options)
}

// lead keeps the times in a transport stream above zero, from its first PCR on.
func (u *unwrapper) lead() media.Ticks {
	if u.options.KeepTimes {
		return 0
	}
	return 14 * media.Second / 10
}

// source returns a container's pictures.
func (u *unwrapper) source() media.Source {
	return track.NewSource(u.packets, u, track.Config{
		Selection: u.options.Selection, Authority: u.options.Authority, Lead: u.lead(), KeepTimes: u.options.KeepTimes,
		Stream: u.options.Stream, NeedsStream: u.options.NeedsStream, Cropped: u.options.Cropped, Warn: u.warn,
	})
}

// maxProgrammeSkew is how far one programme of a multiplex may be ahead of another.
const maxProgrammeSkew = 3 * time.Second

// limitedSource is a source that gives only the first part of each of its streams, by their own time.
type limitedSource struct {
	media.Source
	length time.Duration

	mu      sync.Mutex
	dropped map[media.Stream]int64
}

func (l *limitedSource) Run(ctx context.Context, sink media.Sink) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	return l.Source.Run(ctx, pictureInterceptor{sink, func(p media.Picture) {
		if p.Time < l.length {
			sink.Picture(p)
			return
		}
		l.mu.Lock()
		defer l.mu.Unlock()
		l.dropped[p.Stream]++
		if p.Time >= l.length+maxProgrammeSkew {
			stop()
		}
	}})
}

// Summary leaves out the frames that were read past the limit.
func (l *limitedSource) Summary() media.Summary {
	summary := l.Source.Summary()
	l.mu.Lock()
	defer l.mu.Unlock()
	for i, service := range summary.Services {
		summary.Services[i].Frames -= l.dropped[service.Stream]
	}
	return summary
}
