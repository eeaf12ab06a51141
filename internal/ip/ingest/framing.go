package ingest

import (
	"bytes"

	"example.com/aspectd/internal/ip/timingdata"
	"example.com/aspectd/internal/mpegts/ts"
)

// A sender puts a transport stream into payloads in one of two ways. It may send whole
// packets, perhaps followed by padding or timing data that must be removed. Or it may cut
// the stream anywhere, as FFmpeg does, and then every byte belongs to the stream.

// packetLayout is the size of each transport packet, and how many bytes precede its sync byte.
type packetLayout struct{ size, lead int }

// Packets are plain, or have a time stamp before them, or Reed-Solomon parity after.
var layouts = [...]packetLayout{{ts.PacketSize, 0}, {ts.StampedSize, ts.StampedSize - ts.PacketSize}, {ts.ParitySize, 0}}

const (
	// proofPackets evenly spaced packets are taken as proof of a transport stream.
	// Any proofSize bytes of a transport stream hold that many.
	proofPackets = 3
	proofSize    = proofPackets * ts.ParitySize
)

// scan counts the whole packets from the start of payload, and returns where the
// last one ends. It steps over damaged packets, unless the first is one.
func (l packetLayout) scan(payload []byte) (count, end int) {
	for at := 0; at+l.size <= len(payload); at += l.size {
		if ts.StartsPacket(payload[at+l.lead:]) {
			count, end = count+1, at+l.size
		} else if at == 0 {
			break
		}
	}
	return count, end
}

// wholePackets returns the packets of a payload and their layout, or nil if the payload does
// not consist of whole packets. A single packet can fit two layouts, and then usual wins.
func wholePackets(payload []byte, usual packetLayout) ([]byte, packetLayout) {
	best := usual
	count, end := 0, 0
	if usual.size != 0 {
		count, end = usual.scan(payload)
	}
	for i := 0; i < len(layouts) && end < len(payload); i++ {
		n, e := layouts[i].scan(payload)
		fitsBetter := n == count && e == len(payload) && best != usual
		if n > count || fitsBetter {
			best = layouts[i]
			count, end = n, e
		}
	}
	mostlyPackets := 2*count*best.size > end
	if mostlyPackets && best.isTrailer(payload[end:], count) {
		return payload[:end], best
	}
	return nil, usual
}

// isTrailer reports whether rest, which follows count whole packets, is something other than
// the start of one more.
func (l packetLayout) isTrailer(rest []byte, count int) bool {
	if isFill(rest) || timingdata.Is(rest) {
		return true
	}
	return count > 1 && len(rest) > l.lead && !ts.StartsPacket(rest[l.lead:])
}

// isFill reports whether b is empty, all 0x00 or all 0xFF.
func isFill(b []byte) bool {
	if len(b) == 0 {
		return true
	}
	return (b[0] == 0 || b[0] == 0xFF) && bytes.Count(b, b[:1]) == len(b)
}

// hasPackets reports whether data is mostly transport packets, wherever it was cut.
func hasPackets(data []byte) bool {
	for _, l := range layouts {
		for first := range min(2*l.size, len(data)) {
			if data[first] != ts.SyncByte {
				continue
			}
			count := 0
			for at := first; at < len(data); at += l.size {
				if ts.StartsPacket(data[at:]) {
					count++
				}
			}
			if count >= proofPackets && 2*count*l.size > len(data) {
				return true
			}
		}
	}
	return false
}

// mayBeTS reports whether a payload has transport packets, or is too short to tell.
func mayBeTS(payload []byte) bool {
	if len(payload) < proofSize {
		return true
	}
	packets, _ := wholePackets(payload, layouts[0])
	return packets != nil || hasPackets(payload)
}

// deframer takes the transport stream out of one sender's payloads.
type deframer struct {
	layout packetLayout // zero until whole packets have come
	// unaligned is above 0 while the sender cuts the stream anywhere. Such a payload can look
	// like whole packets by chance, so it takes several in a row to count this down to 0.
	unaligned int
	// stub is a short payload that came among whole packets, and begins like one. The
	// next payload shows whether it was the start of a packet, or a keep-alive.
	stub []byte
}

// unwrap returns the bytes of a payload that belong to the stream, and reports whether the
// payload is well formed. A keep-alive is well formed, and has no such bytes.
func (f *deframer) unwrap(payload []byte) ([]byte, bool) {
	packets, layout := wholePackets(payload, f.layout)
	stub := f.stub
	f.stub = nil
	amongWhole := f.unaligned == 0 && f.layout.size != 0
	switch {
	case packets != nil:
		f.layout, f.unaligned = layout, max(f.unaligned-1, 0)
		if f.unaligned == 0 {
			return packets, true
		}
		return payload, true
	case len(payload) >= proofSize:
		if !hasPackets(payload) {
			return nil, false
		}
	case len(payload) == 0:
		f.stub = stub
		return nil, true
	case amongWhole && stub == nil:
		if ts.StartsPacket(payload[min(f.layout.lead, len(payload)):]) {
			f.stub = bytes.Clone(payload)
		}
		return nil, true
	case f.unaligned == 0 && stub == nil && bytes.IndexByte(payload, ts.SyncByte) < 0:
		return payload, true // no packet has begun, so this does not show how the sender cuts
	}
	f.unaligned = proofPackets
	if stub != nil {
		return append(stub, payload...), true
	}
	return payload, true
}

// isKeepAlive reports whether a payload without packets is a keep-alive. The alternatives are
// an empty payload, as in ST 2022-3, and timing data alone, as in ST 2022-4.
func isKeepAlive(payload []byte) bool { return len(payload) > 0 && !timingdata.Is(payload) }
