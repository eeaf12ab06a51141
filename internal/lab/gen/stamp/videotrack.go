package stamp

import (
	"encoding/binary"

	"example.com/aspectd/internal/lab/gen/tsmux"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/playout"
	"example.com/aspectd/internal/mpegts/ts"
)

// videoTrack is one video PID: it takes packets apart and puts them together again.
type videoTrack struct {
	editor
	open     *pesRun
	last     ts.Packet // with a payload
	hasLast  bool
	shifting uint8 // added to each continuity counter, so that a gap stays a gap
}

// pesRun is the packets of one PES packet, or of a part of one that lies between gaps.
type pesRun struct {
	header   []byte // of the PES packet
	inHeader bool
	from, to int64 // in the elementary stream
	packets  int   // that are yet to be written

	built, changed bool
	rest           []byte // once built, what is yet to be written
}

// repeated stands for the payload of a packet that was sent twice. It is dropped.
var repeated = &pesRun{built: true}

func newTrack(stream media.Stream, config *Config, failure *error) *videoTrack {
	t := &videoTrack{}
	t.result.Stream = stream
	t.config, t.failure = config, failure
	t.line = playout.New(t)
	t.setCodec(stream.Codec)
	return t
}

// add takes a packet, and returns the run that its payload belongs to.
func (t *videoTrack) add(p *ts.Packet) *pesRun {
	switch {
	case !p.Valid() || p.TransportError() || p.Scrambled():
		t.gap()
		t.open, t.hasLast = nil, false
		return nil
	case !p.HasPayload():
		return nil
	case !t.hasLast:
	case p.Counter() == t.last.Counter() && string(p.Payload()) == string(t.last.Payload()):
		return repeated
	case p.Discontinuity() && p.UnitStart(): // any jump of the counter is announced
	case p.Counter() != (t.last.Counter()+1)&0x0F:
		t.gap()
		t.open = nil
	}
	t.last, t.hasLast = *p, true
	if t.open == nil || p.UnitStart() {
		t.open = &pesRun{inHeader: p.UnitStart(), from: t.end()}
	}
	t.write(t.cutHeader(t.open, p.Payload()))
	t.open.to = t.end()
	t.open.packets++
	return t.open
}

// cutHeader returns the part of a payload that is video. Whatever is not a
// readable PES packet counts as all header, and so is left alone.
func (t *videoTrack) cutHeader(r *pesRun, payload []byte) []byte {
	if !r.inHeader {
		return payload
	}
	r.header = append(r.header, payload...)
	h, err := ts.ParsePES(r.header)
	if err != nil || h.Scrambled || !ts.StartsVideoPES(r.header) {
		return nil
	}
	t.times = append(t.times, timeStamp{h.Stamp, t.end()})
	r.header, payload = r.header[:h.Size], r.header[h.Size:]
	r.inHeader = false
	return payload
}

// pause settles everything that has come so far.
func (t *videoTrack) pause() {
	t.open = nil
	t.flush()
}

// ready reports whether r can be written, and builds it if so.
func (t *videoTrack) ready(r *pesRun) bool {
	if r.built || r == t.open || !t.settled(r.to) {
		return r.built
	}
	r.rest, r.changed = t.appendEdited(r.header, r.to)
	if len(r.header) > 0 && r.changed {
		length := r.rest[4:6]
		if old := int(binary.BigEndian.Uint16(length)); old != 0 {
			growth := len(r.rest) - len(r.header) - int(r.to-r.from)
			binary.BigEndian.PutUint16(length, tsmux.PESLength(max(old+growth, 0)))
		}
	}
	r.built = true
	return true
}

// appendPackets appends what takes the place of p: usually one packet.
func (t *videoTrack) appendPackets(dst []byte, p *ts.Packet, r *pesRun) []byte {
	const priority = 0x20
	w := tsmux.Writer{PID: p.PID(), Continuity: p.Counter() + t.shifting}
	switch {
	case r == repeated:
		return dst
	case r == nil || !r.changed:
		dst = append(dst, p[:]...)
		dst[3] = dst[3]&0xF0 | w.Continuity&0x0F
		return dst
	}
	if adaptation := withoutStuffing(p.Adaptation()); len(r.rest) > 0 || len(adaptation) > 0 {
		dst, r.rest = w.AppendPacket(dst, p.UnitStart(), adaptation, r.rest)
		dst[1] |= p[1] & priority
	}
	r.packets--
	for r.packets == 0 && len(r.rest) > 0 { // what does not fit in the last packet gets new ones
		dst, r.rest = w.AppendPacket(dst, false, nil, r.rest)
	}
	t.shifting = w.Continuity - p.Counter() - 1
	return dst
}

// withoutStuffing returns the part of an adaptation field that says something.
func withoutStuffing(field []byte) []byte {
	const ( // the flags of the optional parts
		pcr       = 0x10
		opcr      = 0x08
		splice    = 0x04
		private   = 0x02
		extension = 0x01
	)
	if len(field) == 0 || field[0] == 0 {
		return nil
	}
	used := 1
	for _, part := range [...]struct{ flag, size byte }{{pcr, 6}, {opcr, 6}, {splice, 1}, {private, 0}, {extension, 0}} {
		switch {
		case field[0]&part.flag == 0:
		case part.size > 0:
			used += int(part.size)
		case used < len(field):
			used += 1 + int(field[used]) // it starts with its length
		}
	}
	return field[:min(used, len(field))]
}
