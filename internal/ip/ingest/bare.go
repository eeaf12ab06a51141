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
	// far. That time is at least senderPause and at most longestPause.
	longestPause = time.Second
	// maxHeld limits how many bytes of other senders' datagrams are kept meanwhile.
	maxHeld = 1 << 20
)

// bareFlow takes the place of a sequence.Sequencer for a transport stream without RTP
// headers. It follows one sender on one leg until that sender stops, and drops duplicates.
type bareFlow struct {
	stream  *tsPayload
	counts  media.FlowCounts
	foreign int64
	recent  recentDatagrams

	started bool
	sender  senderID
	heard   time.Duration // when the sender was last heard
	pause   time.Duration // its longest pause so far
	// held is what other senders have sent since the sender was last heard.
	held      []heldDatagram
	heldBytes int
}

// senderID tells senders apart where there is no SSRC to do so.
type senderID struct {
	leg  int
	from netip.AddrPort
}

type heldDatagram struct {
	sender senderID
	datagram.Datagram
}

func (b *bareFlow) Media(leg int, d *datagram.Datagram) {
	sender := senderID{leg, d.From}
	whole := d.Cut <= 0 && len(d.Data) > 0
	if !whole || (!b.started && !mayBeTS(d.Data)) {
		b.counts.Legs[leg].Malformed++
		return
	}
	b.counts.Legs[leg].Received++
	if !b.started {
		b.started = true
		b.sender, b.heard = sender, d.Time
	}
	if len(b.held) > 0 && (sender == b.sender || b.heldBytes > maxHeld) {
		b.dropHeld()
	}
	if sender == b.sender {
		b.pause = max(b.pause, d.Time-b.heard)
		b.take(d)
		return
	}
	b.held = append(b.held, heldDatagram{sender, d.Clone()})
	b.heldBytes += len(d.Data) + storedOverhead
	b.Tick(d.Time)
}

// FEC does nothing: parity needs sequence numbers.
func (b *bareFlow) FEC(int, *datagram.Datagram) {}

// Tick switches to another sender if the present one has stopped.
func (b *bareFlow) Tick(now time.Duration) {
	if len(b.held) > 0 && now-b.heard > min(max(2*b.pause, senderPause), longestPause) {
		b.Flush()
	}
}

// Flush switches to the first sender that is held, and on to the next whenever the
// present one has no more datagrams.
func (b *bareFlow) Flush() {
	last := map[senderID]int{} // the index of each sender's last datagram
	for i := range b.held {
		last[b.held[i].sender] = i
	}
	for i := range b.held {
		h := &b.held[i]
		if h.sender != b.sender && last[b.sender] > i {
			b.countDropped(h.sender)
			continue
		}
		if h.sender.leg != b.sender.leg {
			b.stream.Restart()
		} else if h.sender.from != b.sender.from {
			b.counts.Restarts++
		}
		b.sender = h.sender
		b.take(&h.Datagram)
	}
	b.held, b.heldBytes = nil, 0
	b.pause = 0
}

func (b *bareFlow) dropHeld() {
	for i := range b.held {
		b.countDropped(b.held[i].sender)
	}
	clear(b.held)
	b.held, b.heldBytes = b.held[:0], 0
}

// countDropped counts a dropped datagram as foreign, unless it is the other leg's copy.
func (b *bareFlow) countDropped(sender senderID) {
	if sender.leg == b.sender.leg {
		b.foreign++
	}
}

// take passes on a datagram of the sender that is being followed.
func (b *bareFlow) take(d *datagram.Datagram) {
	b.heard = d.Time
	counts := &b.counts.Legs[b.sender.leg]
	duplicate := b.recent.add(d.Data)
	if duplicate {
		counts.Duplicates++
		return
	}
	packets, _ := b.stream.unwrap(d.Data)
	if len(packets) == 0 {
		counts.Received--
		counts.Malformed++
		return
	}
	b.stream.write(packets, nil)
}

func (b *bareFlow) Counts() media.FlowCounts {
	counts := b.counts
	counts.Legs = slices.Clone(counts.Legs)
	return counts
}

func (b *bareFlow) Foreign() int64 { return b.foreign }

// recentDatagrams remembers the last few datagrams, to recognise duplicates by their content.
type recentDatagrams struct {
	ring [8]struct {
		data     []byte
		repeated bool
	}
	next int
	// doubling says that the network is delivering everything twice, as far as the last
	// datagram with content shows.
	doubling bool
}

// add remembers data, unless it is a duplicate, and reports whether it is one. A stream may
// repeat its stuffing, so stuffing is a duplicate only while everything comes twice.
func (r *recentDatagrams) add(data []byte) (duplicate bool) {
	stuffing := false
	for i := range r.ring {
		earlier := &r.ring[i]
		copyExpected := r.doubling && !earlier.repeated
		if (stuffing && !copyExpected) || !bytes.Equal(earlier.data, data) {
			continue
		}
		if copyExpected || hasContent(data) {
			earlier.repeated, r.doubling = true, true
			return true
		}
		stuffing = true
	}
	oldest := &r.ring[r.next]
	if r.doubling && !oldest.repeated && hasContent(oldest.data) {
		r.doubling = false
	}
	oldest.data, oldest.repeated = append(oldest.data[:0], data...), false
	r.next = (r.next + 1) % len(r.ring)
	return false
}

// hasContent reports whether data has a packet that is neither null nor stuffing. A stream
// cannot send such a packet twice in a short time, because its continuity counter moves.
func hasContent(data []byte) bool {
	const stuffingValues = 4 // no pattern of stuffing has more different bytes than this
	for ; len(data) >= ts.PacketSize; data = data[1:] {
		at := bytes.IndexByte(data, ts.SyncByte)
		if at < 0 || at > len(data)-ts.PacketSize {
			break
		}
		data = data[at:]
		if !ts.StartsPacket(data) || (*ts.Packet)(data).PID() == ts.NullPID {
			continue
		}
		payload := [ts.PacketSize - ts.HeaderSize]byte(data[ts.HeaderSize:])
		slices.Sort(payload[:])
		distinct := slices.Compact(payload[:])
		if len(distinct) > stuffingValues {
			return true
		}
	}
	return false
}
