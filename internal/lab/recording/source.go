package recording

import (
	"context"
	"sync"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media"
)

// intercepted is a Sink whose pictures go to a function instead.
type intercepted struct {
	media.Sink
	picture func(media.Picture)
}

func (i intercepted) Picture(p media.Picture) { i.picture(p) }

// copied is a source that ends its run with the warnings about what FFmpeg saw.
type copied struct {
	media.Source
	log  *ffmpegLog
	warn func(string)
}

func (c copied) Run(ctx context.Context, sink media.Sink) error {
	var first afd.Format
	err := c.Source.Run(ctx, intercepted{sink, func(p media.Picture) {
		if first.Width == 0 {
			first = p.Format
		}
		sink.Picture(p)
	}})
	for _, warning := range c.log.warnings(first) {
		c.warn(warning)
	}
	return err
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
