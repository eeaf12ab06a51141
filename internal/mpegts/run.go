package mpegts

import (
	"encoding/binary"

	"example.com/aspectd/internal/mpegts/ts"
)

// longestRun bounds the packets that are looked at twice when a header turns up among them.
const longestRun = 64

// packetHandler keeps the aligner's callbacks out of Demux's API.
type packetHandler struct{ d *Demux }

func (h packetHandler) SyncLost() { h.d.gapInAll(syncLosses) }

func (h packetHandler) Packet(p *ts.Packet) { h.Run(p[:], ts.PacketSize) }

// Run is what makes the demux quick. Nearly every packet is from the middle of a
// picture, and a run of those is searched for start codes in one go, with the
// packet headers left in: they can neither hold a start code nor complete one.
func (h packetHandler) Run(b []byte, spacing int) int {
	d, p := h.d, (*ts.Packet)(b)
	if d.selecting {
		d.reselect()
	}
	s := d.byPID[p.PID()]
	if s == nil || !s.continuesVideo(p) || !s.isSteady(d.elapsed) {
		d.route(p)
		return 1
	}
	v, n := s.video, runLength(b, spacing)
	end := (n-1)*spacing + ts.PacketSize
	for quiet := ts.HeaderSize + v.parser.Quiet(b[ts.HeaderSize:end]); n > 0 && end > quiet; {
		n, end = n-1, end-spacing
	}
	if n == 0 {
		d.route(p)
		return 1
	}
	p = (*ts.Packet)(b[end-ts.PacketSize:])
	d.packets, s.counter, s.fingerprint = d.packets+int64(n), p.Counter(), p.Fingerprint()
	v.parser.Skip(n*(ts.PacketSize-ts.HeaderSize), p[ts.HeaderSize:])
	return n
}

// continuesVideo reports whether all that p holds is more of a video stream. It is kept short enough to be inlined.
func (s *stream) continuesVideo(p *ts.Packet) bool {
	inData := s.video != nil && !s.video.pes.InHeader()
	return inData && s.content != "" && p.Plain() && s.follows(p)
}

// runLength counts the first packet of b, and those after it whose headers differ only
// by counting on. It stops where a header might split a start code.
func runLength(b []byte, spacing int) int {
	const last, count, overflow = ts.PacketSize - 1, 1 << 24, 0x20 << 24 // the counter is in the top byte
	p := (*ts.Packet)(b)
	header, n := binary.LittleEndian.Uint32(p[:]), 1
	for at := spacing; n < longestRun && at <= len(b)-ts.PacketSize; at += spacing {
		if header += count; header&overflow != 0 {
			header -= 16 * count
		}
		next := (*ts.Packet)(b[at : at+ts.PacketSize])
		if binary.LittleEndian.Uint32(next[:]) != header || p[last] <= 1 && (p[last-1] == 0 || next[ts.HeaderSize] == 0) {
			break
		}
		p, n = next, n+1
	}
	return n
}
