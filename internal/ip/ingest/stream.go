package ingest

import (
	"github.com/pion/rtp"

	"example.com/aspectd/internal/ip/timingdata"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts"
	"example.com/aspectd/internal/mpegts/ts"
)

// stream is the payload of a flow that carries a transport stream.
type stream struct {
	source   *Source
	demux    *mpegts.Demux
	closeErr error

	// kind names the standard once the flow has shown that it is not ST 2022-2.
	kind        string
	size, sizes int // of the last payload, and how often that has changed
	deframer
	restorer restorer
}

func (s *stream) Packet(p *rtp.Packet, lost int) {
	packets, ok := s.unwrap(p.Payload)
	if lost > 0 || !ok {
		s.demux.Gap()
	}
	if len(packets) >= ts.PacketSize || !isKeepAlive(p.Payload) {
		s.classify(p.Payload, packets)
	}
	s.write(packets, p.Payload[min(len(packets), len(p.Payload)):])
}

// classify tells the standard from a payload and the packets in it.
func (s *stream) classify(payload, packets []byte) {
	// A constant rate has one size, and perhaps another in its last datagram.
	const constantSizes = 2
	if len(packets) != s.size && s.sizes <= constantSizes {
		s.size, s.sizes = len(packets), s.sizes+1
	}
	if len(packets) < len(payload) && timingdata.Is(payload[len(packets):]) {
		s.kind = "ST 2022-4"
	} else if s.kind == "" && s.unaligned == 0 && (len(packets) == 0 || s.sizes > constantSizes) {
		s.kind = "ST 2022-3"
	}
}

func (s *stream) Restart() {
	s.demux.Gap()
	s.kind, s.size, s.sizes = "", 0, 0
	s.deframer, s.restorer = deframer{}, restorer{}
}

// write takes packets, and whatever followed them in their payload. The demux has no use for null packets.
func (s *stream) write(packets, trailer []byte) {
	if w := s.source.options.Stream; w != nil && s.source.streamErr == nil {
		s.source.mu.Unlock()
		s.source.streamErr = s.restorer.write(w, packets, trailer, s.layout)
		s.source.mu.Lock()
	}
	_, _ = s.demux.Write(packets) // fails only after Flush
}

func (s *stream) Flush() { s.closeErr = s.demux.Close() }

// Damage has nothing to add to the demux's own summary.
func (s *stream) Damage() media.Damage { return nil }

func (s *stream) Err() error { return s.closeErr }
