package sequence

import (
	"encoding/binary"
	"slices"

	"example.com/aspectd/internal/ip/fec"
)

const (
	// The largest L and D of ST 2022-5.
	maxColumns, maxRows = 1020, 255
	// maxGroups bounds the FEC packets that wait for more of their members.
	maxGroups = 2048
	// maxFECSize bounds each of them, in bytes. It is more than a jumbo frame holds.
	maxFECSize = 9216
	// A rebuilt packet's timestamp is within so many seconds of a neighbour's.
	maxStampSeconds = 10

	rtpHeaderSize = 12
)

// group is an FEC packet that lacks more than one member, or one that is not due yet.
type group struct {
	base, offset, last int64
	missing            int
	parity             fec.Parity
}

func (g *group) covers(n int64) bool { return n >= g.base && n <= g.last && (n-g.base)%g.offset == 0 }

// protection is what is known of a flow's FEC.
type protection struct {
	groups []*group
	// The span of a column and of a row in packets, and the sequence numbers at
	// which they are forgotten unless more such FEC comes.
	column, row           int64
	columnUntil, rowUntil int64
	// Until here, column FEC may be on its way unseen.
	unsureUntil int64
}

// fecSpan returns how far apart two packets can be and share a matrix, or 0 without FEC.
func (f *Flow) fecSpan() int64 {
	switch {
	case f.high < f.columnUntil:
		return f.column
	case f.high < f.unsureUntil:
		return int64(f.config.FirstMatrix)
	case f.high < f.rowUntil:
		return f.row
	}
	return 0
}

func (f *Flow) allows(p *fec.Packet) bool {
	return p.Offset*p.NA <= f.config.MaxMatrix && p.Offset <= maxColumns && (p.NA <= maxRows || p.IsRow() && p.NA <= maxColumns)
}

// protect takes in an FEC packet. Most find all their members there, and cost no more.
func (f *Flow) protect(l *leg, p *fec.Packet) {
	if silence := f.now - l.heard; silence > briefSilence && f.packetsIn(silence) > 1<<14 {
		return // the base could be from a later turn of the sequence
	}
	g := group{base: nearest(l.high, p.SNBase), offset: int64(p.Offset), parity: p.Parity}
	g.last = g.base + g.offset*int64(p.NA-1)
	if g.base > f.high+maxDropout {
		return
	}
	f.learnMatrix(l, &g)
	if g.base < f.kept || g.last < f.next {
		return
	}
	for n := g.base; n <= g.last; n += g.offset {
		if !f.holds(n) {
			g.missing++
		}
	}
	if g.missing == 0 || slices.ContainsFunc(f.groups, func(o *group) bool { return o.base == g.base && o.last == g.last }) {
		return
	}
	if len(f.groups) == maxGroups {
		f.dropGroup(0)
	}
	var kept *group
	if last := len(f.spare) - 1; last >= 0 {
		kept, f.spare = f.spare[last], f.spare[:last]
	} else {
		kept = new(group)
	}
	kept.base, kept.offset, kept.last, kept.missing = g.base, g.offset, g.last, g.missing
	kept.parity.Set(&g.parity)
	f.groups = append(f.groups, kept)
	f.repair(false)
}

func (f *Flow) learnMatrix(l *leg, g *group) {
	span := g.last - g.base + g.offset
	until := f.high + 4*int64(f.config.MaxMatrix)
	if g.offset == 1 {
		if f.fecSpan() == 0 {
			f.unsureUntil = f.high + 2*int64(f.config.FirstMatrix)
		}
		f.row, f.rowUntil = span, until
		return
	}
	f.column, f.columnUntil = span+g.offset, until
	if g.last <= l.high {
		// With rows, a gap can also be mended by way of the other columns of its matrix.
		passed := g.base
		if f.high < f.rowUntil {
			passed -= g.offset
		}
		l.columnBase = max(l.columnBase, passed)
	}
}

func (f *Flow) holds(n int64) bool { return n >= f.kept && n <= f.high && f.slot(n).packet != nil }

// arrived tells the groups that packet n is now held.
func (f *Flow) arrived(n int64) {
	for _, g := range f.groups {
		if g.covers(n) {
			g.missing--
		}
	}
}

// repair rebuilds until no group lacks just one packet. One that is not due yet is
// left to come by itself, unless the flow has stopped.
func (f *Flow) repair(stopped bool) {
	for i := 0; i < len(f.groups); i++ {
		g := f.groups[i]
		switch {
		case g.missing <= 0 || g.base < f.kept || g.last < f.next:
			f.dropGroup(i)
			i--
		case g.missing == 1 && (stopped || g.last <= f.high):
			n, ok := f.rebuild(g)
			f.dropGroup(i)
			if ok {
				f.arrived(n)
			}
			i = -1
		}
	}
}

// rebuild fills the slot of a group's one missing packet, if the result is a
// packet of this flow: FEC can be damaged, or left over from another session.
func (f *Flow) rebuild(g *group) (missing int64, ok bool) {
	for n := g.base; n <= g.last; n += g.offset {
		switch {
		case f.holds(n):
			g.parity.Add(f.slot(n).packet.data)
		case missing != 0:
			return 0, false
		default:
			missing = n
		}
	}
	if missing == 0 || missing <= f.high && f.slot(missing).filled {
		return 0, false
	}
	b := f.pool.get(rtpHeaderSize + g.parity.Size())
	b.data, ok = g.parity.AppendRemainder(b.data, uint16(missing), f.ssrc)
	if !ok || !f.parse(&f.out, b.data) || !f.resembles(g, f.out.Timestamp, f.out.PayloadType) {
		f.pool.put(b)
		return 0, false
	}
	stamp := f.out.Timestamp
	if missing > f.high {
		f.extend(missing)
	}
	s := f.slot(missing)
	// One that was given up already stays lost, but can help to rebuild others.
	s.packet, s.stamp, s.filled = b, stamp, missing >= f.next
	return missing, true
}

func (f *Flow) resembles(g *group, stamp uint32, payloadType uint8) bool {
	near := func(other uint32) bool {
		apart := int64(int32(stamp - other))
		return max(apart, -apart) <= maxStampSeconds*int64(f.config.ClockRate)
	}
	for n := g.base; n <= g.last; n += g.offset {
		if f.holds(n) {
			other := f.slot(n).packet.data
			if other[1]&0x7F == payloadType && near(binary.BigEndian.Uint32(other[4:])) {
				return true
			}
		}
	}
	return payloadType == f.payloadType && near(f.head.stamp)
}

func (f *Flow) dropGroup(i int) {
	f.spare = append(f.spare, f.groups[i])
	f.groups = slices.Delete(f.groups, i, i+1)
}
