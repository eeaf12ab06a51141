package recording

import (
	"context"
	"sync"
	"time"

	"example.com/aspectd/internal/media"
)

// limit returns a source that gives only the first part of each of its streams, by their own time.
func limit(source media.Source, length time.Duration) media.Source {
	return &limited{Source: source, length: length, dropped: map[media.Stream]int64{}}
}

// slack is how far one programme of a multiplex may be ahead of another.
const slack = 3 * time.Second

type limited struct {
	media.Source
	length time.Duration

	mu      sync.Mutex
	dropped map[media.Stream]int64
}

func (l *limited) Run(ctx context.Context, sink media.Sink) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	return l.Source.Run(ctx, limitedSink{sink, l, stop})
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

type limitedSink struct {
	media.Sink
	source *limited
	stop   context.CancelFunc
}

func (s limitedSink) Picture(p media.Picture) {
	if p.Time < s.source.length {
		s.Sink.Picture(p)
		return
	}
	s.source.mu.Lock()
	defer s.source.mu.Unlock()
	s.source.dropped[p.Stream]++
	if p.Time >= s.source.length+slack {
		s.stop()
	}
}
