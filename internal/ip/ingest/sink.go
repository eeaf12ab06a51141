package ingest

import (
	"sync"
	"time"

	"example.com/aspectd/internal/media"
)

// unlockedSink is the sink as a receiver sees it. It lets go of the Source's lock for each call.
type unlockedSink struct {
	sink   media.Sink
	mu     *sync.Mutex
	frames int64 // from the present receiver
}

func (s *unlockedSink) Picture(p media.Picture) {
	s.frames++
	defer unlocked(s.mu).Lock()
	s.sink.Picture(p)
}

func (s *unlockedSink) Clock(now time.Duration) {
	defer unlocked(s.mu).Lock()
	s.sink.Clock(now)
}

func (s *unlockedSink) Retuned() {
	defer unlocked(s.mu).Lock()
	s.sink.Retuned()
}
