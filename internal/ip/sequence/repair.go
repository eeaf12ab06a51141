package sequence

import (
	"encoding/binary"
	"slices"

	"example.com/aspectd/internal/ip/fec"
)

const (
	// The largest L and D of ST 2022-5.
	maxColumns, maxRows = 1020, 255
	// maxGroups limits how many FEC packets may wait for more of their members.
	maxGroups = 2048
	// maxFECSize limits the size of each, in bytes. It is more than a jumbo frame holds.
	maxFECSize = 9216
	// A rebuilt packet's timestamp must be within maxStampSeconds of a neighbour's.
	maxStampSeconds = 10

	rtpHeaderSize = 12
)

// fecGroup is an FEC packet that cannot be used yet. Its members are the packets that it
// protects. Either more than one of them is missing, or the missing one is not due yet.
type fecGroup struct {
	// The members are numbered base, base+offset, and so on up to last.
	base, offset, last int64
	missing            int
	parity             fec.Parity
}

func (g *fecGroup) covers(n int64) bool {
	return n >= g.base && n <= g.last && (n-g.base)%g.offset == 0
}

// fecState is what is known of a flow's FEC.
type fecState struct {
	groups []*fecGroup
	// column and row are how many packets a column and a row of the matrix span.
	column, row int64
	// Each span is forgotten at this packet number, unless more FEC of its kind comes.
	columnUntil, rowUntil int64
	// Below unsureUntil, column FEC may be on its way although none has been seen.
	unsureUntil int64
}

// matrixSpan returns how far apart two packets of one FEC matrix can be, or 0 without FEC.
func (q *Sequencer) matrixSpan() int64 {
	switch {
	case q.high < q.columnUntil:
		return q.column
	case q.high < q.unsureUntil:
		return int64(q.config.FirstMatrix)
	case q.high < q.rowUntil:
		return q.row
	}
	return 0
}

// allowsMatrix reports whether an FEC packet's matrix is within the limits.
func (q *Sequencer) allowsMatrix(p *fec.Packet) bool {
	maxMembers := maxRows
	if p.IsRow() {
		maxMembers = maxColumns
	}
	return p.Offset <= maxColumns && p.NA <= maxMembers && p.Offset*p.NA <= q.config.MaxMatrix
}

// acceptFEC takes in an FEC packet. Usually all its members have come, and it is not even copied.
func (q *Sequencer) acceptFEC(l *legState, p *fec.Packet) {
	if silence := q.now - l.heard; silence > briefSilence && q.packetsIn(silence) > 1<<14 {
		return // the sequence number may have wrapped in the silence, so the base cannot be placed
	}
	g := fecGroup{base: nearest(l.high, p.SNBase), offset: int64(p.Offset), parity: p.Parity}
	g.last = g.base + g.offset*int64(p.NA-1)
	if g.base > q.high+maxDropout {
		return
	}
	q.learnMatrix(l, &g)
	if g.base < q.kept || g.last < q.next {
		return
	}
	for n := g.base; n <= g.last; n += g.offset {
		if !q.holds(n) {
			g.missing++
		}
	}
	isCopy := func(other *fecGroup) bool { return other.base == g.base && other.last == g.last }
	if g.missing == 0 || slices.ContainsFunc(q.groups, isCopy) {
		return
	}
	if len(q.groups) == maxGroups {
		q.dropGroup(0)
	}
	var kept *fecGroup
	if last := len(q.spare) - 1; last >= 0 {
		kept, q.spare = q.spare[last], q.spare[:last]
	} else {
		kept = new(fecGroup)
	}
	kept.base, kept.last = g.base, g.last
	kept.offset, kept.missing = g.offset, g.missing
	kept.parity.Set(&g.parity)
	q.groups = append(q.groups, kept)
	q.repair(false)
}

// learnMatrix notes the size of the matrix, and how far the leg's column FEC has got.
func (q *Sequencer) learnMatrix(l *legState, g *fecGroup) {
	span := g.last - g.base + g.offset
	until := q.high + 4*int64(q.config.MaxMatrix)
	if g.offset == 1 {
		if q.matrixSpan() == 0 {
			q.unsureUntil = q.high + 2*int64(q.config.FirstMatrix)
		}
		q.row, q.rowUntil = span, until
		return
	}
	q.column, q.columnUntil = span+g.offset, until
	if g.last <= l.high {
		// With row FEC, the other columns of the matrix can also help to repair a gap.
		passed := g.base
		if q.high < q.rowUntil {
			passed -= g.offset
		}
		l.columnBase = max(l.columnBase, passed)
	}
}

func (q *Sequencer) holds(n int64) bool { return n >= q.kept && n <= q.high && q.slot(n).packet != nil }

// arrived tells the groups that packet n is now held.
func (q *Sequencer) arrived(n int64) {
	for _, g := range q.groups {
		if g.covers(n) {
			g.missing--
		}
	}
}

// repair rebuilds packets until no group lacks exactly one. A packet that is not due yet
// is left to arrive by itself, unless the flow has stopped.
func (q *Sequencer) repair(stopped bool) {
	for i := 0; i < len(q.groups); i++ {
		g := q.groups[i]
		switch {
		case g.missing <= 0 || g.base < q.kept || g.last < q.next:
			q.dropGroup(i)
			i--
		case g.missing == 1 && (stopped || g.last <= q.high):
			n, ok := q.rebuild(g)
			q.dropGroup(i)
			if ok {
				q.arrived(n)
			}
			i = -1 // start again: an earlier group may now lack only one
		}
	}
}

// rebuild fills the slot of a group's one missing packet, and returns its number. It first
// checks that the result fits the flow, because FEC can be damaged or left over from
// another session.
func (q *Sequencer) rebuild(g *fecGroup) (missing int64, ok bool) {
	for n := g.base; n <= g.last; n += g.offset {
		switch {
		case q.holds(n):
			g.parity.Add(q.slot(n).packet.data)
		case missing != 0:
			return 0, false
		default:
			missing = n
		}
	}
	if missing == 0 || (missing <= q.high && q.slot(missing).filled) {
		return 0, false
	}
	b := q.pool.get(rtpHeaderSize + g.parity.Size())
	b.data, ok = g.parity.AppendRemainder(b.data, uint16(missing), q.ssrc)
	wellFormed := ok && q.parse(&q.out, b.data)
	if !wellFormed || !q.resembles(g, q.out.Timestamp, q.out.PayloadType) {
		q.pool.put(b)
		return 0, false
	}
	stamp := q.out.Timestamp
	if missing > q.high {
		q.extend(missing)
	}
	s := q.slot(missing)
	s.packet, s.stamp = b, stamp
	// A packet that was already given up stays lost, but it can help to rebuild others.
	s.filled = missing >= q.next
	return missing, true
}

// resembles reports whether a rebuilt packet's timestamp and payload type agree with
// another member of its group, or with the session.
func (q *Sequencer) resembles(g *fecGroup, stamp uint32, payloadType uint8) bool {
	near := func(other uint32) bool {
		apart := int64(int32(stamp - other))
		return abs(apart) <= maxStampSeconds*int64(q.config.ClockRate)
	}
	for n := g.base; n <= g.last; n += g.offset {
		if q.holds(n) {
			other := q.slot(n).packet.data
			if other[1]&0x7F == payloadType && near(binary.BigEndian.Uint32(other[4:])) {
				return true
			}
		}
	}
	return payloadType == q.payloadType && near(q.head.stamp)
}

func (q *Sequencer) dropGroup(i int) {
	q.spare = append(q.spare, q.groups[i])
	q.groups = slices.Delete(q.groups, i, i+1)
}
