package ingest

import (
	"sync"
	"time"

	"example.com/aspectd/internal/ip/udp"
	"example.com/aspectd/internal/media"
)

// A transport stream's datagrams may wait in the kernel for a quarter of the time
// by which its pictures come early, within these limits.
const (
	leastReadDelay, mostReadDelay = 5 * time.Millisecond, 80 * time.Millisecond
	// leadGrowth is how much each picture adds to the least lead, which is thus forgotten in time.
	leadGrowth = 200 * time.Microsecond
)

// unlockedSink is the sink as a receiver sees it. It lets go of the Source's lock
// for each call, and times the reading of sockets.
type unlockedSink struct {
	sink    media.Sink
	mu      *sync.Mutex
	sockets *udp.Receiver // nil unless the source is live

	// These are of the present receiver.
	frames      int64
	clock, lead time.Duration
}

// begin readies the sink for a new receiver. Uncompressed video is due within two
// frames, and so is read as it comes.
func (s *unlockedSink) begin(compressed bool) {
	if s.frames, s.clock = 0, 0; compressed {
		s.setLead(4 * mostReadDelay)
	} else {
		s.setLead(0)
	}
}

func (s *unlockedSink) setLead(lead time.Duration) {
	if s.lead = lead; s.sockets != nil {
		s.sockets.SetMaxDelay(lead / 4)
	}
}

func (s *unlockedSink) Picture(p media.Picture) {
	if s.frames++; s.lead > 0 {
		s.setLead(max(min(s.lead+leadGrowth, p.Due-s.clock, 4*mostReadDelay), 4*leastReadDelay))
	}
	defer unlocked(s.mu).Lock()
	s.sink.Picture(p)
}

func (s *unlockedSink) Clock(now time.Duration) {
	s.clock = now
	defer unlocked(s.mu).Lock()
	if sink, ok := s.sink.(media.BatchSink); ok && s.sockets != nil {
		sink.ClockAt(now, s.sockets.Arrival())
	} else {
		s.sink.Clock(now)
	}
}

func (s *unlockedSink) Retuned() {
	defer unlocked(s.mu).Lock()
	s.sink.Retuned()
}

func (s *unlockedSink) Selected(number media.SelectionNumber, answer media.Answer) {
	defer unlocked(s.mu).Lock()
	media.Reply(s.sink, number, answer)
}
