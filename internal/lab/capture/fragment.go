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
	// An incomplete packet is abandoned after so many fragments of other packets. That
	// is long before IPv4's 16-bit identification can wrap round to the same number.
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
	began int64 // how many fragments the reassembler had seen when the first of these came
	data  []byte
	have  []bool // for each unit of data
	size  int    // 0 until the last fragment has come
}

// join reports whether p is a whole packet. If p is the last missing fragment of one, join makes it that packet.
func (r *reassembler) join(p *ipPacket) bool {
	if !p.isFragment() {
		return true
	}
	if len(p.payload) < p.size {
		return p.offset == 0 // the snap length has cut it, so its start is all there will be
	}
	r.fragments++
	tooLong := p.offset+p.size > maxPacket
	misaligned := p.more && p.size%fragmentUnit != 0
	if tooLong || misaligned {
		return false
	}
	r.abandonOld()
	i := slices.IndexFunc(r.partials, func(other *partial) bool { return other.packetID == p.packetID })
	if i < 0 {
		i = len(r.partials)
		r.partials = append(r.partials, &partial{packetID: p.packetID, began: r.fragments})
	}
	whole := r.partials[i]
	whole.add(p)
	if whole.size == 0 || len(whole.start()) < whole.size {
		return false
	}
	r.partials = slices.Delete(r.partials, i, i+1)
	p.payload, p.size = whole.data[:whole.size], whole.size
	return true
}

// abandonOld gives up the oldest incomplete packets, while there are too many or they have waited too long.
func (r *reassembler) abandonOld() {
	for len(r.partials) > 0 {
		oldest := r.partials[0]
		if len(r.partials) <= maxPartials && r.fragments-oldest.began <= partialLife {
			return
		}
		r.abandoned = append(r.abandoned, oldest)
		r.partials = r.partials[1:]
	}
}

func (w *partial) add(p *ipPacket) {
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

// nextAbandoned fills in d from the start of an abandoned packet, so that it is counted as a
// datagram that was cut short. Once the capture has ended, every incomplete packet is abandoned.
func (x *frameParser) nextAbandoned(d *datagram.Datagram, ended bool) bool {
	r := &x.fragments
	if ended {
		r.abandoned, r.partials = append(r.abandoned, r.partials...), nil
	}
	for len(r.abandoned) > 0 {
		p := ipPacket{packetID: r.abandoned[0].packetID, payload: r.abandoned[0].start()}
		r.abandoned = r.abandoned[1:]
		next, rest, found := p.open(d)
		if !found {
			found = x.walk(d, next, rest)
		}
		if found {
			return true
		}
	}
	return false
}
