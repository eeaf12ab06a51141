package ingest

import (
	"time"

	"github.com/pion/rtp"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts"
	"example.com/aspectd/internal/mpegts/ts"
)

// stream is the payload of a flow that carries a transport stream.
type stream struct {
	source             *Source
	demux              *mpegts.Demux
	writeErr, closeErr error

	// kind names the standard once the flow has shown that it is not ST 2022-2.
	kind        string
	size, sizes int // of the last payload, and how often that has changed

	// These are for a bare stream, which has no sequence to count its legs.
	legs      []media.Leg
	active    int
	heard     time.Duration
	unaligned bool
}

func newStream(s *Source, legs int) *stream {
	return &stream{source: s, demux: mpegts.New(&s.sink, s.selection), legs: make([]media.Leg, legs)}
}

func (s *stream) Packet(p *rtp.Packet, lost int) {
	if lost > 0 {
		s.demux.Gap()
	}
	packets, _ := splitTS(p.Payload)
	// A constant rate has one size, and perhaps another in its last datagram.
	const constantSizes = 2
	if len(packets) != s.size && s.sizes <= constantSizes {
		s.size, s.sizes = len(packets), s.sizes+1
	}
	if len(packets) < len(p.Payload) {
		s.kind = "ST 2022-4"
	} else if s.kind == "" && (len(packets) == 0 || s.sizes > constantSizes) {
		s.kind = "ST 2022-3"
	}
	s.write(packets)
}

func (s *stream) Restart() {
	s.demux.Gap()
	s.kind, s.size, s.sizes = "", 0, 0
}

// bare takes a datagram that has no RTP header. Two such legs cannot be merged,
// so one is used until it falls silent.
func (s *stream) bare(leg int, d *datagram.Datagram) {
	offset := syncOffset(d.Data)
	s.unaligned = s.unaligned || offset >= 0 && len(d.Data)%ts.PacketSize != 0 && len(d.Data)%size204 != 0
	tooShortToTell := s.unaligned && len(d.Data) < 3*size204
	if d.Cut > 0 || offset < 0 && !tooShortToTell {
		s.legs[leg].Malformed++
		return
	}
	s.legs[leg].Received++
	if leg != s.active {
		if s.legs[s.active].Received > 0 && d.Time-s.heard < senderPause {
			return
		}
		s.active = leg
		s.demux.Gap()
	}
	s.heard = d.Time
	s.write(d.Data)
}

func (s *stream) write(packets []byte) {
	if w := s.source.options.Stream; w != nil && s.writeErr == nil {
		s.source.mu.Unlock()
		_, s.writeErr = w.Write(packets)
		s.source.mu.Lock()
	}
	_, _ = s.demux.Write(packets) // fails only after Flush
}

func (s *stream) Flush() { s.closeErr = s.demux.Close() }

// Damage has nothing to add to the demux's own summary.
func (s *stream) Damage() []media.Count { return nil }

func (s *stream) Err() error { return s.closeErr }
