package ingest

import (
	"github.com/pion/rtp"

	"example.com/aspectd/internal/ip/timingdata"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts"
	"example.com/aspectd/internal/mpegts/ts"
)

// tsPayload is the unpacker for a flow that carries a transport stream.
type tsPayload struct {
	source   *Source
	demux    *mpegts.Demux
	closeErr error

	// kind names the standard once the flow has shown that it is not ST 2022-2.
	kind        string
	size        int // the bytes of packets in the last payload
	sizeChanges int
	deframer
	nulls nullRestorer
}

func (s *tsPayload) Packet(p *rtp.Packet, lost int) {
	packets, ok := s.unwrap(p.Payload)
	if lost > 0 || !ok {
		s.demux.Gap()
	}
	if len(packets) >= ts.PacketSize || !isKeepAlive(p.Payload) {
		s.classify(p.Payload, packets)
	}
	s.write(packets, p.Payload[min(len(packets), len(p.Payload)):])
}

// classify works out the standard from a payload and the packets in it.
func (s *tsPayload) classify(payload, packets []byte) {
	// A constant rate has one size, and perhaps another in its last datagram.
	const constantSizes = 2
	if len(packets) != s.size && s.sizeChanges <= constantSizes {
		s.size = len(packets)
		s.sizeChanges++
	}
	hasTiming := len(packets) < len(payload) && timingdata.Is(payload[len(packets):])
	variableRate := len(packets) == 0 || s.sizeChanges > constantSizes
	if hasTiming {
		s.kind = "ST 2022-4"
	} else if s.kind == "" && s.unaligned == 0 && variableRate {
		s.kind = "ST 2022-3"
	}
}

func (s *tsPayload) Restart() {
	s.demux.Gap()
	s.kind = ""
	s.size, s.sizeChanges = 0, 0
	s.deframer, s.nulls = deframer{}, nullRestorer{}
}

// write passes packets to Options.Stream and to the demux. trailer is whatever followed them
// in their payload. Null packets are put back for Options.Stream only, as the demux ignores them.
func (s *tsPayload) write(packets, trailer []byte) {
	if w := s.source.options.Stream; w != nil && s.source.streamErr == nil {
		s.source.mu.Unlock()
		s.source.streamErr = s.nulls.write(w, packets, trailer, s.layout)
		s.source.mu.Lock()
	}
	_, _ = s.demux.Write(packets) // fails only after Flush
}

func (s *tsPayload) Flush() { s.closeErr = s.demux.Close() }

// Damage has nothing to add to the demux's own summary.
func (s *tsPayload) Damage() media.Damage { return nil }

func (s *tsPayload) Err() error { return s.closeErr }
