package ingest

import (
	"sync"
	"time"

	"example.com/aspectd/internal/ip/udp"
	"example.com/aspectd/internal/media"
)

// The lead is the time by which pictures come before they are due. To save CPU, a transport
// stream's datagrams may wait in the kernel for a quarter of the smallest recent lead.
const (
	// That wait stays within these limits.
	leastReadDelay, mostReadDelay = 5 * time.Millisecond, 160 * time.Millisecond
	// Each picture adds leadGrowth to the remembered lead, so that one short lead is forgotten in time.
	leadGrowth = 200 * time.Microsecond
)

// unlockedSink wraps the caller's sink. It releases the Source's lock for each call, and
// tells the sockets how long their reading may be delayed.
type unlockedSink struct {
	sink    media.Sink
	mu      *sync.Mutex
	sockets *udp.Receiver // nil unless the source is live

	// These start afresh with each flowReceiver.
	frames      int64
	clock, lead time.Duration
}

// begin prepares the sink for a new flowReceiver. Uncompressed video is due within two
// frames, so it is read as it comes.
func (s *unlockedSink) begin(compressed bool) {
	s.frames, s.clock = 0, 0
	if compressed {
		s.setLead(4 * mostReadDelay)
	} else {
		s.setLead(0)
	}
}

func (s *unlockedSink) setLead(lead time.Duration) {
	s.lead = lead
	if s.sockets != nil {
		s.sockets.SetMaxDelay(lead / 4)
	}
}

func (s *unlockedSink) Picture(p media.Picture) {
	s.frames++
	if s.lead > 0 {
		lead := min(s.lead+leadGrowth, p.Due-s.clock)
		s.setLead(max(min(lead, 4*mostReadDelay), 4*leastReadDelay))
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

func (s *unlockedSink) Selected(number media.SelectionNumber, answer media.SelectionResult) {
	defer unlocked(s.mu).Lock()
	media.Reply(s.sink, number, answer)
}
