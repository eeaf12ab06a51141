package mpegts

import (
	"encoding/binary"

	"example.com/aspectd/internal/mpegts/ts"
)

// longestRun is the most packets that are searched in one go. When a video header turns up
// among them, the packets after it are looked at twice, so a run must not be too long.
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
	if d.hasNewSelection {
		d.reselect()
	}
	s := d.byPID[p.PID()]
	if s == nil || !s.continuesVideo(p) || !s.isSteady(d.elapsed) {
		d.route(p)
		return 1
	}
	parser := s.video.parser
	n := runLength(b, spacing)
	end := (n-1)*spacing + ts.PacketSize
	// Keep only the packets that end before anything that the parser must read.
	quietEnd := ts.HeaderSize + parser.Quiet(b[ts.HeaderSize:end])
	for n > 0 && end > quietEnd {
		n--
		end -= spacing
	}
	if n == 0 {
		d.route(p)
		return 1
	}
	last := (*ts.Packet)(b[end-ts.PacketSize:])
	d.packets += int64(n)
	s.remember(last)
	parser.Skip(n*(ts.PacketSize-ts.HeaderSize), last[ts.HeaderSize:])
	return n
}

// continuesVideo reports whether p holds nothing but the next bytes of a video stream.
// It is kept short enough to be inlined.
func (s *pidStream) continuesVideo(p *ts.Packet) bool {
	if s.video == nil || s.video.pes.InHeader() {
		return false
	}
	return s.content != "" && p.Plain() && s.follows(p)
}

// runLength counts the first packet of b, and those after it whose headers differ only in
// that the continuity counter advances. It stops where a header might split a start code.
func runLength(b []byte, spacing int) int {
	// A header is read as a little-endian word, which puts the counter in the top byte.
	const (
		oneCount = 1 << 24
		carry    = 0x20 << 24 // set when the counter of a plain packet passes 15
		last     = ts.PacketSize - 1
	)
	p := (*ts.Packet)(b)
	expected := binary.LittleEndian.Uint32(p[:])
	n := 1
	for at := spacing; n < longestRun && at <= len(b)-ts.PacketSize; at += spacing {
		expected += oneCount
		if expected&carry != 0 {
			expected -= 16 * oneCount
		}
		next := (*ts.Packet)(b[at : at+ts.PacketSize])
		if binary.LittleEndian.Uint32(next[:]) != expected {
			break
		}
		// A start code may be split here if p ends in 00 00 or 00 01, or ends in 00 and next opens with 00.
		if p[last] <= 1 && (p[last-1] == 0 || next[ts.HeaderSize] == 0) {
			break
		}
		p = next
		n++
	}
	return n
}
