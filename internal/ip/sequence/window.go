package sequence

import (
	"math"
	"time"
)

// maxSlots limits the size of the window. It is almost a second of 3G-SDI video.
const maxSlots = 1 << 18

// packetSlot is what is known of one packet number.
type packetSlot struct {
	packet  *buffer
	noticed time.Duration // when this packet, or a later one, first came
	stamp   uint32
	// fingerprint is the hash of the first payload that a leg brought, or 0.
	fingerprint uint16
	legs        uint8 // a bit for each leg that brought the packet
	filled      bool  // a leg or FEC supplied the packet before it was given up
}

// reorderWindow is a ring of slots, for the packet numbers from tail to high.
type reorderWindow struct {
	slots []packetSlot // its length is a power of two

	counted int64 // the packets below this have been added to the counters
	kept    int64 // the packets below this have been freed
	next    int64 // the packets below this have been delivered or given up
	high    int64 // the highest number that has a slot
}

func (w *reorderWindow) slot(n int64) *packetSlot { return &w.slots[n&int64(len(w.slots)-1)] }

func (w *reorderWindow) tail() int64 { return min(w.counted, w.kept) }

// remembers reports whether packet n has a slot that has not been counted yet.
func (w *reorderWindow) remembers(n int64) bool { return n >= w.counted && n <= w.high }

// moveTo empties the window, and makes n the next packet to deliver.
func (w *reorderWindow) moveTo(n int64) {
	*w = reorderWindow{slots: w.slots, counted: n, kept: n, next: n, high: n - 1}
}

// grow makes room for the slots up to n.
func (w *reorderWindow) grow(n int64) {
	size := max(len(w.slots), 64)
	for int64(size) <= n-w.tail() {
		size *= 2
	}
	old := *w
	w.slots = make([]packetSlot, size)
	for i := w.tail(); i <= w.high; i++ {
		*w.slot(i) = *old.slot(i)
	}
}

// extend adds empty slots up to n.
func (q *Sequencer) extend(n int64) {
	if n-q.high > maxSlots/2 {
		q.skipTo(n)
	} else if oldest := n - maxSlots + 1; oldest > q.tail() {
		q.giveUpBelow(oldest)
		q.countBelow(oldest)
		q.dropBelow(oldest)
	}
	if n-q.tail() >= int64(len(q.slots)) {
		q.grow(n)
	}
	for ; q.high < n; q.high++ {
		*q.slot(q.high + 1) = packetSlot{noticed: q.now}
	}
}

// skipTo moves the window to n across an outage that is too long for slots, and counts the loss.
func (q *Sequencer) skipTo(n int64) {
	q.drain()
	missed := n - q.next
	q.lost += missed
	q.unreported += missed
	for i := range q.legs {
		q.legs[i].counts.Lost += missed
	}
	q.moveTo(n)
}

// drain delivers, counts and frees all that the window holds.
func (q *Sequencer) drain() {
	q.giveUpBelow(q.high + 1)
	q.retire(math.MaxInt64)
	q.dropBelow(q.high + 1)
	q.spare = append(q.spare, q.groups...)
	q.groups = q.groups[:0]
}

// retire counts the slots that were noticed before the given time. No leg can still bring those.
func (q *Sequencer) retire(before time.Duration) {
	n := q.counted
	for n < q.next && q.slot(n).noticed < before {
		n++
	}
	q.countBelow(n)
}

// countBelow adds the slots below n to the counters of the flow and of each leg.
func (q *Sequencer) countBelow(n int64) {
	everyLeg := uint8(1)<<len(q.legs) - 1
	for ; q.counted < n; q.counted++ {
		s := q.slot(q.counted)
		if s.legs == everyLeg {
			continue
		}
		if s.filled && s.legs == 0 {
			q.repaired++
		}
		for i := range q.legs {
			l := &q.legs[i]
			if s.legs&l.bit != 0 {
				continue
			}
			l.counts.Lost++
			if s.filled && s.legs != 0 {
				l.counts.Covered++
			} else if s.filled {
				l.counts.Repaired++
			}
		}
	}
}

// dropBelow frees the packets below n.
func (q *Sequencer) dropBelow(n int64) {
	for ; q.kept < n; q.kept++ {
		if s := q.slot(q.kept); s.packet != nil {
			q.pool.put(s.packet)
			s.packet = nil
		}
	}
}

type buffer struct{ data []byte }

// pool reuses buffers, so that a steady flow allocates none.
type pool struct {
	free []*buffer
	// held is the bytes in buffers that are in use.
	held int
}

// get returns an empty buffer with room for size bytes.
func (p *pool) get(size int) *buffer {
	const grain = 128
	var b *buffer
	if last := len(p.free) - 1; last >= 0 {
		b, p.free = p.free[last], p.free[:last]
	} else {
		b = new(buffer)
	}
	if cap(b.data) < max(size, 1) {
		b.data = make([]byte, (size/grain+1)*grain)
	}
	b.data = b.data[:0]
	p.held += cap(b.data)
	return b
}

func (p *pool) copyOf(data []byte) *buffer {
	b := p.get(len(data))
	b.data = append(b.data, data...)
	return b
}

func (p *pool) put(b *buffer) {
	p.held -= cap(b.data)
	p.free = append(p.free, b)
}
