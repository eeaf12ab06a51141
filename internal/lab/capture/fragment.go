package capture

import (
	"slices"

	"example.com/aspectd/internal/ip/datagram"
)

// gopacket's defragmenters are not used: they have no bound on memory, keep the
// reader's buffer, and cannot give the start of a packet that stays incomplete.

const (
	fragmentUnit = 8 // bytes
	maxPacket    = 1 << 16
	// maxPartials is how many packets may be incomplete at once.
	maxPartials = 64
	// A packet is given up after so many fragments of others. That is long before
	// IPv4's 16 bits of identification can come round to it again.
	partialLife = 4096
)

// reassembler joins IP fragments.
type reassembler struct {
	partials  []*partial // oldest first
	abandoned []*partial
	fragments int64
}

// partial is a packet of which some fragments have come.
type partial struct {
	packetID
	began int64
	data  []byte
	have  []bool // for each unit of data
	size  int    // 0 until the last fragment has come
}

// join reports whether p is whole, which it becomes if it is the last fragment to come.
func (r *reassembler) join(p *packet) bool {
	if p.offset == 0 && !p.more {
		return true
	}
	if len(p.payload) < p.size {
		return p.offset == 0 // the snap length has cut it, so its start is all there will be
	}
	end := p.offset + p.size
	if r.fragments++; end > maxPacket || p.more && p.size%fragmentUnit != 0 {
		return false
	}
	for len(r.partials) > 0 && (len(r.partials) > maxPartials || r.fragments-r.partials[0].began > partialLife) {
		r.abandoned, r.partials = append(r.abandoned, r.partials[0]), r.partials[1:]
	}
	i := slices.IndexFunc(r.partials, func(other *partial) bool { return other.packetID == p.packetID })
	if i < 0 {
		i, r.partials = len(r.partials), append(r.partials, &partial{packetID: p.packetID, began: r.fragments})
	}
	whole := r.partials[i]
	if whole.add(p); whole.size == 0 || len(whole.start()) < whole.size {
		return false
	}
	r.partials = slices.Delete(r.partials, i, i+1)
	p.payload, p.size = whole.data[:whole.size], whole.size
	return true
}

func (w *partial) add(p *packet) {
	end := p.offset + p.size
	if units := (end + fragmentUnit - 1) / fragmentUnit; units > len(w.have) {
		w.have = append(w.have, make([]bool, units-len(w.have))...)
		w.data = append(w.data, make([]byte, units*fragmentUnit-len(w.data))...)
	}
	copy(w.data[p.offset:], p.payload)
	for at := p.offset; at < end; at += fragmentUnit {
		w.have[at/fragmentUnit] = true
	}
	if !p.more {
		w.size = end
	}
}

// start returns the data up to the first fragment that is missing.
func (w *partial) start() []byte {
	if missing := slices.Index(w.have, false); missing >= 0 {
		return w.data[:missing*fragmentUnit]
	}
	return w.data
}

// nextAbandoned gives the start of a packet that will not be completed as a datagram
// cut short, so that it is counted. Once the capture has ended, none will be.
func (x *decoder) nextAbandoned(d *datagram.Datagram, ended bool) bool {
	r := &x.fragments
	if ended {
		r.abandoned, r.partials = append(r.abandoned, r.partials...), nil
	}
	for len(r.abandoned) > 0 {
		p := packet{packetID: r.abandoned[0].packetID, payload: r.abandoned[0].start()}
		r.abandoned = r.abandoned[1:]
		if next, rest, found := p.open(d); found || x.walk(d, next, rest) {
			return true
		}
	}
	return false
}
