package ingest

import (
	"bytes"

	"example.com/aspectd/internal/ip/timingdata"
	"example.com/aspectd/internal/mpegts/ts"
)

// A sender puts a transport stream into payloads in one of two ways. It sends
// whole packets, perhaps with padding or timing data after them, which must come
// off. Or it cuts the stream anywhere, as FFmpeg does, and every byte counts.

// layout is how far apart packets lie, and how many bytes come before each sync byte.
type layout struct{ size, lead int }

// Packets are plain, or have a time stamp before them, or Reed-Solomon parity after.
var layouts = [...]layout{{ts.PacketSize, 0}, {ts.StampedSize, ts.StampedSize - ts.PacketSize}, {ts.ParitySize, 0}}

const (
	// proofPackets in step with each other show a transport stream, and proofSize
	// bytes of one always have that many.
	proofPackets = 3
	proofSize    = proofPackets * ts.ParitySize
)

// scan counts the whole packets from the start of payload, and returns where the
// last one ends. One in between may be damaged.
func (l layout) scan(payload []byte) (count, end int) {
	for at := 0; at+l.size <= len(payload); at += l.size {
		if ts.StartsPacket(payload[at+l.lead:]) {
			count, end = count+1, at+l.size
		} else if at == 0 {
			break
		}
	}
	return count, end
}

// wholePackets returns the packets of a payload that has only whole ones, and their
// layout; otherwise nil. One packet alone can fit two layouts, and then usual wins.
func wholePackets(payload []byte, usual layout) ([]byte, layout) {
	best, count, end := usual, 0, 0
	if usual.size != 0 {
		count, end = usual.scan(payload)
	}
	for i := 0; i < len(layouts) && end < len(payload); i++ {
		n, e := layouts[i].scan(payload)
		if n > count || n == count && e == len(payload) && best != usual {
			best, count, end = layouts[i], n, e
		}
	}
	rest := payload[end:]
	switch {
	case count == 0 || 2*count*best.size <= end:
	case isFill(rest), timingdata.Is(rest), count > 1 && len(rest) > best.lead && !ts.StartsPacket(rest[best.lead:]):
		return payload[:end], best
	}
	return nil, usual
}

func isFill(b []byte) bool {
	return len(b) == 0 || (b[0] == 0 || b[0] == 0xFF) && bytes.Count(b, b[:1]) == len(b)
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
	layout layout // zero until whole packets have come
	// unaligned is above 0 while the sender cuts anywhere. Such a payload can look
	// like padded packets by chance, so only several in a row count it down.
	unaligned int
	// stub is a short payload that came among whole packets, and opens like one. The
	// next payload shows whether it was the start of a packet, or a keep-alive.
	stub []byte
}

// unwrap returns the stream's bytes in a payload, and whether it is well formed.
// A keep-alive is, and has none.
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
		return payload, true // before any packet, this does not show how the sender cuts
	}
	f.unaligned = proofPackets
	if stub != nil {
		return append(stub, payload...), true
	}
	return payload, true
}

// isKeepAlive reports whether a payload that has no packets is neither of the kinds that ST 2022-3 and -4 allow.
func isKeepAlive(payload []byte) bool { return len(payload) > 0 && !timingdata.Is(payload) }
