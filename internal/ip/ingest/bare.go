package ingest

import (
	"bytes"
	"net/netip"
	"slices"
	"time"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
)

const (
	// A sender has stopped when it has been silent for twice its longest pause so
	// far, but at least senderPause and at most longestPause.
	longestPause = time.Second
	// maxHeld bounds what is kept of other senders meanwhile, in bytes.
	maxHeld = 1 << 20
)

// bareFlow does for a stream without RTP headers what a sequence.Sequencer does with
// them: it follows one sender on one leg until that stops, and drops duplicates.
type bareFlow struct {
	stream  *stream
	counts  media.Flow
	foreign int64
	recent  recentDatagrams

	sender       origin
	begun        bool
	heard, pause time.Duration
	// held has what others have sent since the sender was last heard.
	held      []heldDatagram
	heldBytes int
}

type origin struct {
	leg  int
	from netip.AddrPort
}

type heldDatagram struct {
	origin
	datagram.Datagram
}

func (b *bareFlow) Media(leg int, d *datagram.Datagram) {
	from := origin{leg, d.From}
	if d.Cut > 0 || len(d.Data) == 0 || !b.begun && !mayBeTS(d.Data) {
		b.counts.Legs[leg].Malformed++
		return
	}
	b.counts.Legs[leg].Received++
	if !b.begun {
		b.begun, b.sender, b.heard = true, from, d.Time
	}
	if len(b.held) > 0 && (from == b.sender || b.heldBytes > maxHeld) {
		for i := range b.held {
			b.drop(b.held[i].origin)
		}
		b.held, b.heldBytes = slices.Delete(b.held, 0, len(b.held)), 0
	}
	if from == b.sender {
		b.pause = max(b.pause, d.Time-b.heard)
		b.take(d)
		return
	}
	b.held, b.heldBytes = append(b.held, heldDatagram{from, d.Clone()}), b.heldBytes+len(d.Data)+storedOverhead
	b.Tick(d.Time)
}

// FEC does nothing: parity needs sequence numbers.
func (b *bareFlow) FEC(int, *datagram.Datagram) {}

func (b *bareFlow) Tick(now time.Duration) {
	if len(b.held) > 0 && now-b.heard > min(max(2*b.pause, senderPause), longestPause) {
		b.Flush()
	}
}

// Flush goes over to the first sender that is held, and to another when that has no more.
func (b *bareFlow) Flush() {
	last := map[origin]int{}
	for i := range b.held {
		last[b.held[i].origin] = i
	}
	for i := range b.held {
		h := &b.held[i]
		if h.origin != b.sender && last[b.sender] > i {
			b.drop(h.origin)
			continue
		}
		if h.leg != b.sender.leg {
			b.stream.Restart()
		} else if h.from != b.sender.from {
			b.counts.Restarts++
		}
		b.sender = h.origin
		b.take(&h.Datagram)
	}
	b.held, b.heldBytes, b.pause = nil, 0, 0
}

func (b *bareFlow) drop(from origin) {
	if from.leg == b.sender.leg {
		b.foreign++
	}
}

func (b *bareFlow) take(d *datagram.Datagram) {
	b.heard = d.Time
	counts := &b.counts.Legs[b.sender.leg]
	if b.recent.isDuplicate(d.Data) {
		counts.Duplicates++
	} else if packets, _ := b.stream.unwrap(d.Data); len(packets) > 0 {
		b.stream.write(packets, nil)
	} else {
		counts.Received--
		counts.Malformed++
	}
}

func (b *bareFlow) Counts() media.Flow {
	counts := b.counts
	counts.Legs = slices.Clone(counts.Legs)
	return counts
}

func (b *bareFlow) Foreign() int64 { return b.foreign }

// recentDatagrams tells duplicates by their content.
type recentDatagrams struct {
	ring [8]struct {
		data     []byte
		repeated bool
	}
	next int
	// doubling says that the last datagram that could prove it came twice.
	doubling bool
}

// isDuplicate reports whether data is a second copy. A stream may well repeat its
// stuffing, so that counts only while everything else is coming twice too.
func (r *recentDatagrams) isDuplicate(data []byte) bool {
	stuffing := false
	for i := range r.ring {
		earlier := &r.ring[i]
		expected := r.doubling && !earlier.repeated
		if stuffing && !expected || !bytes.Equal(earlier.data, data) {
			continue
		}
		if stuffing = !expected && !hasContent(data); !stuffing {
			earlier.repeated, r.doubling = true, true
			return true
		}
	}
	oldest := &r.ring[r.next]
	r.doubling = r.doubling && (oldest.repeated || !hasContent(oldest.data))
	oldest.data, oldest.repeated = append(oldest.data[:0], data...), false
	r.next = (r.next + 1) % len(r.ring)
	return false
}

// hasContent reports whether data has a packet that is neither null nor stuffing.
// Its continuity counter keeps a stream from sending that again so soon.
func hasContent(data []byte) bool {
	const stuffingValues = 4 // the most different bytes in any pattern of stuffing
	for ; len(data) >= ts.PacketSize; data = data[1:] {
		at := bytes.IndexByte(data, ts.SyncByte)
		if at < 0 || at > len(data)-ts.PacketSize {
			break
		}
		if data = data[at:]; !ts.StartsPacket(data) || (*ts.Packet)(data).PID() == ts.NullPID {
			continue
		}
		payload := [ts.PacketSize - ts.HeaderSize]byte(data[ts.HeaderSize:])
		if slices.Sort(payload[:]); len(slices.Compact(payload[:])) > stuffingValues {
			return true
		}
	}
	return false
}
