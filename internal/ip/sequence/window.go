package sequence

import (
	"math"
	"time"
)

// maxSlots bounds the window: almost a second of 3G video.
const maxSlots = 1 << 18

// slot is what is known of one sequence number.
type slot struct {
	packet  *buffer
	noticed time.Duration // when it, or a later packet, first came
	stamp   uint32
	// fingerprint is of the payload that a leg brought first, or 0.
	fingerprint uint16
	legs        uint8 // a bit for each leg that brought it
	filled      bool  // by a leg or by FEC, and in time
}

// window is a ring of the slots from tail to high.
type window struct {
	slots []slot
	// The slots below counted are in the counters, those below kept hold no
	// packet, and those below next have been delivered or given up.
	counted, kept, next, high int64
}

func (w *window) slot(n int64) *slot { return &w.slots[n&int64(len(w.slots)-1)] }

func (w *window) tail() int64 { return min(w.counted, w.kept) }

// moveTo empties the window, with n as the next sequence number.
func (w *window) moveTo(n int64) { w.counted, w.kept, w.next, w.high = n, n, n, n-1 }

// grow makes room for the slots up to n.
func (w *window) grow(n int64) {
	size := max(len(w.slots), 64)
	for int64(size) <= n-w.tail() {
		size *= 2
	}
	old := *w
	w.slots = make([]slot, size)
	for i := w.tail(); i <= w.high; i++ {
		*w.slot(i) = *old.slot(i)
	}
}

// extend adds empty slots up to n.
func (f *Flow) extend(n int64) {
	if n-f.high > maxSlots/2 {
		f.skipTo(n)
	} else if oldest := n - maxSlots + 1; oldest > f.tail() {
		f.giveUpBelow(oldest)
		f.countBelow(oldest)
		f.dropBelow(oldest)
	}
	if n-f.tail() >= int64(len(f.slots)) {
		f.grow(n)
	}
	for ; f.high < n; f.high++ {
		*f.slot(f.high + 1) = slot{noticed: f.now}
	}
}

// skipTo counts an outage too long to be given slots.
func (f *Flow) skipTo(n int64) {
	f.drain()
	missed := n - f.next
	f.lost += missed
	f.unreported += missed
	for i := range f.legs {
		f.legs[i].counts.Lost += missed
	}
	f.moveTo(n)
}

// drain delivers, counts and frees all that the window holds.
func (f *Flow) drain() {
	f.giveUpBelow(f.high + 1)
	f.retire(math.MaxInt64)
	f.dropBelow(f.high + 1)
	f.spare, f.groups = append(f.spare, f.groups...), f.groups[:0]
}

// retire counts the slots from before a time, which no leg can still bring.
func (f *Flow) retire(before time.Duration) {
	n := f.counted
	for n < f.next && f.slot(n).noticed < before {
		n++
	}
	f.countBelow(n)
}

func (f *Flow) countBelow(n int64) {
	everyLeg := uint8(1)<<len(f.legs) - 1
	for ; f.counted < n; f.counted++ {
		s := f.slot(f.counted)
		if s.legs == everyLeg {
			continue
		}
		if s.filled && s.legs == 0 {
			f.repaired++
		}
		for i := range f.legs {
			l := &f.legs[i]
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
func (f *Flow) dropBelow(n int64) {
	for ; f.kept < n; f.kept++ {
		if s := f.slot(f.kept); s.packet != nil {
			f.pool.put(s.packet)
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
